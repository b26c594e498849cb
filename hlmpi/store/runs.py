"""One run as one HDF5 file. It is built in memory, and appears under its name only whole."""

import contextlib
import functools
import json
import math
import platform
import re
import socket
from importlib import metadata
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import hlmpi
from hlmpi.errors import InputError
from hlmpi.files import write_whole
from hlmpi.model.plan import Plan
from hlmpi.portfolio.record import MemberResult, Point, Request, RunRecord
from hlmpi.portfolio.settings import Budget, MarketRules, Reference, RunSettings
from hlmpi.portfolio.subject import Subject
from hlmpi.store import layout
from hlmpi.store.hdf5 import DTYPES, LIBVER, ROWS, open_results, read_attribute, read_table
from hlmpi.store.seal import sealed
from hlmpi.subjects.resolve import plan_of, subject_from_document

_COMPRESS_FROM = 2000  # values


def write_run(path: Path, record: RunRecord, *, replace: bool = True) -> None:
    """With `replace=False` an existing file stays as it is, and `FileExistsError` is raised."""
    with h5py.File.in_memory(libver=LIBVER) as file:
        _fill(file, record)
        file.flush()
        image = file.id.get_file_image()
    write_whole(path, sealed(image), replace=replace)


def read_run(path: Path) -> RunRecord:
    with open_results(path) as file:
        if "runs" in file:
            raise InputError(f"{path} holds a whole study, and not one run")
        return record_in(file)


def attributes_in(group: h5py.Group) -> dict[str, Any]:
    return {name: read_attribute(group, name, kind) for name, kind in layout.ATTRIBUTES.items()}


def record_in(group: h5py.Group) -> RunRecord:
    def rows(table: str) -> Any:
        return read_table(group, table).tolist()

    about, feasible = attributes_in(group), "plan" in group
    return RunRecord(
        settings=_settings_in(group, about),
        stop=about["stop"],
        message=about["message"],
        started=about["started"],
        seconds=about["seconds"],
        members=tuple(MemberResult(*row[1:]) for row in rows("members")),
        convergence=tuple(Point(member - 1, *rest) for member, *rest in rows("convergence")),
        requests=tuple(Request(at, to - 1, by - 1, *rest) for at, to, by, *rest in rows("trades")),
        vector=Plan(*(group["plan"][name][()] for name in layout.PLAN_AXES)).to_vector()
        if feasible
        else None,
        objective=about["objective"] if feasible else None,
    )


def _settings_in(group: h5py.Group, about: dict[str, Any]) -> RunSettings:
    known = not math.isnan(about["optimum"])
    return RunSettings(
        instance=subject_from_document(json.loads(group["instance"][()])),
        members=layout.members_in(about["parameters"]),
        budget=Budget(about["clock"], int(group["budget"][()])),
        market=MarketRules(**{name: about[name] for name in vars(MarketRules())}),
        reference=Reference(about["optimum"], about["optimum_proved"]) if known else None,
        **{name: about[name] for name in (*layout.IDENTITY, "stop_at_optimum")},
    )


def _fill(file: h5py.File, record: RunRecord) -> None:
    run = record.settings
    ticks = "ns" if run.budget.clock == "cpu" else "evaluations"
    sources = layout.setting_of(run) | _origin()
    attributes = file.attrs
    attributes["format"] = layout.FORMAT
    for name, kind in layout.ATTRIBUTES.items():
        owner = run if name in layout.IDENTITY else record
        value = sources[name] if name in sources else getattr(owner, name)
        value = _storable(value) if kind is str else math.nan if value is None else value
        attributes.create(name, value, dtype=DTYPES[kind])
    file.create_dataset("instance", data=_instance_text(run.instance)).attrs["units"] = "JSON"
    _add(file, "budget", np.int64(run.budget.ticks), ticks)
    for table, rows in layout.rows_of(record).items():
        cells = [tuple(_storable(c) if isinstance(c, str) else c for c in row) for row in rows]
        units = [f"{name}: {unit}" for name, (_, unit) in layout.TABLES[table].items()]
        units = [unit.replace(layout.TICKS, ticks) for unit in units]
        _add(file, table, np.array(cells, ROWS[table]), units)
    if plan := plan_of(record):
        for name, (unit, axes) in layout.PLAN_AXES.items():
            _add(file, f"plan/{name}", getattr(plan, name), unit).attrs["axes"] = axes


def _add(group: h5py.Group, name: str, values: Any, unit: str | list[str]) -> h5py.Dataset:
    packed = values.size >= _COMPRESS_FROM and not values.dtype.hasobject
    dataset = group.create_dataset(name, data=values, compression=1 if packed else None)
    dataset.attrs["units"] = unit
    return dataset


def _storable(text: str) -> str:
    """HDF5 takes no zero byte, and no surrogate from a file name that is not UTF-8."""
    return text.replace("\0", "\\0").encode(errors="backslashreplace").decode()


@functools.lru_cache(maxsize=32)
def _instance_text(instance: Subject) -> str:
    return json.dumps(instance.document(), separators=(",", ":"))


@functools.cache
def _origin() -> dict[str, str]:
    versions = {"hlmpi": hlmpi.__version__, "python": platform.python_version()}
    for package in ("numpy", "numba", "mpi4py", "h5py"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    processor = platform.machine()
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = found[1]
    return {"host": socket.gethostname(), "processor": processor, "versions": json.dumps(versions)}
