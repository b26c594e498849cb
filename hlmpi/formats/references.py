"""The names in a table: those that it defines, and those by which it refers to others."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from hlmpi.formats.amounts import is_nothing
from hlmpi.formats.layouts import HOMES, SUPPLIES, kind_of
from hlmpi.formats.loading import Tables
from hlmpi.tables.faults import CellError, quote
from hlmpi.tables.names import Names, fold, tidy
from hlmpi.tables.sheets import Cell, text_of
from hlmpi.tables.table import RawTable
from hlmpi.tables.values import Doubted, ValueReader
from hlmpi.tables.words import keyword

# To leave out a need, a vehicle or a center's stock would lose what the plan should have used.
_MUST_BE_KNOWN = {
    ("demand", "commodity"): "quantity",
    ("fleet", "vehicle"): "count",
    ("supply", "center"): "quantity",
    ("centerstock", "center"): "quantity",
}


class References:
    def __init__(
        self, tables: Tables, dropped: Mapping[str, set[str]], values: ValueReader
    ) -> None:
        """`dropped` are the folded names, by kind, whose leaving out was told already."""
        verbatim = not values.capped
        self.names = {
            kind: Names(kind, home, verbatim=verbatim) for kind, (home, _) in HOMES.items()
        }
        self._tables = tables
        self._dropped = dropped
        self._values = values

    def indices(self, table: RawTable, column: str) -> list[Any]:
        """That of each row's name. None if it has a fault, or the row is left out."""
        name = table.layout.name
        kind = kind_of(name, column)
        assert kind is not None
        if HOMES[kind] == (name, column):
            return self._values.read(table, column, self.names[kind].define)
        if kind == "mode" and column not in table.cells:
            return [self._only_mode(table)] * len(table.rows)
        amount = _MUST_BE_KNOWN.get((name, column))
        spare = list(map(is_nothing, table.column(amount))) if amount else [True] * len(table.rows)
        found = self._values.read(table, column, partial(self._find, kind), spare)
        if (
            name in ("routes", *SUPPLIES)
            and set(found) == {None}
            and not self._values.faults.has(table.place)
        ):
            self._values.read(table, column, self.names[kind].find)  # all are unknown: no leftovers
        return found

    def _find(self, kind: str, cell: Cell, may_be_left_out: bool) -> int | Doubted | None:
        """A name that is only a slip away from a known one is a fault, wherever it stands."""
        names = self.names[kind]
        try:
            return names.find(cell)
        except CellError:
            name = tidy(cell)
            if fold(name) in self._dropped.get(kind, ()):
                return None
            if meant := names.slip_for(name):
                raise CellError(
                    f"unknown {kind} {name!r}, not in {HOMES[kind][0]}; did you mean {meant!r}?"
                ) from None
            if keyword(name) == "all" or not (may_be_left_out or self._is_idle_center(kind, name)):
                raise
            cause = f"is left out, as {HOMES[kind][0]} has no such {kind}"
            return Doubted(None, cause, quote(name))

    def _is_idle_center(self, kind: str, name: str) -> bool:
        """Whether other tables know a center that has no vehicles."""
        others = (self._tables[table] for table in ("routes", "centers") if table in self._tables)
        texts = (
            {text_of(cell) for table in others for cell in table.column("center")}
            if kind == "center"
            else ()
        )
        return fold(name) in map(fold, texts)

    def _only_mode(self, table: RawTable) -> int | None:
        modes, faults = self.names["mode"].names, self._values.faults
        if len(modes) > 1 and table.rows:
            headers = ", ".join(quote(text_of(cell)) for cell in table.heading.cells[:30])
            faults.add(
                table.place,
                f"the column mode is missing; the headers are {headers}",
                table.heading.row,
            )
        elif modes and table.rows:
            faults.doubt(table.place, f"has no column mode, so all routes are by {modes[0]}")
            return 0
        return None
