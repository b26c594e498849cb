"""What a unit delivered in each period is worth to a block, if convoys could be split.

Any worths from zero up give a lower bound on the block's cost, in which each route and each
period's stock stands alone. Good ones leave the dynamic program little to search.
"""

import numpy as np

from hlmpi.compiled import inline
from hlmpi.model.instance import Floats
from hlmpi.solvers.blocks import Blocks, Region
from hlmpi.solvers.pricing.offers import COST, UNITS

_SWEEPS_PER_PERIOD = 4
_BISECTIONS = 16


@inline
def add_steps(offers: Floats, start: int, stop: int, steps: Floats, count: int) -> int:
    """Insert the lower convex hull of a route's offers in `steps`, by rising cost per unit."""
    units, cost = 0.0, np.inf
    for offer in range(start, stop):
        cost = min(cost, offers[offer, COST])
    while count < len(steps):
        rate, best = np.inf, -1
        for offer in range(start, stop):
            more = offers[offer, UNITS] - units
            if more > 0 and offers[offer, COST] - cost < rate * more * (1 - 1e-9):
                rate, best = max(offers[offer, COST] - cost, 0.0) / more, offer
        if best < 0:
            break
        at = count
        while at > 0 and steps[at - 1, 0] > rate:
            steps[at, 0], steps[at, 1] = steps[at - 1, 0], steps[at - 1, 1]
            at -= 1
        steps[at, 0], steps[at, 1] = rate, offers[best, UNITS] - units
        units, cost, count = offers[best, UNITS], offers[best, COST], count + 1
    return count


@inline
def _wanted(blocks: Blocks, region: Region, block: int, period: int, slope: float) -> float:
    """The deliveries so far that the block asks for, if each unit of them costs `slope`."""
    if period < 0:
        return 0.0
    x = blocks.need[block, period] - slope / (2 * max(blocks.weight[block], 1e-6))
    return min(max(x, region.low[block, period]), region.high[block, period])


@inline
def _demand(
    blocks: Blocks, region: Region, block: int, period: int, worth: Floats, rate: float
) -> float:
    """The units that the block asks for in one period, at a cost per unit."""
    after = _wanted(blocks, region, block, period, rate - worth[period + 1])
    return after - _wanted(blocks, region, block, period - 1, worth[max(period - 1, 0)] - rate)


@inline
def settle_worth(blocks: Blocks, region: Region, block: int, steps: Floats, worth: Floats) -> None:
    """Period by period, find the rate at which the block's demand meets the supply in `steps`."""
    periods = len(steps)
    for period in range(periods + 1):
        worth[period] = 0.0
    for _ in range(min(_SWEEPS_PER_PERIOD * periods, 100)):
        moved = False
        for period in range(periods - 1, -1, -1):
            low, supply, at = 0.0, 0.0, 0
            high = steps[period, 0, 0]
            while high < np.inf and _demand(blocks, region, block, period, worth, high) > supply:
                low, supply, at = high, supply + steps[period, at, 1], at + 1
                high = steps[period, at, 0]
            if _demand(blocks, region, block, period, worth, low) > supply:
                spread = 2 * blocks.weight[block] * region.high[block, periods - 1]
                high = min(high, low + worth[period + 1] + worth[max(period - 1, 0)] + spread)
                for _ in range(_BISECTIONS):
                    middle = (low + high) / 2
                    if _demand(blocks, region, block, period, worth, middle) > supply:
                        low = middle
                    else:
                        high = middle
            moved |= abs(low - worth[period]) > 1e-3 * low
            worth[period] = low
        if not moved:
            break
