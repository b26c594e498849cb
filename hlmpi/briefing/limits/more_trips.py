"""About what one more vehicle would save, or one more trip on a route.

Each extra trip is loaded with what saves most. It takes stock that the plan leaves unused, brings
forward what the area gets later, or takes from the areas that miss it least.
"""

from typing import NamedTuple

import numpy as np

from hlmpi.briefing.limits.margins import Margins, in_steps, per_unit, units_that_fit
from hlmpi.briefing.limits.sources import Sources
from hlmpi.model.instance import Floats

_AREAS_TRIED = 3  # for each trip, of those that look best
_MOST_PARTS = 3  # into which a load is shared out
_MOST_LOADS = 100  # for each vehicle; the first ones bring nearly all of the saving
_LOADS_IN_A_PERIOD = 3  # more trips than these are loaded several at a time


class Load(NamedTuple):
    saving: float
    area: int
    units: Floats  # [commodity]
    added: Floats  # [period, commodity]: to what the area has in hand
    taken: Floats  # [commodity]: from other areas


class Trial:
    """Extra trips from one center, and what they do to its stock and to the areas' lack."""

    def __init__(self, margins: Margins, sources: Sources, center: int, worth: Floats) -> None:
        self._margins, self._sources, self._center = margins, sources, center
        self._lack, self._worth = margins.lack.copy(), worth.copy()
        self._left = margins.left[:, center].copy()
        self._taken = np.zeros(self._left.shape[1])
        self._advanced = np.zeros(self._lack.shape[1:])
        self._open = margins.instance.routes[:, center] - margins.traffic[:, center]

    def one_more_vehicle(self, vehicle: int) -> float:
        margins, mode = self._margins, self._margins.instance.mode_of[vehicle]
        now, saved, loads = float(margins.through), 0.0, 0
        while (period := int(now + 1e-9)) < margins.instance.periods and loads < _MOST_LOADS:
            if (best := self._best_load(period, vehicle, period + 1 - now)) is None:
                now = period + 1
                continue
            load, trips = best
            saved += self._spread(load, trips, period, vehicle)
            self._open[period, load.area, mode] -= trips
            now += trips * margins.time[period, self._center, load.area, mode]
            loads += 1
        return saved

    def one_more_trip(self, area: int, mode: int, periods: list[int]) -> float:
        """In each of `periods`, with the type of vehicle that gains most by it."""
        instance, saved = self._margins.instance, 0.0
        for period in periods[:_MOST_LOADS]:
            kinds = (instance.mode_of == mode) & (instance.fleet[period, self._center] > 0)
            loads = [self._diverted(period, vehicle, area) for vehicle in np.flatnonzero(kinds)]
            if loads and (best := max(loads, key=_saving)).saving > 0:
                saved += self._send(best, period)
        return saved

    def glance(self, period: int, vehicle: int) -> Floats:
        """[area]: roughly what a trip would save for each period of its time."""
        margins, mode = self._margins, self._margins.instance.mode_of[vehicle]
        fit, areas = margins.fit[vehicle], np.arange(self._lack.shape[1])
        some = np.ceil(fit / 10)
        prices = self._cost(period, vehicle, some[None])[0] / np.maximum(some, 1)
        arrival = margins.arrival[period, self._center, :, mode]
        units = np.clip(self._lack[period:].max(axis=0), 0, fit)
        loads = (units * margins.bulk[vehicle].max(axis=1)).sum(axis=1)
        gains = np.maximum(self._worth[arrival, areas] - prices, 0) * units
        return (
            gains.sum(axis=1) / np.maximum(loads, 1) / margins.time[period, self._center, :, mode]
        )

    def _best_load(self, period: int, vehicle: int, time_left: float) -> tuple[Load, int] | None:
        """What saves most for its time, and the number of trips that carry it."""
        mode = self._margins.instance.mode_of[vehicle]
        time, room = self._margins.time[period, self._center, :, mode], self._open[period, :, mode]
        areas = self._promising(period, vehicle, np.minimum(time, 1) <= time_left + 1e-9)
        if not len(areas):
            return None
        trips = (min(1 / _LOADS_IN_A_PERIOD, time_left) // time[areas]).clip(1, room[areas])
        loads = self._loads(period, vehicle, areas, np.outer(trips, [1, 1]))
        best = np.argmax([load.saving for load in loads] / (trips * time[areas]))
        return (loads[best], int(trips[best])) if loads[best].saving > 0 else None

    def _diverted(self, period: int, vehicle: int, area: int) -> Load:
        """A trip to `area`. A vehicle that is not idle gives up another one for it."""
        margins = self._margins
        (load,) = self._loads(period, vehicle, np.array([area]), np.ones((1, 2)))
        idle = margins.has_vehicle(self._center, vehicle)[period, area]
        if idle or not (best := self._best_load(period, vehicle, 1)):
            return load
        (other, trips), mode = best, margins.instance.mode_of[vehicle]
        time = margins.time[period, self._center, :, mode]
        forgone = other.saving * time[area] / (trips * time[other.area])
        return load._replace(saving=load.saving - forgone)

    def _spread(self, load: Load, trips: int, period: int, vehicle: int) -> float:
        """Send a load. Beside full trips, vehicles can change places and so share out its room."""
        margins, mode = self._margins, self._margins.instance.mode_of[vehicle]
        full = margins.full_trips(self._center)[period, mode]
        parts = int(min(1 + full, _MOST_PARTS, margins.fit[vehicle, load.units > 0].min()))
        if parts == 1:
            return self._send(load, period)
        time = margins.time[period, self._center, :, mode]
        saved, room = 0.0, np.full(2, float(trips))
        for left in range(parts, 0, -1):
            areas = self._promising(period, vehicle, time <= time[load.area])
            rooms = np.tile(room / left, (len(areas), 1))
            part = max(self._loads(period, vehicle, areas, rooms), key=_saving)
            saved += self._send(part, period)
            room -= part.units @ margins.bulk[vehicle]
        return saved

    def _promising(self, period: int, vehicle: int, near: np.ndarray) -> np.ndarray:
        """A few of the areas that are `near`, and whose route takes another trip."""
        is_open = self._open[period, :, self._margins.instance.mode_of[vehicle]] > 0
        if len(areas := np.flatnonzero(near & is_open)) <= _AREAS_TRIED:
            return areas
        return areas[np.argsort(-self.glance(period, vehicle)[areas])[:_AREAS_TRIED]]

    def _loads(self, period: int, vehicle: int, areas: np.ndarray, rooms: Floats) -> list[Load]:
        """For each area. Its room is in vehicles, by weight and by volume."""
        margins, bulk = self._margins, self._margins.bulk[vehicle]
        lack, weights = self._lack[:, None, areas], margins.instance.loss_weights[areas]
        fit = units_that_fit(rooms[:, None], bulk) * (margins.fit[vehicle] > 0)
        amounts = in_steps(np.clip(lack[period:, 0].max(axis=0), 0, fit))  # [step, area, commodity]
        later = np.maximum(self._sources.arriving(areas) - self._advanced[areas], 0)
        arrival = margins.arrival[period, self._center, areas, margins.instance.mode_of[vehicle]]
        since = np.arange(len(lack))[:, None] - arrival
        there = (since >= 0)[..., None]
        # Units are ahead only while the center would have held them, and until they were to come.
        held = np.minimum.accumulate(self._left[period:], axis=0)
        ahead = there * np.minimum(held[np.maximum(since, 0)], later + held[-1]).clip(max=fit)
        by_taking = margins.saving(lack, there[:, None] * amounts, weights)
        by_taking -= self._cost(period, vehicle, amounts)
        by_advancing = margins.saving(lack, np.minimum(amounts, ahead[:, None]), weights)
        sizes, rates = per_unit(amounts, np.maximum(by_taking, by_advancing))
        loads = []
        for at, area in enumerate(areas):
            units, saving = _fill(sizes[:, at], rates[:, at], bulk, rooms[at])
            step = (amounts[:, at] < units).sum(axis=0), at, np.arange(len(units))
            takes = by_taking[step] > by_advancing[step]
            added = np.where(takes, there[:, at] * units, np.minimum(units, ahead[:, at]))
            loads.append(Load(saving, area, units, added, takes * np.maximum(units - held[-1], 0)))
        return loads

    def _cost(self, period: int, vehicle: int, amounts: Floats) -> Floats:
        """Of taking `amounts` [..., commodity], which is nothing for stock that is never used."""
        held = np.minimum.accumulate(self._left[period:], axis=0)
        beyond = np.maximum(amounts - held[-1], 0)
        # Only trips that leave before the center runs out can give anything up.
        runs_out = period + (held > held[-1] + self._margins.fit[vehicle] / 4).sum(axis=0)
        wanted = beyond.reshape(-1, len(runs_out)).T + self._taken[:, None]
        cost = np.zeros(wanted.shape)
        for c in np.flatnonzero(wanted.max(axis=1) > self._taken):
            cost[c] = self._sources.cost(c, runs_out[c], self._taken[c], wanted[c])
        return np.where(beyond > 0, cost.T.reshape(beyond.shape), 0)

    def _send(self, load: Load, period: int) -> float:
        weights = self._margins.instance.loss_weights[load.area]
        self._advanced[load.area] += load.units - load.added[-1]
        self._taken += load.taken
        self._left[period:] = np.maximum(self._left[period:] - load.units, 0)
        self._lack[:, load.area] -= load.added
        self._worth[:, load.area] = self._margins.unit_savings(self._lack[:, load.area], weights)
        return load.saving


def _saving(load: Load) -> float:
    return load.saving


def _fill(sizes: Floats, rates: Floats, bulk: Floats, room: Floats) -> tuple[Floats, float]:
    """The units and their saving, with the lots [step, commodity] that save most for their room."""
    merit = np.where((sizes > 0) & (rates > 0), rates / bulk.max(axis=1), 0)
    order = np.argsort(-merit, axis=None)[: np.count_nonzero(merit)]
    lots = (order % len(bulk), sizes.ravel()[order], rates.ravel()[order])
    units, saving, (load, space), bulks = np.zeros(len(bulk)), 0.0, room.tolist(), bulk.tolist()
    for commodity, size, rate in zip(*(column.tolist() for column in lots), strict=True):
        weight, volume = bulks[commodity]
        if (count := min(size, (min(load / weight, space / volume) + 1e-9) // 1)) > 0:
            units[commodity] += count
            load, space = load - count * weight, space - count * volume
            saving += count * rate
    return units, saving
