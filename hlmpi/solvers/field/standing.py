"""The best plan and the best bound so far."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hlmpi.model.field.plan import FieldPlan, Trip
from hlmpi.model.instance import Ints
from hlmpi.solvers.field.ground import AREA, CARGO, Remainder
from hlmpi.solvers.field.records import NONE

_SAME_LOSS = 1e-13  # losses are sums of doubles
_RESOLUTION = 1e-9  # of a proof


class Merit(NamedTuple):
    """Less is better, and each part counts only between equals in those before it."""

    loss: float
    changes: int  # from the previous plan
    hours: float
    trips: int

    def beats(self, other: "Merit") -> bool:
        if abs(self.loss - other.loss) > _SAME_LOSS * other.loss:
            return self.loss < other.loss
        return self[1:] < other[1:]


class FieldStanding:
    """There is a plan from the start: the one that sends nothing more."""

    def __init__(self, remainder: Remainder, previous: Sequence[Trip] = ()) -> None:
        self.remainder, self.instance = remainder, remainder.instance
        self.previous = remainder.rows(previous)
        self.rows = remainder.rows(())
        self.merit = self._merit(self.rows)
        self.bound = 0.0
        self.tidy = True  # false while a search has yet to look for an equal plan of fewer hours
        self._plan: FieldPlan | None = None

    @property
    def plan(self) -> FieldPlan:
        if self._plan is None:
            self._plan = self.remainder.plan(self.rows)
        return self._plan

    @property
    def objective(self) -> float:
        return self.merit.loss

    @property
    def objective_bound(self) -> float:
        return self.objective if self.proved else self.bound

    @property
    def proved(self) -> bool:
        return self.bound >= self.objective * (1 - _RESOLUTION)

    @property
    def settled(self) -> bool:
        return self.proved and self.tidy

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def offer(self, plan: FieldPlan | None) -> None:
        """Keep a feasible plan, less what it sends in vain, if it is the best so far."""
        if plan is not None:
            self.offer_rows(self.remainder.rows(plan.trips))

    def offer_rows(self, rows: Ints) -> Merit:
        rows = self._without_waste(rows)
        merit = self._merit(rows)
        if merit.beats(self.merit):
            self.rows, self.merit, self._plan = rows, merit, None
        return merit

    def _without_waste(self, rows: Ints) -> Ints:
        """The last to arrive leave behind what exceeds an area's need. Empty trips go."""
        ground, option = self.remainder.ground, self.remainder.options(rows)
        rows, ways = rows[option != NONE], ground.options[option[option != NONE]]
        rows = rows[np.lexsort((ways["hours"], ways["arrival"], ways["area"]))]
        cargo, area = rows[:, CARGO:], rows[:, AREA]
        before = np.cumsum(cargo, axis=0) - cargo
        before -= before[np.searchsorted(area, area)]
        wanted = (ground.need[:, -1] * (ground.importance > 0)).astype(np.int64)
        rows[:, CARGO:] = np.clip(wanted[area] - before, 0, cargo)
        rows = rows[rows[:, CARGO:].any(axis=1)]
        return rows[np.lexsort(rows[:, AREA::-1].T)]

    def _merit(self, rows: Ints) -> Merit:
        ground = self.remainder.ground
        ways = ground.options[self.remainder.options(rows)]
        arrived = np.zeros_like(ground.need)
        np.add.at(arrived, (ways["area"], ways["arrival"]), rows[:, CARGO:].astype(float))
        short = np.maximum(ground.need - np.cumsum(arrived, axis=1), 0)
        loss = (short**2 * ground.period_weights[:, None] * ground.importance[:, None]).sum()
        hours = round(float(ways["hours"].sum()), 6)
        return Merit(float(loss), self._changes(rows), hours, len(rows))

    def _changes(self, rows: Ints) -> int:
        """A trip that is new or gone counts twice, and so does one with other cargo."""
        if not len(self.previous):
            return 0
        changes = 0
        for columns in (slice(CARGO), slice(None)):
            old, new = (Counter(map(bytes, r[:, columns])) for r in (self.previous, rows))
            changes += (old - new).total() + (new - old).total()
        return changes
