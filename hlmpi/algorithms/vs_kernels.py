"""Simulated annealing on the vehicles, with a price on every limit that joins the blocks."""

import math

import numpy as np

from hlmpi.algorithms.draws import Stream, refill, uniform
from hlmpi.algorithms.loading import Blocks, Cargo, carry, settle
from hlmpi.algorithms.vs_moves import MOST_DRAWS, draw, propose
from hlmpi.algorithms.vs_state import BEST, BROKEN, CHANGES, DRAW, LOSS, UNSAVED, Network, Walk
from hlmpi.compiled import inline, kernel


@kernel
def anneal(blocks, network, cargo, walk, stream, heat, done, moves, k) -> None:
    length, sweep, hot, cold, soft, stiff, rate = heat
    end = done + moves
    while done < end:
        at = (done - done % sweep) / length
        temperature = hot * (cold / hot) ** at
        stiffness = soft * (stiff / soft) ** at
        if done % sweep == 0:
            total = 0.0
            for block in range(len(walk.loss)):
                total += walk.loss[block]
            walk.totals[LOSS] = total
            for row in range(len(walk.price)):
                walk.price[row] = max(walk.price[row] + rate * stiffness * walk.excess[row], 0.0)
        count = min(sweep - done % sweep, end - done)
        for _ in range(count):
            _try_move(blocks, network, cargo, walk, stream, temperature, stiffness, k)
        done += count


@inline
def _try_move(blocks, network, cargo, walk, stream, temperature, stiffness, k):
    if walk.counters[DRAW] + MOST_DRAWS >= len(stream.draws):
        refill(stream, len(stream.draws))
        walk.counters[DRAW] = 0
    block, partner = propose(network, walk, stream, stiffness, k)
    made = 0
    cost = 0.0
    while made < walk.counters[CHANGES]:
        owner, period, option, count = _change(walk, made)
        if (
            not 0
            <= cargo.vehicles[owner, period, option] + count
            <= network.most[owner, period, option]
        ):
            break
        carry(blocks, cargo, owner, period, option, count)
        cost += _occupy(network, walk, owner, period, option, count, stiffness)
        made += 1
    if made == walk.counters[CHANGES] and made:
        short, loss = settle(blocks, cargo, block)
        lack, rise = short - walk.short[block], loss - walk.loss[block]
        partner_short, partner_loss = short, loss
        if partner != block:
            partner_short, partner_loss = settle(blocks, cargo, partner)
            lack += partner_short - walk.short[partner]
            rise += partner_loss - walk.loss[partner]
        cost = cost / (2 * stiffness) + rise
        if lack < 0 or (
            lack == 0
            and (
                cost <= 0
                or (
                    cost < 20 * temperature
                    and uniform(draw(walk, stream)) < math.exp(-cost / temperature)
                )
            )
        ):
            _rescore(walk, block, short, loss)
            _rescore(walk, partner, partner_short, partner_loss)
            for index in range(made):
                owner, period, option, count = _change(walk, index)
                _list_held(cargo, walk, owner, period)
            _save_if_best(cargo, walk)
            return
    for index in range(made - 1, -1, -1):
        owner, period, option, count = _change(walk, index)
        carry(blocks, cargo, owner, period, option, -count)
        _occupy(network, walk, owner, period, option, -count, stiffness)


@inline
def _change(walk, index):
    change = walk.changes[index]
    return np.uintp(change[0]), np.uintp(change[1]), np.uintp(change[2]), change[3]


@inline
def _occupy(network, walk, block, period, option, count, stiffness):
    cost = 0.0
    for side in range(2):
        row = network.rows[network.area[block], period, option, side]
        before = walk.excess[row]
        walk.excess[row] = after = before + count
        walk.counters[BROKEN] += (after > 0) - (before > 0)
        cost += max(walk.price[row] + stiffness * after, 0.0) ** 2
        cost -= max(walk.price[row] + stiffness * before, 0.0) ** 2
    return cost


@inline
def _rescore(walk, block, short, loss):
    walk.counters[BROKEN] += (short > 0) - (walk.short[block] > 0)
    walk.totals[LOSS] += loss - walk.loss[block]
    walk.short[block], walk.loss[block] = short, loss
    if not walk.is_unsaved[block]:
        walk.is_unsaved[block] = True
        walk.unsaved[walk.counters[UNSAVED]] = block
        walk.counters[UNSAVED] += 1


@inline
def _list_held(cargo, walk, block, period):
    count = 0
    for option in range(cargo.vehicles.shape[2]):
        walk.held[block, period, count] = option
        count += cargo.vehicles[block, period, option] > 0
    walk.held_count[block, period] = count


@inline
def _save_if_best(cargo, walk):
    if walk.counters[BROKEN] or walk.totals[LOSS] >= walk.totals[BEST]:
        return
    walk.totals[BEST] = walk.totals[LOSS]
    for block in walk.unsaved[: walk.counters[UNSAVED]]:
        walk.is_unsaved[block] = False
        for period in range(walk.best.shape[1]):
            for option in range(walk.best.shape[2]):
                walk.best[block, period, option] = cargo.vehicles[block, period, option]
    walk.counters[UNSAVED] = 0


@kernel
def place(blocks: Blocks, network: Network, cargo: Cargo, walk: Walk, vehicles: np.ndarray) -> None:
    """Go to the plan with these vehicles, less those that can be of no use."""
    for block in range(len(vehicles)):
        for period in range(vehicles.shape[1]):
            for option in range(vehicles.shape[2]):
                count = min(vehicles[block, period, option], network.most[block, period, option])
                count -= cargo.vehicles[block, period, option]
                if count:
                    carry(blocks, cargo, block, period, option, count)
                    _occupy(network, walk, block, period, option, count, 0.0)
            _list_held(cargo, walk, block, period)
        short, loss = settle(blocks, cargo, block)
        _rescore(walk, block, short, loss)
    _save_if_best(cargo, walk)
