"""From sheets to an instance: the one validation that JSON, workbooks and CSV files all pass."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from hlmpi.errors import InputError
from hlmpi.formats import layouts
from hlmpi.formats.layouts import COMMODITIES, DEMAND, FLEET, VEHICLES, Layout
from hlmpi.formats.settings import read_settings
from hlmpi.model.either import AnyInstance
from hlmpi.model.field.instance import NO_LIMIT, FieldInstance
from hlmpi.model.generate import MAX_VARIABLES
from hlmpi.model.instance import Commodity, Instance, Ints, Vehicle
from hlmpi.tables.columns import EVERY_PERIOD, Columns
from hlmpi.tables.faults import Faults
from hlmpi.tables.finding import Table, match_sheets, read_table, warn_of_ignored
from hlmpi.tables.limits import MAX_PERIODS, MAX_VEHICLE_TYPES, refuse_above
from hlmpi.tables.names import Names, fold
from hlmpi.tables.sheets import Sheet

# The table and the column in which each kind of name is defined.
_HOMES = {
    "commodity": (COMMODITIES, "name"),
    "vehicle": (VEHICLES, "name"),
    "mode": (VEHICLES, "mode"),
    "center": (FLEET, "center"),
    "area": (DEMAND, "area"),
}
Entries = dict[tuple[int, ...], Any]


def instance_from_sheets(
    sheets: Iterable[Sheet], name: str, faults: Faults, *, verbatim: bool = False
) -> AnyInstance:
    """`verbatim` is for what hlmpi wrote for itself: names stay as they are, and no limit holds."""
    found, others = match_sheets(sheets, layouts.INSTANCE, faults)
    settings = {"name": name, "shortage": "backlog"}
    if layouts.SETTINGS in found:
        settings |= read_settings(found[layouts.SETTINGS], faults, verbatim=verbatim)
    warn_of_ignored([(sheet.title, sheet.place) for sheet in others], faults)
    reader = _Reader(found, settings, faults, verbatim)
    return reader.instance()


class _Reader:
    def __init__(
        self, sheets: dict[Layout, Sheet], settings: dict[str, Any], faults: Faults, verbatim: bool
    ) -> None:
        self._settings = settings
        self._faults = faults
        self._verbatim = verbatim
        self._fold = cache(fold)
        self._names = {
            kind: Names(kind, home.name, verbatim=verbatim) for kind, (home, _) in _HOMES.items()
        }
        self._periods: int | None = settings.get("periods")
        self._sizes = dict.fromkeys(_HOMES, 1) | {"period": self._periods or 1}
        self._field = settings.get("model") == "field"
        self._supplied = layouts.SUPPLY in sheets
        named = {layout.name: sheet for layout, sheet in sheets.items()}
        chosen = layouts.FIELD_TABLES if self._field else layouts.TABLES
        self._tables = {t.name: self._load(t, named.get(t.name)) for t in chosen}
        self._hours = Fraction(settings.get("periodhours", 10))
        self._columns = Columns(self._tables.values(), faults, capped=not verbatim)

    def instance(self) -> AnyInstance:
        commodities, vehicles = self._kinds(COMMODITIES), self._kinds(VEHICLES)
        demand = self._entries(DEMAND)
        fleet, routes, inventory, importance = map(
            self._entries, (FLEET, layouts.ROUTES, layouts.INVENTORY, layouts.IMPORTANCE)
        )
        supply = self._entries(layouts.SUPPLY) if self._field else {}
        self._faults.raise_if_any()
        self._sizes = {kind: len(names) for kind, names in self._names.items()}
        self._sizes["period"] = self._periods or 1
        self._refuse_if_too_large()
        names = {kind: tuple(known.names) for kind, known in self._names.items()}
        goods = tuple(Commodity(names["commodity"][at], *row) for (at,), row in commodities.items())
        try:
            return (FieldInstance if self._field else Instance)(
                **self._own_parts(routes, supply),
                name=self._settings["name"],
                commodities=goods,
                vehicles=tuple(
                    Vehicle(names["vehicle"][at], names["mode"][mode], *sizes)
                    for (at,), (mode, *sizes) in vehicles.items()
                ),
                centers=names["center"],
                areas=names["area"],
                fleet=self._array(FLEET, fleet),
                demand=self._array(DEMAND, demand),
                inventory=self._array(layouts.INVENTORY, inventory),
                importance=tuple(
                    tuple(importance.get((area, at), c.importance) for at, c in enumerate(goods))
                    for area in range(len(names["area"]))
                ),
            )
        except InputError as error:
            raise InputError(f"{self._faults.source}: {error}") from None

    def _own_parts(self, routes: Entries, supply: Entries) -> dict[str, Any]:
        if not self._field:
            limits = self._array(layouts.ROUTES, routes)
            return {"shortage": self._settings["shortage"], "routes": limits}
        hours = {key: Fraction(hours) for key, (hours, _) in routes.items()}
        return {
            "routes": self._array(layouts.ROUTES, {key: n for key, (_, n) in routes.items()}),
            "hours": self._array(layouts.ROUTES, hours, self._hours / 2),
            "supply": self._array(layouts.SUPPLY, supply) if self._supplied else None,
            "period_hours": self._hours,
            "aftermath": Fraction(self._settings.get("aftermath", 30)),
        }

    def _load(self, layout: Layout, sheet: Sheet | None) -> Table:
        if sheet is None:
            return Table(layout, Sheet(layout.name, layout.name))
        table = read_table(sheet, layout, self._faults, self._estimate_size)
        defines_names = any(layout.name == home.name for home, _ in _HOMES.values())
        if defines_names and not table.rows and not self._faults.has(sheet.place):
            self._faults.add(sheet.place, "has no rows; at least one is needed")
        return table

    def _estimate_size(self, table: Table) -> None:
        """Refuse too many variables as soon as they show, without waiting for the other rows."""
        for kind, (home, column) in _HOMES.items():
            if home.name == table.layout.name:
                texts = {cell for cell in table.cells.get(column, ()) if type(cell) in (str, int)}
                self._sizes[kind] = max(1, len({self._fold(str(text)) for text in texts} - {""}))
        if table.layout is DEMAND and not self._periods:
            texts = set(map(str, table.cells.get("period", ())))
            periods = [int(text) for text in texts if text.isdecimal() and len(text) < 9]
            self._sizes["period"] = max((p for p in periods if p <= MAX_PERIODS), default=1)
        self._refuse_if_too_large()

    def _refuse_if_too_large(self) -> None:
        if self._verbatim:
            return
        sizes, source = self._sizes, self._faults.source
        refuse_above(source, sizes["vehicle"], MAX_VEHICLE_TYPES, "vehicle types")
        factors = [sizes[kind] for kind in ("period", "center", "area", "commodity")]
        factors.append(1 if self._field else sizes["mode"] + sizes["vehicle"])
        what = (
            "variables: periods x centers x areas x commodities x (modes + vehicle types) is at "
            f"least {' x '.join(map(str, factors))}"
        )
        refuse_above(source, math.prod(factors), MAX_VARIABLES, what)

    def _kinds(self, layout: Layout) -> Entries:
        """The rows of commodities or of vehicles, by their name."""
        table = self._tables[layout.name]
        name, *others = (self._column(table, column) for column in table.layout.columns)
        return dict(self._columns.entries(table, [name], zip(*others, strict=True)))

    def _entries(self, layout: Layout) -> Entries:
        """The last column of a table, by the others."""
        table = self._tables[layout.name]
        *keys, values = (self._column(table, column) for column in table.layout.columns)
        if table.layout is layouts.FIELD_ROUTES:
            values = list(zip(keys.pop(), values, strict=True))
        return dict(self._columns.entries(table, keys, values))

    def _column(self, table: Table, column: str) -> list[Any]:
        if column == "period":
            return self._period_column(table)
        if table.layout.columns[column].range:
            blanks = {"hours": self._hours / 2, "max_vehicles": NO_LIMIT, "importance": Fraction(1)}
            optional = table.layout.columns[column].optional
            return self._columns.numbers(table, column, blanks[column] if optional else None)
        for kind, home in _HOMES.items():
            if (home[0].name, home[1]) == (table.layout.name, column):
                return self._columns.read(table, column, self._names[kind].define)
        return self._columns.read(table, column, self._names[column].find)

    def _period_column(self, table: Table) -> list[Any]:
        why = "" if "periods" in self._settings else ", the last in demand"
        periods = self._columns.periods(table, self._periods, why)
        if table.layout is DEMAND and not self._periods:
            self._periods = max((at + 1 for at in periods if at is not None), default=None)
        return periods

    def _array(self, layout: Layout, entries: Entries, empty: Any = 0) -> Ints:
        array = np.full([self._sizes[kind] for kind in list(layout.columns)[:-1]], empty)
        for key, value in entries.items():
            if key[0] == EVERY_PERIOD:
                np.moveaxis(array, 0, -1)[key[1:]] = value
        for key, value in entries.items():
            if key[0] != EVERY_PERIOD:
                array[key] = value
        return array
