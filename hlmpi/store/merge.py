"""Many runs as one HDF5 file, with each run's content in the group `runs/NAME`."""

from itertools import groupby
from pathlib import Path

import h5py

from hlmpi.errors import InputError
from hlmpi.files import whole_file
from hlmpi.store.collection import Collection
from hlmpi.store.hdf5 import LIBVER, open_results
from hlmpi.store.layout import FORMAT
from hlmpi.store.manifest import manifest_text
from hlmpi.store.seal import SEAL_BYTES, checksum_of_rest, seal


def merge(collection: Collection, path: Path) -> None:
    """An existing file is replaced only if it is an earlier merge, all of which is in this one."""
    if path.exists() and not _is_included(path, collection):
        raise InputError(f"{path} exists, and holds something that would be lost; remove it first")
    by_file = groupby(sorted(collection.runs, key=lambda run: run.path), lambda run: run.path)
    with whole_file(path) as stream:
        with h5py.File(stream, "w", libver=LIBVER, userblock_size=SEAL_BYTES) as merged:
            merged.attrs["format"] = FORMAT
            merged["study"] = manifest_text(collection.planned)
            merged["study"].attrs["units"] = "JSON"
            home = merged.create_group("runs")
            for source, runs in by_file:
                with open_results(source) as file:
                    for run in runs:
                        file.copy(file[run.group], home, run.name)
        stream.seek(SEAL_BYTES)
        checksum = checksum_of_rest(stream)
        stream.seek(0)
        stream.write(seal(checksum))


def _is_included(path: Path, collection: Collection) -> bool:
    try:
        with open_results(path) as file:
            return "runs" in file and set(file["runs"]) <= {run.name for run in collection.runs}
    except InputError:
        return False
