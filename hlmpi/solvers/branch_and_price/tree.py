"""Branching: split a region by one block's vehicles of one type, in one period."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from hlmpi.model.instance import Floats, Ints
from hlmpi.solvers.blocks import Region
from hlmpi.solvers.branch_and_price.mix import Mix
from hlmpi.solvers.branch_and_price.relaxation import Relaxation, Relaxed
from hlmpi.solvers.protocol import Work

_TRIALS = 4  # the most splits that are tried out at one node
_MOST_OPEN_NODES = 500_000
_DOWN, _UP = 0, 1


class Split(NamedTuple):
    """One side has up to `most` vehicles `at` a flat index of a region, and the other more."""

    at: int
    most: int
    distance: tuple[float, float]  # how many vehicles each side has to move, on average


class Node(NamedTuple):
    bound: float
    order: int  # among equal bounds, the newest node comes first
    choices: tuple[tuple[int, int, int], ...]  # index, count and side of each split so far
    tolls: Floats
    splits: list[Split]


class Tree:
    """Best-first search. It learns how much each split raises the bound, and tries unknown ones."""

    def __init__(self, relaxation: Relaxation, region: Region, root: Relaxed) -> None:
        self._relaxation, self._standing, self._region = relaxation, relaxation.standing, region
        self._order = itertools.count(0, -1)
        self._gain, self._moved = np.zeros((2, 2, region.most.size))
        load = self._standing.instance.sizes.load
        self._size = np.broadcast_to(load / max(load.max(), 1), region.most.shape).ravel()
        is_sum = np.zeros(region.most.shape, bool)
        is_sum[:, :, -1] = region.most.shape[2] > 2
        self._is_sum = is_sum.ravel()
        self._open: list[Node] = []
        self._stuck = math.inf  # the least bound of the nodes that are neither closed nor split
        self._keep(self._node((), root))

    @property
    def bound(self) -> float:
        return min(self._open[0].bound if self._open else math.inf, self._stuck)

    @property
    def growing(self) -> bool:
        if not 0 < len(self._open) < _MOST_OPEN_NODES:
            return False
        return not self._standing.closes(self._open[0].bound)

    def grow(self) -> Work[None]:
        """Replace the node of the lowest bound by its children."""
        node = self._open[0]
        best_score, best = -1.0, list[Node]()
        for split in node.splits:
            known = self._moved[:, split.at].all()
            if known and best:
                break
            children, score = [], 1.0
            for side in (_DOWN, _UP):
                child = yield from self._child(node, split, side)
                children.append(child)
                score *= self._learn(node, split, side, child)
            decisive = any(self._standing.closes(child.bound) for child in children)
            if decisive or score > best_score:
                best_score, best = score, children
            if decisive or known:
                break
        heapq.heappop(self._open)
        for child in best:
            self._keep(child)

    def _keep(self, node: Node) -> None:
        if self._standing.closes(node.bound):
            return
        if node.splits:
            heapq.heappush(self._open, node)
        else:
            self._stuck = min(self._stuck, node.bound)

    def _child(self, parent: Node, split: Split, side: int) -> Work[Node]:
        choices = (*parent.choices, (split.at, split.most, side))
        region = self._region._replace(
            fewest=self._region.fewest.copy(), most=self._region.most.copy()
        )
        for index, count, chosen in choices:
            (region.fewest if chosen == _UP else region.most).flat[index] = count + chosen
        start = Relaxed(parent.bound, parent.tolls, None)
        return self._node(choices, (yield from self._relaxation.relax(region, start)))

    def _learn(self, parent: Node, split: Split, side: int, child: Node) -> float:
        gap = self._standing.cutoff - parent.bound
        gain = min(child.bound - parent.bound, gap) + 1e-6 * gap
        self._gain[side, split.at] += gain
        self._moved[side, split.at] += split.distance[side]
        return gain

    def _node(self, choices: tuple[tuple[int, int, int], ...], relaxed: Relaxed) -> Node:
        splits = []
        if relaxed.mix is not None:
            splits = self._splits(relaxed.mix, self._standing.cutoff - relaxed.bound)
            if not splits:
                self._relaxation.offer(_leading_columns(relaxed.mix))
        return Node(relaxed.bound, next(self._order), choices, relaxed.tolls, splits)

    def _splits(self, mix: Mix, gap: float) -> list[Split]:
        """The most promising splits among those that part the columns of the mix."""
        counts = mix.vehicles.reshape(len(mix.block), -1)
        shares = (mix.block == np.arange(len(mix.cost))[:, None]) * mix.share
        floor = np.floor(shares @ counts / shares.sum(axis=1)[:, None] + 1e-9)
        excess = counts - floor[mix.block]
        distance = np.array([shares @ np.maximum(x, 0) for x in (excess, 1 - excess)])
        distance = distance.reshape(2, -1)
        parting = (distance > 0).all(axis=0)
        # Centers can often stand in for each other, so one center's count says little by itself.
        if (parting & self._is_sum).any():
            parting &= self._is_sum
        index = np.flatnonzero(parting)
        usual = (self._gain.sum(axis=1) + 1e-6) / (self._moved.sum(axis=1) + 1e-6)
        gain = self._gain[:, index] + 1e-3 * usual[:, None] * self._size[index]
        expected = gain / (self._moved[:, index] + 1e-3) * distance[:, index]
        score = (np.minimum(expected, gap) + 1e-6 * gap).prod(axis=0)
        best = index[np.argsort(-score, kind="stable")[:_TRIALS]].tolist()
        return [Split(at, int(floor.flat[at]), tuple(distance[:, at].tolist())) for at in best]


def _leading_columns(mix: Mix) -> Ints:
    """The vehicles of each block's column of the largest share."""
    order = np.lexsort((-mix.share, mix.block))
    block, first = np.unique(mix.block[order], return_index=True)
    vehicles = np.zeros((len(mix.cost), *mix.vehicles.shape[1:]), np.int64)
    vehicles[block] = mix.vehicles[order[first]]
    return vehicles[:, :, :-1]
