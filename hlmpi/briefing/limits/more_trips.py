"""About what one more vehicle would save, or one more trip on a route.

Each extra trip is loaded with what saves most. It takes stock that the plan leaves unused, brings
forward what the area gets later, or takes from the areas that miss it least.
"""

from typing import NamedTuple

import numpy as np

from hlmpi.briefing.limits.margins import Margins, in_steps, per_unit, units_that_fit
from hlmpi.briefing.limits.sources import Sources
from hlmpi.model.instance import Floats

_AREAS_TRIED = 4  # for each trip, of those that look best
_MOST_LOADS = 100  # for each vehicle; the first ones bring nearly all of the saving
_LOADS_IN_A_PERIOD = 6  # more trips than these are loaded several at a time


class Load(NamedTuple):
    saving: float
    area: int
    trips: int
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
        now, saved = float(margins.through), 0.0
        for _ in range(_MOST_LOADS):
            while (period := int(now + 1e-9)) < margins.instance.periods:
                if load := self._best_load(period, vehicle, period + 1 - now):
                    break
                now = period + 1
            else:
                break
            saved += self._send(load, period, mode)
            now += load.trips * margins.time[period, self._center, load.area, mode]
        return saved

    def one_more_trip(self, area: int, mode: int, periods: list[int]) -> float:
        """In each of `periods`. A vehicle that is not idle gives up another trip for it."""
        margins, center, saved = self._margins, self._center, 0.0
        kinds = np.flatnonzero(margins.instance.mode_of == mode)
        for period in periods[:_MOST_LOADS]:
            time, loads = margins.time[period, center, :, mode], []
            for vehicle in kinds[margins.instance.fleet[period, center, kinds] > 0]:
                (load,) = self._loads(period, vehicle, np.array([area]), np.ones(1, int))
                idle = margins.has_vehicle(center, vehicle)[period, area]
                if not idle and (other := self._best_load(period, vehicle, 1)):
                    forgone = other.saving * time[area] / (other.trips * time[other.area])
                    load = load._replace(saving=load.saving - forgone)
                loads.append(load)
            if loads and (best := max(loads, key=lambda load: load.saving)).saving > 0:
                saved += self._send(best, period, mode)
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

    def _best_load(self, period: int, vehicle: int, time_left: float) -> Load | None:
        mode = self._margins.instance.mode_of[vehicle]
        time, room = self._margins.time[period, self._center, :, mode], self._open[period, :, mode]
        possible = np.flatnonzero((room > 0) & (np.minimum(time, 1) <= time_left + 1e-9))
        if not len(possible):
            return None
        areas = possible[np.argsort(-self.glance(period, vehicle)[possible])[:_AREAS_TRIED]]
        trips = np.minimum(1 / _LOADS_IN_A_PERIOD, time_left) // time[areas]
        loads = self._loads(period, vehicle, areas, trips.clip(1, room[areas]).astype(int))
        best = max(loads, key=lambda load: load.saving / (load.trips * time[load.area]))
        return best if best.saving > 0 else None

    def _loads(self, period: int, vehicle: int, areas: np.ndarray, trips: np.ndarray) -> list[Load]:
        margins = self._margins
        lack, weights = self._lack[:, None, areas], margins.instance.loss_weights[areas]
        most = np.clip(lack[period:, 0].max(axis=0), 0, margins.fit[vehicle] * trips[:, None])
        amounts = in_steps(most)  # [step, area, commodity]
        new, sooner = self._effects(period, vehicle, areas, amounts)
        by_taking = margins.saving(lack, new, weights) - self._cost(period, vehicle, amounts)
        by_advancing = margins.saving(lack, sooner, weights)
        sizes, rates = per_unit(amounts, np.maximum(by_taking, by_advancing))
        loads = []
        for at, area in enumerate(areas):
            units, saving = _fill(sizes[:, at], rates[:, at], margins.bulk[vehicle] / trips[at])
            step = (amounts[:, at] < units).sum(axis=0), np.arange(len(units))
            takes = by_taking[:, at][step] > by_advancing[:, at][step]
            effects = self._effects(period, vehicle, areas[at : at + 1], units[None, None])
            added = np.where(takes, *effects)[:, 0, 0]
            taken = takes * np.maximum(units - self._left[period:].min(axis=0), 0)
            loads.append(Load(saving, area, trips[at], units, added, taken))
        return loads

    def _effects(
        self, period: int, vehicle: int, areas: np.ndarray, amounts: Floats
    ) -> tuple[Floats, Floats]:
        """[period, step, area, commodity]: the gain in hand from new units, and from advanced."""
        margins, mode = self._margins, self._margins.instance.mode_of[vehicle]
        arrival = margins.arrival[period, self._center, areas, mode]
        since = np.arange(len(self._left))[:, None] - arrival
        new = (since >= 0)[:, None, :, None] * amounts
        # Units are ahead only while the center would have held them, and until they were to come.
        held = np.minimum.accumulate(self._left[period:], axis=0)
        later = np.maximum(self._sources.arriving(areas) - self._advanced[areas], 0)
        ahead = np.minimum(held[np.maximum(since, 0)], later + held[-1])
        return new, np.minimum(new, ahead[:, None])

    def _cost(self, period: int, vehicle: int, amounts: Floats) -> Floats:
        """Of taking `amounts` [..., commodity], which is nothing for stock that is never used."""
        held = np.minimum.accumulate(self._left[period:], axis=0)
        beyond, cost = np.maximum(amounts - held[-1], 0), np.zeros(amounts.shape)
        # Only trips that leave before the center runs out can give anything up.
        runs_out = period + (held > held[-1] + self._margins.fit[vehicle] / 4).sum(axis=0)
        for c in np.flatnonzero(beyond.reshape(-1, len(runs_out)).any(axis=0)):
            totals = self._sources.cost(
                c, runs_out[c], self._taken[c] + np.append(0, beyond[..., c])
            )
            extra = totals[1:] - totals[0] if np.isfinite(totals[0]) else np.inf
            cost[..., c] = np.where(beyond[..., c].ravel(), extra, 0).reshape(cost.shape[:-1])
        return cost

    def _send(self, load: Load, period: int, mode: int) -> float:
        weights = self._margins.instance.loss_weights[load.area]
        self._advanced[load.area] += load.units - load.added[-1]
        self._taken += load.taken
        self._left[period:] = np.maximum(self._left[period:] - load.units, 0)
        self._lack[:, load.area] -= load.added
        self._worth[:, load.area] = self._margins.unit_savings(self._lack[:, load.area], weights)
        self._open[period, load.area, mode] -= load.trips
        return load.saving


def _fill(sizes: Floats, rates: Floats, bulk: Floats) -> tuple[Floats, float]:
    """The units and their saving, with the lots [step, commodity] that save most for their room."""
    units, room, saving = np.zeros(len(bulk)), np.ones(2), 0.0
    merit = np.where((sizes > 0) & (rates > 0), rates / bulk.max(axis=1), 0)
    for lot in np.argsort(-merit, axis=None)[: np.count_nonzero(merit)]:
        step, commodity = divmod(lot, len(bulk))
        count = max(min(sizes[step, commodity], float(units_that_fit(room, bulk[commodity]))), 0)
        units[commodity] += count
        room -= count * bulk[commodity]
        saving += count * rates[step, commodity]
    return units, saving
