"""A checksum in the user block that HDF5 leaves free at the start of a file.

It finds any damage without the HDF5 library, which is slow to open thousands of files and can
crash on a broken one.
"""

import zlib
from pathlib import Path
from typing import BinaryIO

SEAL_BYTES = 512
_MARK = b"hlmpi crc32 "


def seal(checksum: int) -> bytes:
    return (_MARK + b"%08x\n" % checksum).ljust(SEAL_BYTES, b"\0")


def sealed(image: bytes) -> bytes:
    return seal(zlib.crc32(image)) + image


def checksum_of_rest(stream: BinaryIO) -> int:
    checksum = 0
    while chunk := stream.read(1 << 20):
        checksum = zlib.crc32(chunk, checksum)
    return checksum


def is_intact(path: Path) -> bool:
    """Whether the file is, byte for byte, as hlmpi wrote it."""
    try:
        with path.open("rb", buffering=0) as stream:
            return stream.read(SEAL_BYTES) == seal(checksum_of_rest(stream))
    except OSError:
        return False
