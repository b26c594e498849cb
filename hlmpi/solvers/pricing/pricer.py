"""Pricing: each block's best vehicles over the whole horizon, when every vehicle has a price.

The dynamic program looks only at choices within a margin of the bound of `worth`, and widens the
margin until it finds one. A search that finds none proves that the cost is beyond the margin.
"""

from typing import NamedTuple

import numpy as np

from hlmpi.compiled import inline, kernel
from hlmpi.model.instance import Floats, Ints
from hlmpi.solvers.blocks import Blocks, Convoys, Region
from hlmpi.solvers.pricing.curves import (
    CURVATURE,
    END,
    FROM,
    LEVEL,
    OFFER,
    PIECE_FIELDS,
    close_period,
    height,
    lower_envelope,
    lowest_point,
)
from hlmpi.solvers.pricing.offers import (
    CONVOY,
    COST,
    FULL,
    KEY,
    OFFER_FIELDS,
    PARENT,
    UNITS,
    meets_sums,
    merge_offers,
    place_values,
    route_offers,
    unpack_offer,
)
from hlmpi.solvers.pricing.worth import add_steps, settle_worth
from hlmpi.solvers.protocol import Work

_LONGEST_LIST = 4000
_STORED_ROWS = 400_000
_BLOCKS_AT_ONCE = 12  # between two looks at the clock


class Workspace(NamedTuple):
    digits: Floats  # [period, vehicle]
    offers: Floats  # of every route in every period
    first_offer: Ints  # [period, route + 1]; routes run by mode, then by center
    steps: Floats  # [period, step, 2]: cost per unit, and units
    worth: Floats  # [period + 1]
    route_floor: Floats  # [period, route]: the least cost of an offer beyond its worth
    stock_floor: Floats  # [period]: the same for the stock
    sums: Floats  # the periods' offers, and the partial sums that lead to them
    lists: Floats  # [2, offer, field]
    curves: Floats  # [2, piece, field]
    stored: Floats  # the curves of all periods
    first_piece: Ints  # [period + 2]
    margin: Floats  # [block]: what sufficed last time


class Columns(NamedTuple):
    """The answer for each block. Where the loss is infinite, only the bound `cost` is known."""

    cost: Floats  # [block]: loss plus prices
    loss: Floats  # [block]
    vehicles: Ints  # [block, period, center, vehicle]


def make_workspace(blocks: Blocks) -> Workspace:
    periods, centers, _, modes = blocks.routes.shape
    routes, types = centers * modes, len(blocks.mode_of)
    return Workspace(
        digits=np.zeros((periods, types)),
        offers=np.zeros((_STORED_ROWS, OFFER_FIELDS)),
        first_offer=np.zeros((periods, routes + 1), np.int64),
        steps=np.zeros((periods, 4 * centers * types + 1, 2)),
        worth=np.zeros(periods + 1),
        route_floor=np.zeros((periods, routes)),
        stock_floor=np.zeros(periods),
        sums=np.zeros((_STORED_ROWS, OFFER_FIELDS)),
        lists=np.zeros((2, _LONGEST_LIST, OFFER_FIELDS)),
        curves=np.zeros((2, _LONGEST_LIST, PIECE_FIELDS)),
        stored=np.zeros((_STORED_ROWS, PIECE_FIELDS)),
        first_piece=np.zeros(periods + 2, np.int64),
        margin=np.ones(len(blocks.area)),
    )


@kernel
def price_blocks(
    blocks: Blocks,
    convoys: Convoys,
    region: Region,
    prices: Floats,
    ceiling: Floats,
    which: Ints,
    work: Workspace,
    columns: Columns,
) -> None:
    """Price the blocks in `which`. `prices` is [area, period, center, vehicle].

    A block whose cost is above its `ceiling`, or whose lists grow too long, gets a bound only.
    """
    for block in which:
        columns.cost[block], columns.loss[block] = 0.0, np.inf
        if not _list_offers(blocks, convoys, region, block, prices, work):
            continue
        settle_worth(blocks, region, block, work.steps, work.worth)
        floor = _floor(blocks, region, block, work)
        columns.cost[block] = min(floor, ceiling[block])
        margin, rounding = work.margin[block], 1e-12 * _magnitude(blocks, block, work, floor)
        while columns.cost[block] < ceiling[block]:
            margin = min(margin, 1.001 * (ceiling[block] - floor))
            cost = _search(blocks, region, block, work, margin + rounding)
            if cost == FULL:
                break
            if cost <= floor + margin + rounding:
                columns.cost[block] = cost
                columns.loss[block] = _trace(blocks, convoys, block, work, columns.vehicles)
                work.margin[block] = max(1.5 * (cost - floor), work.margin[block] / 2, 0.5)
                break
            columns.cost[block] = min(floor + margin + rounding, ceiling[block])
            margin = min(3 * margin, cost - floor)


