"""Scoring one plan, and scoring it again from the few variables that changed.

The sums and the excesses are integers, and the loss is formed anew from them, so a chain of updates
of any length gives the same bits as a fresh evaluation.

Indices are unsigned in the hot paths, which spares numba's test for a negative index.
"""

from typing import NamedTuple

import numpy as np

from hlmpi.algorithms.tables import (
    CELL,
    CELL_VOLUME,
    CELL_WEIGHT,
    FIRST_ROW,
    FIRST_TERM,
    FLOW,
    KIND,
    SECOND_ROW,
    SECOND_TERM,
    Prices,
    Tables,
)
from hlmpi.compiled import inline, kernel

UNSCORED = 2**62  # the violations of a plan that has not been evaluated: worse than any that has


class Excess(NamedTuple):
    """The violations of Eqs. (4)-(8): their number, and their magnitudes by kind."""

    violations: int
    weight: int
    volume: int
    vehicles: int


@inline
def precedes(violations: int, penalty: float, other_violations: int, other_penalty: float) -> bool:
    """The preference rules of Sect. 3.5: fewer violations, then the lower penalty."""
    return (violations < other_violations) | (
        (violations == other_violations) & (penalty < other_penalty)
    )


@inline
def _add(sums: np.ndarray, place: int, amount: int) -> tuple[int, int]:
    """Add to one sum, and return by how much it was violated before and is now."""
    before = np.int64(sums[np.uintp(place)])
    sums[np.uintp(place)] = before + amount
    return max(before, 0), max(before + amount, 0)


@inline
def shift(tables: Tables, sums: np.ndarray, excess: Excess, variable: int, change: int) -> Excess:
    """Eqs. (3)-(8): update `sums` for a change of one variable, and return the new excess."""
    places = tables.places[np.uintp(variable)]
    terms = tables.terms[places[KIND]]
    weight_was, weight = _add(sums, places[CELL], change * terms[CELL_WEIGHT])
    volume_was, volume = _add(sums, places[CELL] + 1, change * terms[CELL_VOLUME])
    first_was, first = _add(sums, places[FIRST_ROW], change * terms[FIRST_TERM])
    second_was, second = _add(sums, places[SECOND_ROW], change * terms[SECOND_TERM])
    _add(sums, places[FLOW], change)

    violated = np.int64((weight | volume) != 0) + (first != 0) + (second != 0)
    were = np.int64((weight_was | volume_was) != 0) + (first_was != 0) + (second_was != 0)
    # A mask of all ones for a quantity: a branch on the kind of variable could not be predicted.
    cargo = -np.int64(variable < tables.quantities)
    return Excess(
        excess.violations + violated - were,
        excess.weight + weight - weight_was + ((first - first_was) & cargo),
        excess.volume + volume - volume_was + ((second - second_was) & cargo),
        excess.vehicles + ((first - first_was + second - second_was) & ~cargo),
    )


@inline
def recount(tables: Tables, vector: np.ndarray, sums: np.ndarray) -> Excess:
    """Fill `sums` for a whole vector, starting from the plan that sends nothing."""
    for place in range(len(sums)):
        sums[place] = tables.empty[place]
    excess = Excess(np.int64(0), np.int64(0), np.int64(0), np.int64(0))
    for variable in range(len(vector)):
        excess = shift(tables, sums, excess, variable, np.int64(vector[variable]))
    return excess


@inline
def penalize(prices: Prices, loss: float, excess: Excess, short: int) -> float:
    """Eq. (30)."""
    cargo = prices.weight * excess.weight + prices.volume * excess.volume
    return loss + (cargo + (prices.vehicle * excess.vehicles + prices.shortage * short))


@inline
def score(tables: Tables, prices: Prices, sums: np.ndarray, excess: Excess) -> tuple[int, float]:
    """Eqs. (1), (9) and (30): the number of violations, and the penalty in lattice steps."""
    loss, shortages, short = 0.0, 0, 0
    place = tables.flows
    for importance in tables.importance:
        stock, squares = 0, 0.0
        for _ in range(tables.periods):
            stock += sums[np.uintp(place)]
            place += 1
            squares += float(stock) * float(stock)
            if tables.forbidden:
                shortages += stock < 0
                short -= min(stock, 0)
        loss += importance * squares
    return excess.violations + shortages, penalize(prices, loss, excess, short)


@kernel
def score_vector(
    tables: Tables, prices: Prices, vector: np.ndarray, sums: np.ndarray
) -> tuple[int, float]:
    return score(tables, prices, sums, recount(tables, vector, sums))
