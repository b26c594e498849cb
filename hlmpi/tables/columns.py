"""Turning a table's raw cells into checked values. A cell with a fault becomes None."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from hlmpi.formats.layouts import PERIODS, keyword
from hlmpi.tables.faults import CellError, Faults
from hlmpi.tables.finding import Table
from hlmpi.tables.notation import Notation, Number, read_number, within
from hlmpi.tables.sheets import Cell, Unreadable, is_blank

EVERY_PERIOD = -1


class Columns:
    def __init__(self, tables: Iterable[Table], faults: Faults, *, capped: bool = True) -> None:
        self._faults = faults
        self._notation = Notation(tables, faults.warn)
        self._capped = capped

    def read(self, table: Table, name: str, parse: Callable[[Cell], Any]) -> list[Any]:
        if name not in table.cells:
            return [None] * len(table.rows)
        values = []
        for row, cell in zip(table.rows, table.cells[name], strict=True):
            try:
                if isinstance(cell, Unreadable):
                    raise CellError(cell.cause)
                values.append(parse(cell))
            except CellError as error:
                self._faults.add(table.sheet.place, str(error), row, table.headers[name].text)
                values.append(None)
        return values

    def numbers(self, table: Table, name: str, blank: Any = None) -> list[Any]:
        """In the column's own unit, whichever the header gave."""
        allowed = table.layout.columns[name].range
        assert allowed is not None
        if name not in table.cells:
            return [blank] * len(table.rows)
        settle = partial(self._notation.decimal_mark, table)

        def parse(cell: Cell) -> Number:
            if blank is not None and is_blank(cell):
                return blank
            value = read_number(cell, allowed, settle)
            if not allowed.whole:
                value *= table.headers[name].factor
            return within(value, allowed, cell, capped=self._capped)

        return self.read(table, name, parse)

    def periods(self, table: Table, last: int | None, why: str = "") -> list[Any]:
        """Counted from 0, or EVERY_PERIOD where the table allows that. `why` explains `last`."""
        optional = table.layout.columns["period"].optional
        if optional and "period" not in table.cells:
            return [EVERY_PERIOD] * len(table.rows)
        settle = partial(self._notation.decimal_mark, table)

        def parse(cell: Cell) -> int:
            if optional and (is_blank(cell) or keyword(cell) in ("all", "every")):
                return EVERY_PERIOD
            period = read_number(cell, PERIODS, settle)
            if last and not 1 <= period <= last:
                raise CellError(f"period {cell} is out of range: periods are 1 to {last}{why}")
            return int(within(period, PERIODS, cell)) - 1

        return self.read(table, "period", parse)

    def entries(
        self, table: Table, keys: Sequence[list[Any]], values: Iterable[Any]
    ) -> Iterator[tuple[tuple[int, ...], Any]]:
        """(key, value) of each sound row. A key that comes twice is a fault."""
        first_rows: dict[tuple[int, ...], int] = {}
        for row, key, value in zip(table.rows, zip(*keys, strict=True), values, strict=True):
            if None in key:
                continue
            if (first := first_rows.setdefault(key, row)) != row:
                cause = f"duplicate of row {first}: the same {_key_columns(table, len(keys))}"
                self._faults.add(table.sheet.place, cause, row)
            elif value is not None:
                yield key, value


def _key_columns(table: Table, count: int) -> str:
    *others, last = list(table.layout.columns)[:count]
    return f"{', '.join(others)} and {last}" if others else last
