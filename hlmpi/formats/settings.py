"""The values that stand beside the tables: format, name, periods and shortage."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, get_args

from hlmpi.errors import InputError, suggest
from hlmpi.formats.layouts import (
    HOURS,
    NEWEST_FORMAT,
    PERIODS,
    VERSIONS,
    Range,
    keyword,
    misspelling_of,
)
from hlmpi.model.instance import Shortage
from hlmpi.tables.faults import CellError, Faults, locate, quote
from hlmpi.tables.finding import warn_of_ignored
from hlmpi.tables.limits import MAX_COLUMNS
from hlmpi.tables.names import tidy
from hlmpi.tables.notation import read_number, within
from hlmpi.tables.sheets import Cell, Row, Sheet, Unreadable, is_blank

KEYS = ("format", "name", "periods", "shortage", "model", "period_hours", "aftermath")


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
        "model": keyword,
        "periodhours": lambda cell: within(read_number(cell, HOURS), HOURS, cell),
        "aftermath": lambda cell: within(read_number(cell, HOURS), HOURS, cell),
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
            elif meant := _meant(key, cell):
                raise CellError(f"unknown setting; did you mean {meant!r}?")
            else:
                ignored.append((key, f"{locate(sheet.place, row)}: {quote(key)}"))
        except CellError as error:
            faults.add(sheet.place, f"{quote(key)}: {error}", row)
    warn_of_ignored(ignored, faults)
    return values


def settings_in(sheet: Sheet) -> Iterator[Setting]:
    """Keys with their values beside them, or else a row of keys with their values below."""
    rows = list(islice((row for row in sheet.rows if not all(map(is_blank, row[1]))), MAX_COLUMNS))
    words = [list(map(keyword, cells[:MAX_COLUMNS])) for _, cells in rows]
    for at in range(0 if sheet.keyed else len(rows)):
        if sum(word in KEYS for word in words[at]) > 1 and at + 1 < len(rows):
            return _across(rows[at][1], rows[at + 1])
        if "value" in words[at] and sum(map(bool, words[at])) > 1:
            return _down(rows[at + 1 :], words[at].index("value"))
        if any(word in KEYS for word in words[at]):
            break
    return _down(rows, None)


def _across(keys: Sequence[Cell], below: Row) -> Iterator[Setting]:
    for key, value in zip(keys, below[1], strict=False):
        if not is_blank(key) and not is_blank(value):
            yield Setting(below[0], str(key), value)


def _down(rows: list[Row], values_at: int | None) -> Iterator[Setting]:
    """The value is in the column headed `value`, if there is one, or else follows its key."""
    for number, cells in rows:
        filled = {at: cell for at, cell in enumerate(cells) if not is_blank(cell)}
        value = filled.pop(min(filled) + 1 if values_at is None else values_at, None)
        if filled and value is not None:
            known = (cell for cell in filled.values() if keyword(cell) in KEYS)
            yield Setting(number, str(next(known, filled[min(filled)])), value)


def require_format(cell: Cell, place: str) -> int:
    """A newer file is refused at once, as its other faults would only mislead."""
    if (version := _whole(cell, VERSIONS)) > NEWEST_FORMAT:
        raise InputError(
            f"{place} has format {version}, which is newer than the format {NEWEST_FORMAT} "
            "that this hlmpi reads; upgrade hlmpi"
        )
    return version


def _meant(key: str, cell: Cell) -> str | None:
    return "shortage" if keyword(cell) in get_args(Shortage) else misspelling_of(key, KEYS)


def _whole(cell: Cell, allowed: Range, *, capped: bool = True) -> int:
    return int(within(read_number(cell, allowed), allowed, cell, capped=capped))


def _shortage(cell: Cell) -> str:
    rules = get_args(Shortage)
    if keyword(cell) not in rules:
        raise CellError(f"unknown rule {quote(cell)}; {suggest(str(cell)[:60], rules)}")
    return keyword(cell)
