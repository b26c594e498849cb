"""What every kind of file is turned into before it is understood: sheets of raw cells."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

Cell = Any  # None, text, a number, `Unreadable`, or whatever else JSON holds
Row = tuple[int, Sequence[Cell]]  # with its number as the user sees it, or 0 if it has none
Warn = Callable[[str], None]
Wanted = Callable[[str], object]  # whether the sheet of this title will be read


class Unreadable(NamedTuple):
    """A cell with no usable value. It is a fault only in a column that is read."""

    cause: str


class Sheet(NamedTuple):
    """A worksheet, a CSV file or a list in JSON. Its rows may be read only once."""

    title: str
    place: str  # how messages name it
    rows: Iterable[Row] = ()
    delimiter: str = ""  # of a CSV file
    keyed: bool = False  # from JSON, where each row names its own columns


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip(" \t\r\n\xa0\u200b\ufeff"))
