"""Reading an instance: the time at ten times L1, its growth, and refusals past the limits."""

import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from benchmarks.common import arguments, reference, table, ten_times_l1, verdict
from hlmpi.formats.instance_json import instance_document
from hlmpi.formats.instances import read_instance, write_instance
from hlmpi.model.generate import generate_instance
from hlmpi.tables import limits

FORMS = {"JSON": ".json", "xlsx": ".xlsx", "CSV": ""}
# A small process starts the command: a child's peak memory begins at that of its parent.
LAUNCHER = """
import os, subprocess, sys
child = subprocess.Popen([sys.executable, "-m", "hlmpi", "check", sys.argv[1]], stdout=2)
_, status, usage = os.wait4(child.pid, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def check(path):
    """Exit status, CPU seconds, peak MB and messages of `hlmpi check`, start-up included."""
    done = subprocess.run([sys.executable, "-c", LAUNCHER, path], capture_output=True, text=True)
    status, seconds, kilobytes = done.stdout.split()
    return int(status), float(seconds), int(kilobytes) * 1024 / 1e6, done.stderr


def row_count(instance):
    return sum(len(rows) for rows in instance_document(instance).values() if type(rows) is list)


def microseconds_per_row(path, instance):
    start = time.process_time()
    read_instance(path)
    return 1e6 * (time.process_time() - start) / row_count(instance)


def loading(folder, quick):
    small = reference("L1")
    large = ten_times_l1() if quick else generate_instance(periods=28, centers=20, areas=60)
    instances = {"small": small, "tenfold": ten_times_l1(), "large": large}
    for form, suffix in FORMS.items():
        for name, instance in instances.items():
            write_instance(instance, folder / f"{name}{suffix}")
        status, seconds, megabytes, _ = check(folder / f"tenfold{suffix}")
        low = microseconds_per_row(folder / f"small{suffix}", small)
        high = microseconds_per_row(folder / f"large{suffix}", large)
        yield (
            *(form, f"{seconds:.2f}", f"{megabytes:.0f}", verdict(status == 0 and seconds < 5)),
            *(f"{low:.0f} at {row_count(small):,}", f"{high:.0f} at {row_count(large):,}"),
            verdict(high < 2 * low),
        )


def write_oversized(folder):
    """Inputs just past each limit, which are the slowest to refuse."""
    document = instance_document(reference("R2"))
    rows = limits.MAX_ROWS

    def as_json(name, **changes):
        (folder / name).write_text(json.dumps(document | changes))
        return folder / name

    def as_csv(name, lines):
        write_instance(reference("R2"), folder / name)
        (folder / name / "demand.csv").write_text("period,area,commodity,quantity\n" + lines)
        return folder / name

    def as_workbook(name, xml):
        write_instance(reference("R2"), folder / "R2.xlsx")
        with (
            zipfile.ZipFile(folder / "R2.xlsx") as source,
            zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
        ):
            for part in source.namelist():
                content = source.read(part)
                if part.endswith("sheet5.xml"):  # demand
                    content = content.replace(b"</sheetData>", xml.encode() + b"</sheetData>")
                target.writestr(part, content)
        return folder / name

    def xml_row(area):
        cells = "".join(f'<c t="str"><v>{text}</v></c>' for text in (area, "water"))
        return f"<row><c><v>1</v></c>{cells}<c><v>5</v></c></row>"

    areas = [f"area {number}" for number in range(rows - 1000)]
    needs = [{"period": 1, "area": area, "commodity": "water", "quantity": 5} for area in areas]
    huge = as_json("huge.json")
    os.truncate(huge, 10**10)
    yield "a file of 10 GB", huge
    yield "xlsx, unpacked size", as_workbook("a.xlsx", " " * limits.MAX_UNPACKED_BYTES)
    yield "JSON, rows", as_json("b.json", demand=needs[:1] * rows)
    yield "xlsx, rows", as_workbook("b.xlsx", xml_row("AA1") * rows)
    yield "CSV, rows", as_csv("b", "1,AA1,water,5\n" * rows)
    yield "JSON, variables", as_json("c.json", demand=needs)
    yield "xlsx, variables", as_workbook("c.xlsx", "".join(map(xml_row, areas)))
    yield "CSV, variables", as_csv("c", "".join(f"1,{area},water,5\n" for area in areas))
    yield "periods", as_json("d.json", periods=10**9)
    yield "a quantity", as_csv("d", "1,AA1,water,1e300\n")


def refusals(folder):
    for what, path in write_oversized(folder):
        status, seconds, megabytes, message = check(path)
        refused = status == 2 and "too large" in message
        met = verdict(refused and seconds < 2 and megabytes < 500)
        yield what, "yes" if refused else "NO", f"{seconds:.2f}", f"{megabytes:.0f}", met


def main():
    quick = arguments().quick
    with tempfile.TemporaryDirectory() as folder:
        header = ("Form", "`hlmpi check`, 10 x L1 (CPU s)", "MB", "Under 5 s")
        growth = ("µs a row, at rows", "µs a row, at rows", "Under twice as much")
        table(header + growth, loading(Path(folder), quick))
        header = ("Past the limit", "Refused", "CPU s", "MB", "Within 2 s and 500 MB")
        table(header, refusals(Path(folder)))


if __name__ == "__main__":
    main()