@inline
def _magnitude(blocks: Blocks, block: int, work: Workspace, floor: float) -> float:
    """The size of the terms that cancel in the bound, which sets its rounding error."""
    size = abs(floor)
    for period in range(len(work.stock_floor)):
        size += work.worth[period] * abs(blocks.need[block, -1])
    return size


@inline
def _list_offers(
    blocks: Blocks, convoys: Convoys, region: Region, block: int, prices: Floats, work: Workspace
) -> bool:
    periods, centers, _, modes = blocks.routes.shape
    end = 0
    for period in range(periods):
        digits, count = work.digits[period], 0
        place_values(region, block, period, digits)
        for route in range(modes * centers):
            start = work.first_offer[period, route] = end
            center, mode = route % centers, route // centers
            end = route_offers(
                blocks,
                convoys,
                region,
                block,
                period,
                center,
                mode,
                prices,
                digits,
                work.offers,
                end,
            )
            if end == FULL:
                return False
            count = add_steps(work.offers, start, end, work.steps[period, :-1], count)
        work.first_offer[period, -1] = end
        work.steps[period, count, 0] = np.inf
    return True


@inline
def _floor(blocks: Blocks, region: Region, block: int, work: Workspace) -> float:
    """The bound that the worths give, and its terms; infinite if the region is plainly empty."""
    floor = 0.0
    for period in range(len(work.stock_floor)):
        for route in range(work.route_floor.shape[1]):
            least = np.inf
            for offer in range(
                work.first_offer[period, route], work.first_offer[period, route + 1]
            ):
                worth = work.worth[period] * work.offers[offer, UNITS]
                least = min(least, work.offers[offer, COST] - worth)
            work.route_floor[period, route] = least
            floor += least
        low, high = region.low[block, period], region.high[block, period]
        loss = (blocks.weight[block], blocks.need[block, period], 0.0)
        slope = work.worth[period] - work.worth[period + 1]
        x = lowest_point(loss, slope, low, high)
        work.stock_floor[period] = height(loss, x) + slope * x if low <= high else np.inf
        floor += work.stock_floor[period]
    return floor


@inline
def _window(
    blocks: Blocks, region: Region, block: int, period: int, work: Workspace, margin: float
) -> tuple[float, float]:
    """The deliveries so far whose own term is within the margin."""
    low, high = region.low[block, period], region.high[block, period]
    weight, need = blocks.weight[block], blocks.need[block, period]
    if weight == 0:
        return low, high
    slope = work.worth[period] - work.worth[period + 1]
    vertex = need - slope / (2 * weight)
    nearest = lowest_point((weight, need, 0.0), slope, low, high)
    reach = np.sqrt(margin / weight + (nearest - vertex) * (nearest - vertex))
    return max(low, np.floor(vertex - reach)), min(high, np.ceil(vertex + reach))


@inline
def _search(blocks: Blocks, region: Region, block: int, work: Workspace, margin: float) -> float:
    """The least cost, if that is within the margin. Else a larger one, or infinity."""
    stored, first_piece = work.stored, work.first_piece
    stored[0, END], stored[0, CURVATURE], stored[0, LEVEL] = 0.0, 0.0, 0.0
    first_piece[0], first_piece[1] = 0, 1
    allowance, low_before, end = margin, 0.0, 0
    for period in range(len(work.stock_floor)):
        window = _window(blocks, region, block, period, work, margin)
        useful = max(window[1] - low_before, 0.0)
        start, end = _sum_offers(blocks, region, block, period, work, useful, margin, end)
        if end == FULL:
            return FULL
        side, length = 0, 0
        piece, last = first_piece[period + 1] - 1, first_piece[period]
        for at in range(start, end):
            offer = (float(at), work.sums[at, UNITS], work.sums[at, COST])
            if stored[last, END] + offer[1] < window[0]:
                break
            old, new = work.curves[side], work.curves[1 - side]
            length = lower_envelope(stored, piece, last, offer, window, old, length, new)
            if length == FULL:
                return FULL
            side = 1 - side
        allowance += work.stock_floor[period]
        for route in range(work.route_floor.shape[1]):
            allowance += work.route_floor[period, route]
        loss = (blocks.weight[block], blocks.need[block, period])
        limits = (work.worth[period + 1], allowance)
        first_piece[period + 2] = close_period(
            work.curves[side], length, window[0], loss, limits, stored, piece + 1
        )
        if first_piece[period + 2] <= piece + 1:
            return FULL if first_piece[period + 2] == FULL else np.inf
        low_before = window[0]
    return stored[first_piece[-1] - 1, LEVEL]


