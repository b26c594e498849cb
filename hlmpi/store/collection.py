"""The runs in any mix of folders, run files and merged files, each of them once."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hlmpi.errors import InputError
from hlmpi.portfolio.record import RunRecord
from hlmpi.store import manifest
from hlmpi.store.hdf5 import open_results, read_table
from hlmpi.store.runs import attributes_in, record_in


@dataclass(frozen=True)
class StoredRun:
    name: str  # its key in a grid, else the name that its file was given
    path: Path
    group: str  # within the file
    about: dict[str, Any]  # the attributes of `layout`
    tables: dict[str, np.ndarray]

    def record(self) -> RunRecord:
        with open_results(self.path) as file:
            return record_in(file[self.group])


@dataclass
class Collection:
    runs: list[StoredRun] = field(default_factory=list)
    planned: list[manifest.Planned] = field(default_factory=list)
    damaged: list[str] = field(default_factory=list)  # one message for each file

    @property
    def missing(self) -> list[manifest.Planned]:
        stored = {run.about["key"] for run in self.runs}
        return [run for run in self.planned if run["key"] not in stored]


def collect(paths: Sequence[Path], tables: Sequence[str] = ()) -> Collection:
    """Read the runs' attributes and these tables. A damaged file is noted and passed over."""
    found = Collection()
    for path in dict.fromkeys(file for given in paths for file in _files(given)):
        try:
            if path.name == manifest.NAME:
                found.planned += manifest.parse_manifest(path.read_bytes(), path)
            else:
                _read(path, tables, found)
        except InputError as error:
            if list(paths) == [path]:
                raise
            found.damaged.append(str(error))
        except OSError as error:
            found.damaged.append(f"cannot read {path}: {error.strerror}")
    found.planned = list({run["key"]: run for run in found.planned}.values())
    found.runs = _once_each(found.runs)
    return found


def _files(path: Path) -> Iterator[Path]:
    if not os.path.exists(path):
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        yield path
        return

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}")

    for folder, below, names in os.walk(path, onerror=refuse):
        below[:] = sorted(name for name in below if not name.startswith("."))
        for name in sorted(names):
            if name == manifest.NAME or (name.endswith(".h5") and not name.startswith(".")):
                yield Path(folder, name)


def _read(path: Path, tables: Sequence[str], found: Collection) -> None:
    def stored(name: str, group: h5py.Group) -> StoredRun:
        about, read = attributes_in(group), {table: read_table(group, table) for table in tables}
        return StoredRun(about["key"] or name, path, group.name, about, read)

    with open_results(path) as file:
        if "runs" in file:
            found.planned += manifest.parse_manifest(file["study"][()], path)
            found.runs += [stored(name, group) for name, group in file["runs"].items()]
        else:
            found.runs.append(stored(path.stem.encode(errors="replace").decode(), file))


def _once_each(runs: list[StoredRun]) -> list[StoredRun]:
    """Of a run's copies the complete one stands, else the one that went furthest."""
    best: dict[object, StoredRun] = {}
    for run in sorted(runs, key=lambda run: (not run.about["complete"], -run.about["evaluations"])):
        about = run.about
        best.setdefault(about["key"] or (about["host"], about["started"], about["seed"]), run)
    named: dict[str, StoredRun] = {}
    for run in sorted(best.values(), key=lambda run: run.about["started"]):
        name = run.name if run.name not in named else f"{run.name}~{len(named)}"
        named[name] = StoredRun(name, run.path, run.group, run.about, run.tables)
    return list(named.values())
