"""The moves of the vehicle search: a block trades a few vehicles for others of like capacity."""

import math

import numpy as np

from hlmpi.algorithms.draws import Stream, below, uniform
from hlmpi.algorithms.vs_state import CHANGES, DRAW, LONGEST_MOVE, Network, Walk
from hlmpi.compiled import inline

MOST_DRAWS = 16 + 16 * LONGEST_MOVE


@inline
def draw(walk: Walk, stream: Stream) -> int:
    walk.counters[DRAW] += 1
    return stream.draws[np.uintp(walk.counters[DRAW])]


@inline
def propose(network: Network, walk: Walk, stream: Stream, stiffness: float, k) -> tuple[int, int]:
    block = partner = network.active[below(draw(walk, stream), len(network.active))]
    if uniform(draw(walk, stream)) < k[0]:
        partner = network.active[below(draw(walk, stream), len(network.active))]
        if uniform(draw(walk, stream)) < k[1]:
            partner = network.area[block] * network.commodities
            partner += below(draw(walk, stream), network.commodities)
    periods = walk.held_count.shape[1]
    period = other = below(draw(walk, stream), periods)
    if uniform(draw(walk, stream)) < k[2]:
        other = period + 1 if period + 1 < periods else max(period - 1, 0)
        if uniform(draw(walk, stream)) < k[3]:
            other = below(draw(walk, stream), periods)
    count = 1
    if network.bulk[block] > 1 and draw(walk, stream) & 1:
        count = int(math.pow(8 * network.bulk[block], uniform(draw(walk, stream))))
    tolerance = network.typical[block] * (k[4] + k[5] * uniform(draw(walk, stream)) ** 2)
    gained = 0.0
    taking = draw(walk, stream) & 1 == 1
    walk.counters[CHANGES] = 0
    center = -1
    for _ in range(int(k[6])):
        at = period if draw(walk, stream) & 1 else other
        source = partner if taking else block
        if taking and partner == block:
            option = _hire(network, walk, stream, block, at, stiffness, center, k)
        elif walk.held_count[source, at]:
            held = below(draw(walk, stream), walk.held_count[source, at])
            option = np.int64(walk.held[source, at, held])
            center = np.int64(np.uint32(option) // np.uint32(network.types))
        else:
            option = -1
        if option < 0:
            break
        _note(walk, block, at, option, count if taking else -count)
        if partner != block:
            _note(walk, partner, at, option, -count if taking else count)
        gained += network.units[block, option] * (1 if taking else -1)
        if abs(gained) <= tolerance:
            break
        taking = gained < 0
    return block, partner


@inline
def _hire(network, walk, stream, block, period, stiffness, center, k):
    if not network.choice_count[block, period]:
        return -1
    choice = below(draw(walk, stream), network.choice_count[block, period])
    option = np.int64(network.choices[block, period, choice])
    kind = np.int64(np.uint32(option) % np.uint32(network.types))
    if center >= 0 and uniform(draw(walk, stream)) < k[7]:
        rival = center * network.types + kind
        if network.most[block, period, rival]:
            return rival
    rows = network.rows[network.area[block], period]
    cost = _asking(walk, rows, option, stiffness)
    centers = len(rows) // network.types
    for _ in range(int(k[8])):
        rival = below(draw(walk, stream), centers) * network.types + kind
        asked = _asking(walk, rows, rival, stiffness)
        if asked < cost and network.most[block, period, rival]:
            option, cost = rival, asked
    return option


@inline
def _asking(walk, rows, option, stiffness):
    cost = 0.0
    for side in range(2):
        row = rows[option, side]
        cost += max(walk.price[row] + stiffness * (walk.excess[row] + 0.5), 0.0)
    return cost


@inline
def _note(walk: Walk, block: int, period: int, option: int, count: int) -> None:
    change = walk.changes[walk.counters[CHANGES]]
    change[0], change[1], change[2], change[3] = block, period, option, count
    walk.counters[CHANGES] += 1
