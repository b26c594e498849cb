"""Generations of DE and eDE, Eqs. (13)-(22).

A trial differs from its parent in a few places, so it is kept as a list of changes. All trials of a
generation are bred before any is selected, which makes generations synchronous.
"""

from typing import NamedTuple

import numpy as np

from hlmpi.algorithms.bounds import CLIP, turn_back
from hlmpi.algorithms.draws import Gaps, Stream, below, gap, refill, uniform
from hlmpi.algorithms.incremental import UNSCORED, Excess, precedes, recount, score, shift
from hlmpi.algorithms.tables import Prices, Tables
from hlmpi.compiled import inline, kernel

# Entries of `Population.counters`.
NEXT_TRIAL, NEXT_DRAW, BEST, UNSCORED_COUNT, GENERATION = range(5)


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


class Population(NamedTuple):
    vectors: np.ndarray  # [individual, variable]
    sums: np.ndarray  # [individual, sum]
    excess: np.ndarray  # [individual, field of Excess]
    violations: np.ndarray
    penalty: np.ndarray
    improved: np.ndarray  # the generation of each individual's last change
    others: np.ndarray  # a permutation of 0 to N - 2, from which donors are dealt
    counters: np.ndarray


class Trials(NamedTuple):
    """Individual i's trial has the changes from `start[i]` up to `start[i + 1]`."""

    start: np.ndarray
    variable: np.ndarray
    change: np.ndarray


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
    r2 = _donor(others, 1, i, draws[1])
    if local:
        return Mutation(r1, rules.F1, best, r1, rules.F2, r1, worst)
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
def extremes(violations: np.ndarray, penalty: np.ndarray) -> tuple[int, int]:
    """The best and the worst individual."""
    best = worst = 0
    for i in range(1, len(violations)):
        if precedes(violations[i], penalty[i], violations[best], penalty[best]):
            best = i
        if precedes(violations[worst], penalty[worst], violations[i], penalty[i]):
            worst = i
    return best, worst


@kernel
def breed(
    upper: np.ndarray,
    rules: Rules,
    population: Population,
    trials: Trials,
    stream: Stream,
    progress: float,
) -> None:
    """Eqs. (18) and (21): one rounded trial for each individual.

    The walk starts at the forced place RI(i) and goes once around the vector in geometric gaps,
    which picks every other place with chance CR.
    """
    x, draws = population.vectors, stream.draws
    size, variables = x.shape
    best, worst = extremes(population.violations, population.penalty)
    used, changes = population.counters[NEXT_DRAW], 0
    for i in range(size):
        # At most: eDE's choice, the forced place, five donors; a gap and a redraw per place.
        if used + 7 + 2 * variables > len(draws):
            refill(stream, used)
            used = 0
        local = rules.enhanced and uniform(draws[np.uintp(used)]) >= 1 - progress
        forced = below(draws[np.uintp(used + 1)], variables)
        m = mutation(rules, population.others, draws[np.uintp(used + 2) :], i, best, worst, local)
        used += 2 + rules.donors
        base, plus, minus = x[np.uintp(m.base)], x[np.uintp(m.plus)], x[np.uintp(m.minus)]
        plus2, minus2, parent = x[np.uintp(m.plus2)], x[np.uintp(m.minus2)], x[i]
        walked = 0
        while walked < variables:
            j = np.uintp(forced + walked - variables * (forced + walked >= variables))
            value = base[j] + m.F * (plus[j] - minus[j]) + m.F2 * (plus2[j] - minus2[j])
            if rules.bounds != CLIP:
                value = turn_back(rules.bounds, value, upper[j], draws[np.uintp(used)])
                used += 1
            change = min(max(np.int64(np.rint(value)), 0), upper[j]) - parent[j]
            trials.variable[np.uintp(changes)] = j
            trials.change[np.uintp(changes)] = change
            changes += change != 0
            walked += gap(rules.gaps, draws[np.uintp(used)])
            used += 1
        trials.start[i + 1] = changes
    population.counters[NEXT_DRAW] = used


@inline
def _keep(population: Population, i: int, excess: Excess, violations: int, penalty: float) -> None:
    stored = population.excess[i]
    stored[0], stored[1], stored[2], stored[3] = excess
    population.violations[i] = violations
    population.penalty[i] = penalty
    population.improved[i] = population.counters[GENERATION]
    best = population.counters[BEST]
    if precedes(violations, penalty, population.violations[best], population.penalty[best]):
        population.counters[BEST] = i


@kernel
def select(
    tables: Tables, prices: Prices, population: Population, trials: Trials, first: int, last: int
) -> None:
    """Eq. (19), under the preference rules, for the individuals from `first` up to `last`."""
    for i in range(np.uintp(first), np.uintp(last)):
        changes = range(trials.start[i], trials.start[i + np.uintp(1)])
        if len(changes) == 0:
            continue
        sums, stored = population.sums[i], population.excess[i]
        excess = Excess(stored[0], stored[1], stored[2], stored[3])
        for k in changes:
            excess = shift(tables, sums, excess, trials.variable[k], trials.change[k])
        if excess.violations <= population.violations[i]:
            violations, penalty = score(tables, prices, sums, excess)
            if precedes(violations, penalty, population.violations[i], population.penalty[i]):
                _keep(population, np.int64(i), excess, violations, penalty)
                for k in changes:
                    population.vectors[i, trials.variable[k]] += trials.change[k]
                continue
        for k in changes:
            shift(tables, sums, excess, trials.variable[k], -np.int64(trials.change[k]))


@kernel
def score_newcomers(tables: Tables, prices: Prices, population: Population, most: int) -> int:
    """Evaluate up to `most` of the individuals that are new to the population."""
    done = 0
    for i in range(len(population.vectors)):
        if done < most and population.violations[i] == UNSCORED:
            excess = recount(tables, population.vectors[i], population.sums[i])
            violations, penalty = score(tables, prices, population.sums[i], excess)
            _keep(population, i, excess, violations, penalty)
            done += 1
    population.counters[UNSCORED_COUNT] -= done
    return done


@kernel
def perturb_stalled(upper: np.ndarray, after: int, population: Population, stream: Stream) -> None:
    """Eq. (22), for each individual but the best that has not changed for `after` generations."""
    counters = population.counters
    for i in range(len(population.vectors)):
        if counters[GENERATION] - population.improved[i] >= after and i != counters[BEST]:
            refill(stream, counters[NEXT_DRAW])
            vector = population.vectors[i]
            for j in range(len(vector)):
                vector[j] = min(max(vector[j] + 2 * below(stream.draws[j], 2) - 1, 0), upper[j])
            counters[NEXT_DRAW] = len(vector)
            population.violations[i] = UNSCORED
            counters[UNSCORED_COUNT] += 1


@kernel
def evolve(
    tables: Tables,
    prices: Prices,
    rules: Rules,
    population: Population,
    trials: Trials,
    stream: Stream,
    evaluations: int,
    progress: float,
) -> None:
    """Make exactly `evaluations`. A generation that they cut short goes on in the next call."""
    size, counters = len(population.vectors), population.counters
    while evaluations > 0:
        if counters[UNSCORED_COUNT]:
            evaluations -= score_newcomers(tables, prices, population, evaluations)
            continue
        first = counters[NEXT_TRIAL]
        if first == 0:
            counters[GENERATION] += 1
            breed(tables.upper, rules, population, trials, stream, progress)
        last = min(size, first + evaluations)
        select(tables, prices, population, trials, first, last)
        evaluations -= last - first
        counters[NEXT_TRIAL] = last % size
        if last == size and rules.restart:
            perturb_stalled(tables.upper, rules.restart, population, stream)
