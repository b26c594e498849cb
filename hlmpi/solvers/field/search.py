"""The search for a plan: rounds of annealing, each of which ends in a plan that keeps all rules."""

import math
from collections.abc import Iterator

import numpy as np

from hlmpi.model.instance import Floats, Ints
from hlmpi.solvers.field.cargo import SCRATCH_ROWS
from hlmpi.solvers.field.moves import MOST_CHANGES, anneal, sweep
from hlmpi.solvers.field.records import FORMER, NONE, TALLY, TASK, TRIP, Ground, Schedule
from hlmpi.solvers.field.schedule import adopt_trips
from hlmpi.solvers.field.standing import FieldStanding

P = np.array([2, 0.3, 0.15, 0.02, 1.0, 0.2, 0.05, 0.05, 0.4, 0.5, 0.7, 0.05, 4, 2], float)
Q = {
    "hot": 0.03,
    "cold": 0.03,
    "stiff": 1.0,
    "ramp": 30.0,
    "rate": 0.2,
    "floor": 0.02,
    "polish": 0.1,
}

_MOST_TRIPS = 500_000
_MOVES_AT_ONCE = 2000

Moves = Iterator[int]
"""A search that pauses often, and then gives the moves that it has just made."""


class TripSearch:
    def __init__(self, standing: FieldStanding, rng: np.random.Generator) -> None:
        self._standing, self._rng = standing, rng
        self._remainder, self._ground = standing.remainder, standing.remainder.ground
        self._schedule = _make_schedule(standing, rng)
        self._worth = _unit_worth(self._ground)
        self.moves = 0
        self.left = math.inf

    def run(self) -> Moves:
        for moves in self._rounds():
            self.moves += moves
            yield moves

    def _rounds(self) -> Moves:
        yield from self._first_plan()
        length = 30 * self._size()
        while True:
            yield from self._round(length)
            length *= 3
            if self.left < 5 * length:
                length = max(0.85 * self.left, 30 * self._size())

    def _size(self) -> int:
        return len(self._standing.rows) + 10

    def _first_plan(self) -> Moves:
        ground = self._ground
        self._place(self._standing.rows)
        self._schedule.tally["strict"] = True
        for period in range(len(ground.period_weights)):
            tasks = np.full(len(ground.room), NONE, TASK)
            tasks["vehicle"], tasks["period"] = self._rng.permutation(len(tasks)), period
            yield from self._sweep(tasks)
        self._publish()

    def _round(self, length: float) -> Moves:
        schedule = self._schedule
        self._place(self._standing.rows)
        schedule.tally["strict"] = False
        scale = self._scale()
        done, batch = 0, int(min(max(self._size(), length / 3000), _MOVES_AT_ONCE))
        while (progress := done / length) < 1:
            temperature = scale * Q["hot"] * Q["cold"] ** progress
            self._reprice(
                Q["stiff"] * Q["ramp"] ** (progress**3), Q["rate"] * min(1, batch / self._size())
            )
            anneal(self._ground, schedule, temperature, batch, P)
            done += batch
            yield batch
        schedule.tally["strict"] = True
        yield from self._reload_all()
        for _ in range(int(Q["polish"] * length / batch) + 1):
            anneal(self._ground, schedule, 0.0, batch, P)
            yield batch
        self._publish()
        self._standing.tidy = True

    def _scale(self) -> float:
        """What an average trip is worth at the margin."""
        ground, schedule = self._ground, self._schedule
        option, _, cargo = self._trips()
        ways = ground.options[option]
        slope = np.maximum(schedule.short, 0) * ground.period_weights[:, None]
        slope = 2 * np.cumsum(slope[:, ::-1], axis=1)[:, ::-1] * ground.importance[:, None]
        price = np.cumsum(schedule.price[:, ::-1], axis=1)[:, ::-1]
        net = np.maximum(
            slope[ways["area"], ways["arrival"]] - price[ways["center"], ways["epoch"]], 0
        )
        return float((net * cargo).sum() / max(len(cargo), 1))

    def _reprice(self, stiffness: float, rate: float) -> None:
        schedule, price = self._schedule, self._schedule.price
        price += rate * np.maximum(-schedule.stiffness * schedule.slack, -price)
        level = price.sum(axis=1, keepdims=True) + Q["floor"] * self._worth
        schedule.stiffness[:] = stiffness * level / np.maximum(self._ground.stock, 1)
        schedule.stiffness[np.arange(price.shape[1]) >= self._ground.epochs[:, None]] = 0

    def _reload_all(self) -> Moves:
        schedule = self._schedule
        live = self._rng.permutation(schedule.order[: schedule.tally["trips"][0]])
        tasks = np.full(len(live), NONE, TASK)
        tasks["model"] = live
        for field in ("vehicle", "option"):
            tasks[field] = schedule.trips[field][live]
        yield from self._sweep(tasks)

    def _sweep(self, tasks: np.ndarray) -> Moves:
        for first in range(0, len(tasks), _MOVES_AT_ONCE):
            part = tasks[first : first + _MOVES_AT_ONCE]
            sweep(self._ground, self._schedule, part, 12)
            yield len(part)

    def _trips(self) -> tuple[Ints, Ints, Floats]:
        schedule = self._schedule
        live = schedule.order[: schedule.tally["trips"][0]]
        return schedule.trips["option"][live], schedule.trips["vehicle"][live], schedule.cargo[live]

    def _publish(self) -> None:
        self._standing.offer_rows(self._remainder.from_kernel(*self._trips()))

    def _place(self, rows: Ints) -> None:
        ground, schedule = self._ground, self._schedule
        schedule.trips["live"][schedule.order[: schedule.tally["trips"][0]]] = False
        schedule.tally["trips"] = 0
        schedule.leaving[:], schedule.arriving[:] = NONE, NONE
        schedule.free[:], schedule.places[:] = ground.room, ground.places
        schedule.short[:], schedule.slack[:] = ground.need, ground.stock
        adopt_trips(ground, schedule, *self._remainder.to_kernel(rows))


