"""What capacity costs a block in one period, at given prices of the vehicles.

An offer is a row of UNITS for a COST. A route's offers are its convoys; a period's offers are the
best sums of them. Where the tree limits a sum over centers, KEY spells out the limited counts,
and only offers of the same key compete. Lists run by rising key, then by falling units.
"""

import numpy as np

from hlmpi.compiled import inline
from hlmpi.model.instance import Floats, Ints
from hlmpi.solvers.blocks import Blocks, Convoys, Region

KEY, UNITS, COST, CONVOY, PARENT = range(5)
OFFER_FIELDS = 5
FULL = -1  # in place of a length: the workspace is too small


@inline
def place_values(region: Region, block: int, period: int, digits: Floats) -> None:
    """What one vehicle of each type adds to a key; 0 if its sum over centers is free."""
    centers = region.most.shape[2] - 1
    place = 1.0
    for vehicle in range(len(digits)):
        possible = 0
        for center in range(centers):
            possible += region.most[block, period, center, vehicle]
        digits[vehicle] = 0.0
        fewest = region.fewest[block, period, centers, vehicle]
        if fewest > 0 or region.most[block, period, centers, vehicle] < possible:
            digits[vehicle] = place
            place *= possible + 1


@inline
def route_offers(
    blocks: Blocks,
    convoys: Convoys,
    region: Region,
    block: int,
    period: int,
    center: int,
    mode: int,
    prices: Floats,
    digits: Floats,
    offers: Floats,
    end: int,
) -> int:
    """Append the offers of one route, and return the new end of the list."""
    area, commodity = blocks.area[block], blocks.commodity[block]
    total = region.most.shape[2] - 1
    cheapest = np.inf
    for convoy in range(convoys.first[mode], convoys.first[mode + 1]):
        key, cost, room = 0.0, 0.0, blocks.routes[period, center, area, mode]
        keyed = False
        for vehicle in range(len(digits)):
            if blocks.mode_of[vehicle] == mode:
                count = convoys.vehicles[commodity, convoy, vehicle]
                room -= count
                if (
                    room < 0
                    or count < region.fewest[block, period, center, vehicle]
                    or count > region.most[block, period, center, vehicle]
                    or count > region.most[block, period, total, vehicle]
                ):
                    cost = np.inf
                    break
                cost += count * prices[area, period, center, vehicle]
                key += count * digits[vehicle]
                keyed |= digits[vehicle] > 0
        if cost < cheapest:
            if end == len(offers):
                return FULL
            cheapest = np.inf if keyed else cost
            offers[end, KEY], offers[end, COST] = key, cost
            offers[end, UNITS] = convoys.units[commodity, convoy]
            offers[end, CONVOY] = convoy * total + center
            end += 1
    return end


@inline
def meets_sums(
    blocks: Blocks, region: Region, block: int, period: int, mode: int, digits: Floats, key: float
) -> bool:
    total, rest = region.most.shape[2] - 1, int(key)
    for vehicle in range(len(digits) - 1, -1, -1):
        if digits[vehicle] > 0 and blocks.mode_of[vehicle] == mode:
            count = rest // int(digits[vehicle])
            rest -= count * int(digits[vehicle])
            if count < region.fewest[block, period, total, vehicle]:
                return False
            if count > region.most[block, period, total, vehicle]:
                return False
    return True


@inline
def merge_offers(
    sums: Floats,
    start: int,
    stop: int,
    added: tuple[float, float, float, float],
    limits: tuple[float, float, float],
    lists: Floats,
    side: int,
    length: int,
) -> int:
    """Merge `lists[side]` with `sums[start:stop]` plus one more offer, into the other side.

    `limits` are the most units of any use, the worth of a unit, and the most that an offer may
    cost beyond its worth.
    """
    useful, worth, allowance = limits
    old, end, out = 0, 0, 1 - side
    while old < length or start < stop:
        key, units, cost, convoy, parent = np.inf, 0.0, 0.0, added[CONVOY], float(start)
        if start < stop:
            key, cost = sums[start, KEY] + added[KEY], sums[start, COST] + added[COST]
            units = min(sums[start, UNITS] + added[UNITS], useful)
            if cost - worth * units > allowance:
                start += 1
                continue
        if old < length and (
            lists[side, old, KEY] < key
            or (lists[side, old, KEY] == key and lists[side, old, UNITS] >= units)
        ):
            key, units = lists[side, old, KEY], lists[side, old, UNITS]
            cost, convoy = lists[side, old, COST], lists[side, old, CONVOY]
            parent = lists[side, old, PARENT]
            old += 1
        else:
            start += 1
        if end > 0 and lists[out, end - 1, KEY] == key:
            if cost >= lists[out, end - 1, COST]:
                continue
            if units == lists[out, end - 1, UNITS]:
                end -= 1
        if end == lists.shape[1]:
            return FULL
        lists[out, end, KEY], lists[out, end, UNITS], lists[out, end, COST] = key, units, cost
        lists[out, end, CONVOY], lists[out, end, PARENT] = convoy, parent
        end += 1
    return end


@inline
def unpack_offer(convoys: Ints, sums: Floats, offer: int, vehicles: Ints) -> None:
    """Write the convoys that make up one of a period's offers as `vehicles[center, vehicle]`."""
    centers, types = vehicles.shape
    for center in range(centers):
        for vehicle in range(types):
            vehicles[center, vehicle] = 0
    while offer >= 0:
        if sums[offer, CONVOY] >= 0:
            convoy, center = int(sums[offer, CONVOY]) // centers, int(sums[offer, CONVOY]) % centers
            for vehicle in range(types):
                vehicles[center, vehicle] += convoys[convoy, vehicle]
        offer = int(sums[offer, PARENT])
