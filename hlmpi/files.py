"""Writing a file so that it appears under its name whole, or not at all."""

import contextlib
import os
import secrets
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from hlmpi.errors import HlmpiError


def write_whole(path: Path, content: bytes, *, replace: bool = True) -> None:
    with whole_file(path, replace=replace) as stream:
        stream.write(content)


@contextlib.contextmanager
def whole_file(path: Path, *, replace: bool = True) -> Iterator[BinaryIO]:
    """Write, sync and rename. Takes no lock, so it is safe on NFS and Lustre.

    With `replace=False` an existing file stays as it is, and `FileExistsError` is raised.
    """
    try:
        if replace and path.exists() and not (path.is_file() or path.is_dir()):
            with path.open("wb") as stream:  # a pipe or a device must not be renamed over
                yield stream
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with _draft_of(Path(os.path.realpath(path)), replace) as draft:
            yield draft
    except OSError as error:
        if isinstance(error, FileExistsError) and not replace and os.path.lexists(path):
            raise
        cause = error.strerror or error
        if isinstance(error, FileExistsError):
            cause = f"{error.filename} is not a folder"
        raise HlmpiError(f"cannot write {path}: {cause}") from None


@contextlib.contextmanager
def _draft_of(path: Path, replace: bool) -> Iterator[BinaryIO]:
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("x+b") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if not replace:
            try:
                os.link(draft, path)
                return
            except OSError:  # the name is taken, or the file system has no hard links
                if os.path.lexists(path):
                    raise FileExistsError(path) from None
        with contextlib.suppress(OSError):
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
