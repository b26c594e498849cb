"""Mutation and crossover of DE and eDE, Eqs. (13)-(18) and (20)."""

from typing import NamedTuple

import numpy as np

from hlmpi.algorithms.bounds import CLIP, turn_back
from hlmpi.algorithms.draws import Gaps, below, gap
from hlmpi.algorithms.scorer import Trial
from hlmpi.compiled import inline


class Rules(NamedTuple):
    operator: int  # 1 to 5
    donors: int
    F: float
    enhanced: bool
    F1: float
    F2: float
    restart: int
    bounds: int
    gaps: Gaps  # between the places that crossover takes from the mutant


class Mutation(NamedTuple):
    """Every operator is x[base] + F (x[plus] - x[minus]) + F2 (x[plus2] - x[minus2])."""

    base: int
    F: float
    plus: int
    minus: int
    F2: float
    plus2: int
    minus2: int


@inline
def _donor(others: np.ndarray, number: int, individual: int, draw: int) -> int:
    """One step of a Fisher-Yates shuffle: donors differ from each other and from `individual`."""
    pick = np.uintp(number + below(draw, len(others) - number))
    donor = others[pick]
    others[pick] = others[number]
    others[number] = donor
    return donor + (donor >= individual)


@inline
def mutation(
    rules: Rules, others: np.ndarray, draws: np.ndarray, i: int, best: int, worst: int, local: bool
) -> Mutation:
    """Eqs. (13)-(17), or Eq. (20) if `local`."""
    F = rules.F
    r1 = _donor(others, 0, i, draws[0])
    if local:
        return Mutation(r1, rules.F1, best, r1, rules.F2, r1, worst)
    r2 = _donor(others, 1, i, draws[1])
    if rules.operator == 1:
        return Mutation(best, F, r1, r2, 0.0, r1, r1)
    if rules.operator == 3:
        return Mutation(i, F, best, i, F, r1, r2)
    r3 = _donor(others, 2, i, draws[2])
    if rules.operator == 2:
        return Mutation(r1, F, r2, r3, 0.0, r1, r1)
    r4 = _donor(others, 3, i, draws[3])
    if rules.operator == 4:
        return Mutation(best, F, r1, r2, F, r3, r4)
    return Mutation(r1, F, r2, r3, F, r4, _donor(others, 4, i, draws[4]))


@inline
def cross(
    rules: Rules,
    upper: np.ndarray,
    x: np.ndarray,
    i: int,
    m: Mutation,
    forced: int,
    span: tuple[int, int],
    draws: np.ndarray,
    used: int,
    trial: Trial,
    changes: int,
) -> tuple[int, int]:
    """Eq. (18) over a span of the variables, with the rounding of Sect. 3.5.

    Geometric gaps pick each place with chance CR, and a gap that would leap over the forced place
    RI(i) ends there. Returns the new counts of used draws and of listed changes.
    """
    base, plus, minus = x[np.uintp(m.base)], x[np.uintp(m.plus)], x[np.uintp(m.minus)]
    plus2, minus2, parent = x[np.uintp(m.plus2)], x[np.uintp(m.minus2)], x[np.uintp(i)]
    place, end = span[0] - 1, span[1]
    while True:
        # As an unsigned number, the distance to a forced place that lies behind is huge.
        leap = min(
            np.uintp(gap(rules.gaps, draws[np.uintp(used)]) - 1), np.uintp(forced - place - 1)
        )
        used += 1
        place += np.int64(leap) + 1  # type: ignore[assignment]
        if place >= end:
            return used, changes
        j = np.uintp(place)
        value = base[j] + m.F * (plus[j] - minus[j])
        if m.F2:
            value += m.F2 * (plus2[j] - minus2[j])
        if rules.bounds != CLIP:
            value = turn_back(rules.bounds, value, upper[j], draws[np.uintp(used)])
            used += 1
        change = min(max(np.int64(np.rint(value)), 0), upper[j]) - parent[j]
        trial.variable[np.uintp(changes)] = j
        trial.change[np.uintp(changes)] = change
        changes += change != 0
