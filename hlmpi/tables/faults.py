"""The faults and doubts of one input, gathered so that the user can mend them all in one go."""

import logging
from collections import Counter
from collections.abc import Collection
from itertools import islice

from hlmpi.errors import InputError
from hlmpi.tables.sheets import Shown, Warn

_LISTED_PER_PLACE = 100
_ROWS_PER_FAULT = 8

log_warning: Warn = logging.getLogger("hlmpi").warning


class CellError(Exception):
    """Why a cell cannot be used. Whoever catches it knows the place."""


class Faults:
    """A fault stops the reading, a doubt becomes a warning, and a note is shown on request."""

    def __init__(self, source: str, warn: Warn = log_warning) -> None:
        self.source = source
        self.warn = warn
        self.notes: list[str] = []
        self._rows: dict[str, dict[tuple[str, str], list[int]]] = {}
        self._unlisted: Counter[str] = Counter()
        self._doubts: dict[tuple[str, str, str], tuple[list[int], dict[str, None]]] = {}

    def add(self, place: str, cause: str, row: int = 0, column: str = "") -> None:
        """The same fault in many rows takes one line, so that it cannot crowd out the others."""
        listed = self._rows.setdefault(place, {})
        if (column, cause) in listed or len(listed) < _LISTED_PER_PLACE:
            listed.setdefault((column, cause), []).append(row)
        else:
            self._unlisted[place] += 1

    def doubt(
        self, place: str, cause: str, row: int = 0, column: str = "", example: str = ""
    ) -> None:
        """The same doubt in many rows makes one warning, which ends with the examples."""
        rows, examples = self._doubts.setdefault((place, column, cause), ([], {}))
        rows.append(row)
        if example:
            examples[example] = None

    def has(self, place: str) -> bool:
        return place in self._rows

    def settle(self) -> None:
        """Warn of the doubts so far, and raise the faults if there are any."""
        for (place, column, cause), (rows, examples) in self._doubts.items():
            ending = f": {listing(examples)}" if examples else ""
            self.warn(_line(place, rows, column, cause + ending))
        self._doubts.clear()
        lines = []
        for place, listed in self._rows.items():
            for (column, cause), rows in sorted(listed.items(), key=lambda fault: fault[1][0]):
                lines.append(_line(place, rows, column, cause))
            if self._unlisted[place]:
                lines.append(f"{place}: and {self._unlisted[place]:,} more")
        if len(lines) > 1:
            count = sum(map(len, self._rows.values())) + self._unlisted.total()
            lines.insert(0, f"{self.source} has {count:,} faults:")
        if lines:
            raise InputError("\n  ".join(lines))


def ignore_warning(message: str) -> None:
    """For a reading that is only a trial."""


def locate(place: str, row: int = 0, column: str = "") -> str:
    return place + (f", row {row}" if row else "") + (f", column {column}" if column else "")


def quote(value: object) -> str:
    """A user's value in a message: short, and with no control codes."""
    text = repr(value.text if isinstance(value, Shown) else value)
    return text if len(text) <= 60 else text[:56] + " ..."


def listing(items: Collection[object], most: int = 10) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, islice(items, most))) + more


def _line(place: str, rows: list[int], column: str, cause: str) -> str:
    first, *others = dict.fromkeys(rows)
    also = f" (also in row{'s' * (len(others) > 1)} {listing(others, _ROWS_PER_FAULT)})"
    return f"{locate(place, first, column)}: {cause}{also if others else ''}"
