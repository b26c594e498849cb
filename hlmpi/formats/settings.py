"""The values that stand beside the tables: format, name, periods and shortage."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple, get_args

from hlmpi.errors import InputError, suggest
from hlmpi.formats.faults import CellError, Faults, locate, quote
from hlmpi.formats.layouts import FORMAT, PERIODS, VERSIONS, Range, keyword, misspelling_of
from hlmpi.formats.limits import MAX_COLUMNS
from hlmpi.formats.names import tidy
from hlmpi.formats.notation import read_number, within
from hlmpi.formats.sheets import Cell, Sheet, Unreadable, is_blank
from hlmpi.formats.tables import warn_of_ignored
from hlmpi.model.instance import Shortage

KEYS = ("format", "name", "periods", "shortage")


class Setting(NamedTuple):
    row: int
    key: str
    value: Cell


def read_settings(sheet: Sheet, faults: Faults, *, verbatim: bool = False) -> dict[str, Any]:
    """The settings of an instance that are given and sound."""
    parsers: dict[str, Callable[[Cell], Any]] = {
        "format": lambda cell: require_format(cell, sheet.place),
        "name": str if verbatim else tidy,
        "periods": lambda cell: _whole(cell, PERIODS, capped=not verbatim),
        "shortage": _shortage,
    }
    values: dict[str, Any] = {}
    ignored = []
    for row, key, cell in settings_in(sheet):
        word = keyword(key)
        try:
            if word in values:
                raise CellError("is given twice")
            if word in parsers and isinstance(cell, Unreadable):
                raise CellError(cell.cause)
            if word in parsers:
                values[word] = parsers[word](cell)
            elif meant := misspelling_of(key, KEYS):
                raise CellError(f"unknown setting; did you mean {meant!r}?")
            else:
                ignored.append((key, f"{locate(sheet.place, row)}: {quote(key)}"))
        except CellError as error:
            faults.add(sheet.place, f"{quote(key)}: {error}", row)
    warn_of_ignored(ignored, faults)
    return values


def settings_in(sheet: Sheet) -> Iterator[Setting]:
    """Keys with their values to the right, or else a row of keys with their values below."""
    filled = (row for row in sheet.rows if not all(map(is_blank, row[1])))
    rows = iter(list(islice(filled, MAX_COLUMNS)))
    first = not sheet.keyed
    for number, cells in rows:
        start = next(at for at, cell in enumerate(cells) if not is_blank(cell))
        key, value, *_ = *cells[start : start + 2], None
        if first and sum(keyword(cell) in KEYS for cell in cells[:MAX_COLUMNS]) > 1:
            number, below = next(rows, (number, ()))
            pairs = zip(cells, below, strict=False)
            yield from (Setting(number, *pair) for pair in pairs if not any(map(is_blank, pair)))
        elif not is_blank(value):
            if not (first and keyword(value) == "value"):
                yield Setting(number, str(key), value)
            first = False


def require_format(cell: Cell, place: str) -> int:
    """A newer file is refused at once, as its other faults would only mislead."""
    if (version := _whole(cell, VERSIONS)) > FORMAT:
        raise InputError(
            f"{place} has format {version}, which is newer than the format {FORMAT} that this "
            "hlmpi reads; upgrade hlmpi"
        )
    return version


def _whole(cell: Cell, allowed: Range, *, capped: bool = True) -> int:
    return int(within(read_number(cell, allowed), allowed, cell, capped=capped))


def _shortage(cell: Cell) -> str:
    rules = get_args(Shortage)
    if keyword(cell) not in rules:
        raise CellError(f"unknown rule {quote(cell)}; {suggest(str(cell)[:60], rules)}")
    return keyword(cell)
