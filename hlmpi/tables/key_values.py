"""A sheet of keys and their values."""

from collections.abc import Container, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from hlmpi.tables.limits import MAX_COLUMNS
from hlmpi.tables.sheets import Cell, Row, Sheet, is_blank
from hlmpi.tables.words import keyword


class Setting(NamedTuple):
    row: int
    key: str
    value: Cell


def settings_in(sheet: Sheet, known: Container[str]) -> Iterator[Setting]:
    """Keys with their values beside them, or else a row of keys with their values below."""
    rows = list(islice((row for row in sheet.rows if not all(map(is_blank, row[1]))), MAX_COLUMNS))
    words = [list(map(keyword, cells[:MAX_COLUMNS])) for _, cells in rows]
    for at in range(0 if sheet.keyed else len(rows)):
        if sum(word in known for word in words[at]) > 1 and at + 1 < len(rows):
            return _across(rows[at][1], rows[at + 1])
        if "value" in words[at] and sum(map(bool, words[at])) > 1:
            return _down(rows[at + 1 :], words[at].index("value"), known)
        if any(word in known for word in words[at]):
            break
    return _down(rows, None, known)


def _across(keys: Sequence[Cell], below: Row) -> Iterator[Setting]:
    for key, value in zip(keys, below[1], strict=False):
        if not is_blank(key) and not is_blank(value):
            yield Setting(below[0], str(key), value)


def _down(rows: list[Row], values_at: int | None, known: Container[str]) -> Iterator[Setting]:
    """The value is in the column headed `value`, if there is one, or else follows its key."""
    for number, cells in rows:
        filled = {at: cell for at, cell in enumerate(cells) if not is_blank(cell)}
        value = filled.pop(min(filled) + 1 if values_at is None else values_at, None)
        if filled and value is not None:
            keys = (cell for cell in filled.values() if keyword(cell) in known)
            yield Setting(number, str(next(keys, filled[min(filled)])), value)
