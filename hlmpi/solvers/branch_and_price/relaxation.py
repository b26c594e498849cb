"""Column generation: the best bound that tolls can give on the plans within a region."""

from typing import NamedTuple

import numpy as np

from hlmpi.model.instance import Floats, Ints
from hlmpi.model.plan import Plan, stock_levels
from hlmpi.solvers.blocks import Blocks, Convoys, Region, below
from hlmpi.solvers.branch_and_price.lp import Limits
from hlmpi.solvers.branch_and_price.mix import Master, Mix
from hlmpi.solvers.loading import by_block, by_period
from hlmpi.solvers.pricing.pricer import Pricer
from hlmpi.solvers.protocol import Work
from hlmpi.solvers.standing import Standing, round_up

_NUDGE = 0.01  # of a step of the lattice, over the whole fleet
_LARGEST_PENALTY = 1e7  # times the cutoff
_SMALL = 100  # limits; beyond this, the LP's tolls swing so much that they need damping


class Relaxed(NamedTuple):
    bound: float
    tolls: Floats  # those of the best bound
    mix: Mix | None  # None if the bound closes the region, or if the LP failed


class Relaxation:
    def __init__(
        self, standing: Standing, blocks: Blocks, convoys: Convoys, region: Region, limits: Limits
    ) -> None:
        self.standing, self.blocks, self.limits = standing, blocks, limits
        self._master = Master(blocks, region, limits)
        self._pricer = Pricer(blocks, convoys)
        self._damping = (0.8, 0.4, 0.0) if len(limits) > _SMALL else (0.0,)
        self._known_plan: Plan | None = None
        self._scaled_for = np.inf
        # A free vehicle would be taken even where it is of no use, so each has a tiny extra toll.
        fleet, load = standing.instance.fleet, standing.instance.sizes.load
        size = np.broadcast_to(load / max(load.max(), 1) + 0.1, fleet.shape).ravel()
        self._nudge = np.zeros(len(limits))
        self._nudge[: limits.fleets] = _NUDGE * size / max(float(size @ fleet.ravel()), 1.0)

    def relax(self, region: Region, start: Relaxed, *, whole: bool = False) -> Work[Relaxed]:
        """Add columns until none helps.

        `start` is the result for a region around this one. If the region is the `whole`, its
        bounds hold for the instance.
        """
        standing, master = self.standing, self._master
        self._catch_up()
        region = below(self.blocks, region, standing.cutoff - 1)
        master.restrict(region, standing.cutoff)
        bound, center, height = start.bound, start.tolls, -np.inf
        if len(self._damping) > 1:
            height = yield from self._price(region, center, np.inf)
            self._add(np.isfinite(self._pricer.loss))
        while True:
            bound = max(bound, round_up(height, 0.0))
            if whole:
                standing.raise_bound(min(bound, standing.cutoff))
            if standing.closes(bound) or (mix := (yield from master.solve())) is None:
                return Relaxed(bound, center, None)
            if mix.covered and mix.loss <= bound + 1e-6:
                return Relaxed(bound, center, mix)
            for damping in self._damping:
                tolls = damping * center + (1 - damping) * mix.tolls
                found = yield from self._price(region, tolls, np.inf if damping else mix.cost)
                if found > height:
                    height, center = found, tolls
                if (better := self._improving(mix)).any():
                    master.forget()
                    self._add(better)
                    break
            else:
                bound = max(bound, round_up(height, 0.0))
                if standing.closes(bound) or master.penalty > _LARGEST_PENALTY * standing.cutoff:
                    return Relaxed(bound, center, None)
                if mix.covered:
                    return Relaxed(bound, center, mix)
                master.set_costs(standing.cutoff, 10 * master.penalty)

    def offer(self, vehicles: Ints) -> None:
        """Make a plan of one column for each block, if they keep the limits together."""
        if (self.limits.usage(self.blocks.area, vehicles) <= self.limits.places).all():
            self.standing.load(by_period(self.standing.instance, vehicles))

    def _catch_up(self) -> None:
        """Learn the columns of a new best plan, and bring the stand-ins' cost back in line."""
        standing, master = self.standing, self._master
        cutoff = standing.cutoff
        if master.penalty > 100 * cutoff or self._scaled_for > 2 * cutoff:
            master.set_costs(cutoff, 2 * cutoff + 1)
            self._scaled_for = cutoff
        if standing.plan is not None and standing.plan is not self._known_plan:
            self._known_plan = standing.plan
            stock = stock_levels(standing.instance, standing.plan).astype(float)
            loss = (stock**2).sum(axis=0).ravel() * self.blocks.weight
            vehicles = by_block(standing.plan.vehicles).reshape(self._pricer.vehicles.shape)
            master.add(np.arange(len(loss)), loss, vehicles)

    def _price(self, region: Region, tolls: Floats, ceiling: Floats | float) -> Work[float]:
        """The Lagrangian bound of these tolls, less what rounding may have added to it."""
        tolls = tolls + self._nudge
        paid = float(tolls @ self.limits.places)
        # One block with a cost above this closes the region by itself.
        decisive = max(self._master.penalty, 2 * (paid + self.standing.cutoff))
        ceilings = np.minimum(ceiling + 2 * _NUDGE, np.full(len(self.blocks.area), decisive))
        yield from self._pricer.price(region, self.limits.prices(tolls), ceilings)
        costs = float(self._pricer.cost.sum())
        return costs - paid - 1e-13 * (abs(costs) + paid)

    def _improving(self, mix: Mix) -> np.ndarray:
        """Which of the columns just priced would lower the LP's value."""
        prices = self.limits.prices(mix.tolls)[self.blocks.area]
        cost = self._pricer.loss + (self._pricer.vehicles * prices).sum(axis=(1, 2, 3))
        return cost < mix.cost * (1 - 1e-12) - 3e-7 * self._master.scale

    def _add(self, chosen: np.ndarray) -> None:
        if len(block := np.flatnonzero(chosen)):
            self._master.add(block, self._pricer.loss[block], self._pricer.vehicles[block])