@inline
def _sum_offers(
    blocks: Blocks,
    region: Region,
    block: int,
    period: int,
    work: Workspace,
    useful: float,
    allowance: float,
    start: int,
) -> tuple[int, int]:
    """Add up the routes one by one, and return where in `sums` the period's offers stand."""
    sums, offers, lists = work.sums, work.offers, work.lists
    _, centers, _, modes = blocks.routes.shape
    sums[start, KEY], sums[start, UNITS], sums[start, COST] = 0.0, 0.0, 0.0
    sums[start, CONVOY], sums[start, PARENT] = -1.0, -1.0
    end, margin = start + 1, allowance
    for stage in range(modes * (centers + 1)):
        mode, center = stage // (centers + 1), stage % (centers + 1)
        route, side, length = mode * centers + center, 0, 0
        # After its last center, a mode's keys are checked and dropped, one key at a time.
        at, stop = start, end
        if center < centers:
            at, stop = work.first_offer[period, route], work.first_offer[period, route + 1]
            allowance += work.route_floor[period, route]
        limits = (useful, work.worth[period], allowance)
        while at < stop:
            first, last = start, end
            if center < centers:
                added = (offers[at, KEY], offers[at, UNITS], offers[at, COST], offers[at, CONVOY])
                at += 1
                if (
                    added[COST] - limits[1] * added[UNITS]
                    > work.route_floor[period, route] + margin
                ):
                    continue
            else:
                first, added = at, (-sums[at, KEY], 0.0, 0.0, -1.0)
                while at < stop and sums[at, KEY] == sums[first, KEY]:
                    at += 1
                last, digits = at, work.digits[period]
                if not meets_sums(blocks, region, block, period, mode, digits, sums[first, KEY]):
                    continue
            length = merge_offers(sums, first, last, added, limits, lists, side, length)
            if length == FULL or end + length >= len(sums):
                return FULL, FULL
            side = 1 - side
        for row in range(length):
            for field in range(OFFER_FIELDS):
                sums[end + row, field] = lists[side, row, field]
        start, end = end, end + length
    return start, end


@inline
def _trace(blocks: Blocks, convoys: Convoys, block: int, work: Workspace, vehicles: Ints) -> float:
    """Follow the best choices back from the last period; write their vehicles, return the loss."""
    x, loss = -np.inf, 0.0
    for period in range(len(work.stock_floor) - 1, -1, -1):
        piece = work.first_piece[period + 2] - 1
        while work.stored[piece, END] < x:
            piece -= 1
        x, offer = max(x, work.stored[piece, FROM]), int(work.stored[piece, OFFER])
        loss += height((blocks.weight[block], blocks.need[block, period], 0.0), x)
        unpack_offer(
            convoys.vehicles[blocks.commodity[block]], work.sums, offer, vehicles[block, period]
        )
        x -= work.sums[offer, UNITS]
    return loss


class Pricer:
    """After `price`, `cost`, `loss` and `vehicles` hold the answers, as in `Columns`."""

    def __init__(self, blocks: Blocks, convoys: Convoys) -> None:
        self._blocks, self._convoys, self._work = blocks, convoys, make_workspace(blocks)
        count = len(blocks.area)
        self.cost, self.loss = np.zeros((2, count))
        self.vehicles = np.zeros((count, *blocks.routes.shape[:2], len(blocks.mode_of)), np.int64)

    def price(self, region: Region, prices: Floats, ceilings: Floats) -> Work[None]:
        columns, count = Columns(self.cost, self.loss, self.vehicles), len(self.cost)
        at_once = 1 if self._convoys.many else _BLOCKS_AT_ONCE
        for first in range(0, count, at_once):
            which = np.arange(first, min(first + at_once, count))
            price_blocks(
                self._blocks, self._convoys, region, prices, ceilings, which, self._work, columns
            )
            per_block = self.vehicles[0].size * max(1.0, self._convoys.units.shape[1] / 100)
            yield 2e-4 + 1e-6 * len(which) * per_block
