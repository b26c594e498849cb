"""How large an input may be. Sizes are checked before the work that they would make slow."""

from pathlib import Path

from hlmpi.errors import InputError

MAX_FILE_BYTES = 40_000_000
MAX_UNPACKED_BYTES = 120_000_000
MAX_ROWS = 300_000  # over all tables of one input
MAX_CELLS = 3_000_000
MAX_COLUMNS = 256  # what stands further right is not looked at
MAX_PERIODS = 1000
MAX_VEHICLE_TYPES = 1000
MAX_NAME_LENGTH = 200


def refuse_above(place: object, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"{place}: too large: more than the limit of {limit:,} {what}")


def read_bytes(path: Path) -> bytes:
    """The content of a file, or of a pipe, whose size is not known beforehand."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    refuse_above(path, len(content), MAX_FILE_BYTES, "bytes")
    return content