def _unit_worth(ground: Ground) -> Floats:
    """[commodity]: what the first unit gains in an average area."""
    first = 2 * ground.importance * np.einsum("jtc,t->jc", ground.need, ground.period_weights)
    return first.sum(axis=0) / np.maximum((first > 0).sum(axis=0), 1)


def _make_schedule(standing: FieldStanding, rng: np.random.Generator) -> Schedule:
    ground = standing.remainder.ground
    commodities, options = len(ground.weight), ground.options
    shortest = np.full(len(ground.fleets), np.iinfo(np.int64).max)
    np.minimum.at(shortest, options["fleet"], options["ticks"])
    most = (ground.room // shortest[ground.fleet_of, None]).sum()
    size = int(min(most, _MOST_TRIPS)) + MOST_CHANGES
    longest = options["hours"].max(initial=1.0)
    option, vehicle, cargo = standing.remainder.to_kernel(standing.previous)
    by_vehicle = np.argsort(vehicle, kind="stable")
    former = np.zeros(len(option), FORMER)
    former["option"], former["vehicle"] = option[by_vehicle], vehicle[by_vehicle]
    former["hours"] = 2 * longest
    tally = np.zeros(1, TALLY)
    unit = ground.importance[ground.importance > 0].min(initial=math.inf)
    tally["hour_fee"] = min(0.01 * unit, 1e-9 * standing.objective) / longest
    return Schedule(
        tally=tally,
        trips=np.zeros(size, TRIP),
        cargo=np.zeros((size, commodities)),
        order=np.arange(size),
        leaving=np.full(ground.room.shape, NONE),
        arriving=np.full(ground.need.shape[:2], NONE),
        free=ground.room.copy(),
        places=ground.places.copy(),
        short=ground.need.copy(),
        slack=ground.stock.copy(),
        price=np.zeros_like(ground.stock),
        stiffness=np.zeros_like(ground.stock),
        changes=np.zeros(MOST_CHANGES, np.int64),
        tasks=np.zeros(MOST_CHANGES, TASK),
        former=former,
        former_cargo=cargo[by_vehicle],
        first_former=np.searchsorted(former["vehicle"], np.arange(len(ground.room) + 1)),
        scratch=np.zeros((SCRATCH_ROWS, commodities)),
        chance=rng.integers(0, 2**64, 1, np.uint64),
    )
