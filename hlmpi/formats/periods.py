"""Periods, from numbers or from dates."""

import datetime
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from hlmpi.errors import InputError
from hlmpi.formats.columns import PERIODS
from hlmpi.tables.date_notation import DateNotation
from hlmpi.tables.dates import Numbered, numbered, time_unit
from hlmpi.tables.faults import CellError, quote
from hlmpi.tables.sheets import Cell, is_blank
from hlmpi.tables.table import RawTable
from hlmpi.tables.values import Doubted, ValueReader
from hlmpi.tables.words import keyword

BLANK, EVERY = "blank", "every"
Moment = Numbered | datetime.date | str  # or one of the two words above
_EVERY = frozenset({"all", "every", "each", "always", "allperiods", "everyperiod", "eachperiod"})


class Calendar(NamedTuple):
    start: datetime.date
    days: int = 1  # in a period

    @classmethod
    def of(cls, dates: Sequence[datetime.date]) -> "Calendar":
        return cls(dates[0], (dates[1] - dates[0]).days if dates[1:] else 1)

    def period(self, day: datetime.date) -> int:
        """From 0, and negative before the start."""
        return (day - self.start).days // self.days

    def dates(self, periods: int) -> tuple[datetime.date, ...]:
        try:
            return tuple(self.start + datetime.timedelta(n * self.days) for n in range(periods))
        except OverflowError:
            raise InputError(
                f"{periods} periods from {self.start} run out of the calendar"
            ) from None


class MomentReader:
    """What the cells of a column of periods or dates say, before the calendar is known."""

    def __init__(self, values: ValueReader, dates: DateNotation) -> None:
        self._values = values
        self._dates = dates

    def read(self, table: RawTable, name: str) -> list[Any]:
        header = table.headers.get(name)
        unit = time_unit(header.text) if header else ""
        return self._values.read(table, name, partial(self._moment, table, unit))

    def _moment(self, table: RawTable, unit: str, cell: Cell) -> Moment | Doubted:
        if is_blank(cell):
            return BLANK
        if keyword(cell) in _EVERY:
            return EVERY
        if day := self._dates.date(table, cell):
            return day
        if named := numbered(cell):
            return named._replace(unit=named.unit or unit)
        try:
            number = self._values.number(table, cell, PERIODS)
        except CellError:
            raise CellError(f"{quote(cell)} is not a number or a date") from None
        if number.denominator != 1:
            raise CellError(f"{quote(cell)} is not a whole number")
        return Numbered(int(number), unit)
