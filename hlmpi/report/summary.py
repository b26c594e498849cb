"""The tables of errors: Tables 5 and 6, and the tests beyond them."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd

from hlmpi.report.panels import STATES, Panel
from hlmpi.report.statistics import LEVEL, Friedman, friedman, holm, rank_sum

MEASURES = ["mean", "deviation", "minimum", "maximum"]
OUTCOMES = ["wins", "losses", "draws"]
_COUNTS = ["runs", "infeasible", "incomplete"]


def count_states(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    counts = runs.groupby([*by, "state"]).size().unstack(fill_value=0)
    counts = counts.reindex(columns=STATES, fill_value=0).rename_axis(columns=None)
    return counts.assign(runs=counts.sum(axis=1))[["runs", *STATES]]


def by_problem(panel: Panel) -> pd.DataFrame:
    """Indexed by line-up and problem. The measures are over feasible runs, beside the counts."""
    cell, complete = ["lineup", "problem"], panel.complete
    errors = complete[complete.state == "feasible"].groupby(cell).error
    table = count_states(panel.runs, cell)
    table = table.assign(incomplete=table[STATES[2:]].sum(axis=1))[_COUNTS]
    table[MEASURES] = errors.agg(["mean", "std", "min", "max"]).reindex(table.index)
    solved = complete.assign(success=100.0 * (complete.error == 0)).groupby(cell)
    table = table.assign(success=solved.success.mean(), evaluations=solved.evaluations.mean())
    order = [panel.palette.in_order(panel.runs.lineup), panel.problems]
    return table.reindex(pd.MultiIndex.from_product(order, names=cell)).dropna(subset="runs")


def table_5(cells: pd.DataFrame) -> pd.DataFrame:
    groups = cells.groupby("lineup", sort=False)
    table = groups[[*MEASURES, "success", "evaluations"]].mean()
    table.insert(4, "problems", groups["mean"].count())
    return table.join(groups[_COUNTS].sum().astype(int))


def pairwise(panel: Panel) -> pd.DataFrame:
    """One rank-sum test for each problem and pair. Holm's families are the pairs of one problem."""
    rows = [
        (problem, one, other, *rank_sum(panel.errors[problem, one], panel.errors[problem, other]))
        for problem in panel.problems
        for one, other in combinations(panel.lineups, 2)
        if (problem, one) in panel.errors and (problem, other) in panel.errors
    ]
    tests = pd.DataFrame(rows, columns=["problem", "first", "second", "p", "effect"])
    tests.insert(4, "Holm p", tests.groupby("problem").p.transform(holm))
    return tests


def outcomes(tests: pd.DataFrame, p: str) -> pd.DataFrame:
    """Wins, losses, draws and the mean effect, by line-up and rival."""
    mirrored = tests.assign(first=tests.second, second=tests["first"], effect=1 - tests.effect)
    both = pd.concat([tests, mirrored])
    clear = both[p] < LEVEL
    both = both.assign(
        wins=clear & (both.effect > 0.5), losses=clear & (both.effect < 0.5), draws=~clear
    )
    how = dict.fromkeys(OUTCOMES, "sum") | {"effect": "mean"}
    return both.groupby(["first", "second"]).agg(how)


def table_6(scores: pd.DataFrame, lineups: list[str]) -> pd.DataFrame:
    cells = pd.Series(map(_triple, scores[OUTCOMES].to_numpy()), scores.index).unstack()
    table = cells.reindex(index=lineups, columns=lineups).fillna("")
    totals = totals_of(scores, lineups)[OUTCOMES].to_numpy()
    table.insert(len(lineups), "all", list(map(_triple, totals)))
    return table.rename_axis(index="lineup", columns=None)


def totals_of(scores: pd.DataFrame, lineups: list[str]) -> pd.DataFrame:
    totals = scores.groupby("first")[OUTCOMES].sum().reindex(lineups, fill_value=0)
    return totals.assign(effect=scores.groupby("first").effect.mean()).rename_axis("lineup")


def friedman_test(panel: Panel) -> tuple[Friedman, int] | None:
    """By the mean rank of the runs, on the problems that all have run; and their number."""
    standing = panel.standing.groupby([panel.complete.problem, panel.complete.lineup]).mean()
    scores = standing.unstack()[panel.lineups].dropna().round(12)
    return (friedman(np.asarray(scores)), len(scores)) if len(scores) else None


def _triple(counts: Iterable[int]) -> str:
    return " / ".join(map(str, counts))
