"""Do the study's missing runs, and write its tables and figures to results/ and docs/study.md."""

import argparse
import sys
from pathlib import Path

from benchmarks.study import findings, page
from benchmarks.study.design import JOBS, PAGE, PUBLISHED, TIERS
from benchmarks.study.tables import write_csv, write_tables
from hlmpi.cli.main import main as hlmpi


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    add = parser.add_argument
    add(
        "--tiers",
        type=int,
        nargs="*",
        choices=TIERS,
        default=list(TIERS),
        help="those to run (default all); the others keep their published runs",
    )
    add("--workers", help="processes (default: one per core)")
    add("--store", type=Path, default=Path("results/study-runs"), help="(default %(default)s)")
    return parser.parse_args()


def main(arguments):
    workers = ["--workers", arguments.workers] if arguments.workers else []
    for number in arguments.tiers:
        tier, name = TIERS[number], f"tier{number}"
        for experiment in tier.experiments:
            spec, folder = JOBS / f"{experiment}.toml", arguments.store / name / experiment
            words = ["grid", "run", str(spec), f"--scale={tier.scale}", f"--out={folder}"]
            if status := hlmpi(words + workers):
                return status
        write_tables(tier, arguments.store / name, PUBLISHED / name)
    runs = findings.read_runs(PUBLISHED)
    found = findings.of_runs(runs)
    for name, table in found.items():
        write_csv(table, PUBLISHED / f"{name}.csv")
    page.draw_errors(runs, PUBLISHED / "errors.png")
    PAGE.write_text(page.with_tables(PAGE.read_text("utf-8"), runs, found), "utf-8")
    print(f"Wrote {PUBLISHED} and the tables of {PAGE}")
    return 0


if __name__ == "__main__":
    sys.exit(main(parse_arguments()))
