"""Opening a file of ours, and reading from it through h5py's low level, which is far quicker."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hlmpi.errors import InputError
from hlmpi.store.layout import FORMAT, TABLES
from hlmpi.store.seal import is_intact

TEXT = h5py.string_dtype()
DTYPES = {str: TEXT, int: np.dtype("<i8"), float: np.dtype("<f8"), bool: np.dtype("?")}
ROWS = {
    table: np.dtype([(name, DTYPES[kind]) for name, (kind, _) in columns.items()])
    for table, columns in TABLES.items()
}
LIBVER = ("v108", "v108")  # compact, and open to every HDF5 since 2008

_IN_MEMORY = {kind: h5py.h5t.py_create(dtype) for kind, dtype in (*DTYPES.items(), *ROWS.items())}


@contextlib.contextmanager
def open_results(path: Path) -> Iterator[h5py.File]:
    """A run's file or a merged one, checked first. No lock is taken."""
    with contextlib.ExitStack() as stack:
        intact = is_intact(path)
        try:
            file = stack.enter_context(h5py.File(path, "r", locking=False))
            version = int(file.attrs["format"])
        except (OSError, KeyError, TypeError, ValueError, RuntimeError):
            intact, version = False, FORMAT
        if version > FORMAT:
            raise InputError(f"{path} has format {version}, newer than this hlmpi; upgrade hlmpi")
        if not intact:
            raise InputError(_fault(path))
        yield file


def _fault(path: Path) -> str:
    try:
        path.open("rb").close()
    except OSError as error:
        return f"cannot read {path}: {error.strerror}"
    return f"{path} is damaged, was changed, or is no result of hlmpi"


def read_attribute(group: h5py.Group, name: str, kind: type) -> Any:
    value = np.empty((), DTYPES[kind])
    h5py.h5a.open(group.id, name.encode()).read(value, _IN_MEMORY[kind])
    return value.item().decode() if kind is str else value.item()


def read_table(group: h5py.Group, table: str) -> np.ndarray:
    """A record array, with text as `str`."""
    dataset = h5py.h5d.open(group.id, table.encode())
    rows = np.empty(dataset.shape, ROWS[table])
    if rows.size:
        dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, rows, _IN_MEMORY[table])
    for name, (kind, _) in TABLES[table].items():
        if kind is str:
            rows[name] = [text.decode() for text in rows[name]]
    return rows
