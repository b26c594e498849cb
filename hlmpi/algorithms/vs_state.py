"""What the vehicle search knows of an instance, and where it stands."""

from typing import NamedTuple

import numpy as np

from hlmpi.algorithms.loading import Blocks, by_block
from hlmpi.model.instance import Instance

LONGEST_MOVE = 6  # vehicles taken or given up
DRAW, CHANGES, BROKEN, UNSAVED = range(4)  # the entries of `Walk.counters`
LOSS, BEST = range(2)  # the entries of `Walk.totals`


class Network(NamedTuple):
    """The choices of each block, and the rows of Eqs. (7) and (8) that join the blocks."""

    active: np.ndarray  # the blocks that have a use for a vehicle
    area: np.ndarray  # [block]
    units: np.ndarray  # [block, option]: what one vehicle carries, up to the whole demand
    typical: np.ndarray  # [block]: the mean of those
    bulk: np.ndarray  # [block]: the most vehicles that are worth moving as one
    most: np.ndarray  # [block, period, option]: the most vehicles that can be of use
    choices: np.ndarray  # [block, period, :]: the options where that is not zero, then the others
    choice_count: np.ndarray  # [block, period]
    rows: np.ndarray  # [area, period, option]: its fleet's row and its route's row
    limit: np.ndarray  # [row]
    commodities: int
    types: int


class Walk(NamedTuple):
    excess: np.ndarray  # [row]: vehicles above the limit, negative below it
    price: np.ndarray  # [row]
    short: np.ndarray  # [block]
    loss: np.ndarray  # [block]
    held: np.ndarray  # [block, period, :]: the options in use
    held_count: np.ndarray  # [block, period]
    changes: np.ndarray  # the move on trial: rows of block, period, option and count
    best: np.ndarray  # the vehicles of the best feasible plan
    unsaved: np.ndarray  # the blocks in which `best` may differ from the present plan
    is_unsaved: np.ndarray  # [block]
    counters: np.ndarray
    totals: np.ndarray


def make_network(instance: Instance, blocks: Blocks) -> Network:
    need = np.maximum(blocks.due[:, -1:], 0) * (blocks.forbidden | (blocks.importance[:, None] > 0))
    fits = np.minimum(blocks.load / blocks.weight[:, None], blocks.space / blocks.volume[:, None])
    allowed = np.minimum(instance.fleet[:, :, None], instance.routes[..., instance.mode_of])
    most = by_block(np.broadcast_to(allowed[..., None], instance.vehicles_shape))
    most *= (need > 0)[:, :, None]
    choice_count = np.count_nonzero(most, axis=2)
    units = np.minimum(fits, need)
    usable = most.any(axis=1)
    typical = (units * usable).sum(axis=1) / np.maximum(usable.sum(axis=1), 1)
    per_period = need[:, 0] / np.maximum(typical, 1e-18) / instance.periods
    return Network(
        active=np.flatnonzero(usable.any(axis=1)),
        area=np.arange(len(need)) // len(instance.commodities),
        units=units,
        typical=typical,
        bulk=np.minimum(per_period, most.max(axis=(1, 2))) / 8,
        most=most,
        choices=np.argsort(most == 0, axis=2, kind="stable").astype(np.uint32),
        choice_count=choice_count,
        rows=_rows(instance),
        limit=np.concatenate([instance.fleet.ravel(), instance.routes.ravel()]),
        commodities=len(instance.commodities),
        types=len(instance.vehicles),
    )


def _rows(instance: Instance) -> np.ndarray:
    fleet = np.arange(instance.fleet.size).reshape(instance.fleet.shape)
    routes = fleet.size + np.arange(instance.routes.size).reshape(instance.routes.shape)
    pair = np.broadcast_arrays(fleet[:, :, None], routes[..., instance.mode_of])
    return np.stack([by_block(rows[..., None]) for rows in pair], axis=3).astype(np.uint32)


def make_walk(network: Network) -> Walk:
    """No vehicle is sent, and nothing is scored yet."""
    blocks, periods, _ = shape = network.most.shape
    return Walk(
        excess=-network.limit,
        price=np.zeros(len(network.limit)),
        short=np.zeros(blocks, np.int64),
        loss=np.zeros(blocks),
        held=np.zeros(shape, np.uint32),
        held_count=np.zeros((blocks, periods), np.int64),
        changes=np.zeros((2 * LONGEST_MOVE, 4), np.int64),
        best=np.zeros(shape, np.int64),
        unsaved=np.zeros(blocks, np.int64),
        is_unsaved=np.zeros(blocks, np.bool_),
        counters=np.zeros(4, np.int64),
        totals=np.array([0.0, np.inf]),
    )
