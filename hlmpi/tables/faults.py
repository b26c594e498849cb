"""The faults of one input, gathered so that the user can mend them all in one go."""

import logging
from collections import Counter

from hlmpi.errors import InputError
from hlmpi.tables.sheets import Warn

_LISTED_PER_PLACE = 100
_ROWS_PER_FAULT = 8

log_warning: Warn = logging.getLogger("hlmpi").warning


class CellError(Exception):
    """Why a cell cannot be used. Whoever catches it knows the place."""


class Faults:
    def __init__(self, source: str, warn: Warn = log_warning) -> None:
        self.source = source
        self.warn = warn
        self._rows: dict[str, dict[tuple[str, str], list[int]]] = {}
        self._unlisted: Counter[str] = Counter()

    def add(self, place: str, cause: str, row: int = 0, column: str = "") -> None:
        """The same fault in many rows takes one line, so that it cannot crowd out the others."""
        listed = self._rows.setdefault(place, {})
        if (column, cause) in listed or len(listed) < _LISTED_PER_PLACE:
            listed.setdefault((column, cause), []).append(row)
        else:
            self._unlisted[place] += 1

    def has(self, place: str) -> bool:
        return place in self._rows

    def raise_if_any(self) -> None:
        lines = []
        for place, listed in self._rows.items():
            for (column, cause), rows in sorted(listed.items(), key=lambda fault: fault[1][0]):
                lines.append(f"{locate(place, rows[0], column)}: {cause}{_also(rows[1:])}")
            if self._unlisted[place]:
                lines.append(f"{place}: and {self._unlisted[place]:,} more")
        if len(lines) > 1:
            count = sum(map(len, self._rows.values())) + self._unlisted.total()
            lines.insert(0, f"{self.source} has {count:,} faults:")
        if lines:
            raise InputError("\n  ".join(lines))


def locate(place: str, row: int = 0, column: str = "") -> str:
    return place + (f", row {row}" if row else "") + (f", column {column}" if column else "")


def quote(value: object) -> str:
    """A user's value in a message: short, and with no control codes."""
    text = repr(value)
    return text if len(text) <= 60 else text[:56] + " ..."


def _also(rows: list[int]) -> str:
    if not any(rows):
        return ""
    listed = ", ".join(map(str, rows[:_ROWS_PER_FAULT]))
    more = f" and {len(rows) - _ROWS_PER_FAULT:,} more" if len(rows) > _ROWS_PER_FAULT else ""
    return f" (also in row{'s' * (len(rows) > 1)} {listed}{more})"
