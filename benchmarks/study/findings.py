"""The study's tests, from the runs of all tiers. Each table is adjusted as one family."""

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from benchmarks.study.design import CONTRASTS, PAPERS_ERRORS, TIERS, TRADERS
from hlmpi.report.statistics import LEVEL, Comparison, holm, over_problems, rank_sum, spearman

_CELL = ["millions", "suite"]


def read_runs(folder):
    """An infeasible run has an infinite error, and so ranks last."""
    runs = pd.concat(
        pd.read_csv(folder / f"tier{number}/runs.csv", dtype={"key": str}).assign(millions=scale)
        for number, (scale, _) in TIERS.items()
    )
    return runs.assign(suite=runs.problem.str[0]).reset_index(drop=True)


def of_runs(runs):
    return {"contrasts": _contrasts(runs), "trading": _trading(runs), "purchases": _purchases(runs)}


def _contrasts(runs):
    """`Holm p` is adjusted for all rows, and the wins and losses for all their problems."""
    rows, singles = [], []
    for cell, ours in runs.groupby(_CELL):
        errors = {key: each.to_numpy() for key, each in ours.groupby(["lineup", "problem"]).error}
        lineups, problems = set(ours.lineup), ours.problem.unique()
        for first, second in filter(lineups.issuperset, CONTRASTS):
            samples = [(errors[first, name], errors[second, name]) for name in problems]
            tests = [rank_sum(*pair) for pair in samples]
            singles += [(len(rows), test.effect, test.p) for test in tests]
            overall = over_problems([test.effect for test in tests], samples)
            rows.append((*cell, first, second, *overall))
    table = _adjusted(rows, ["first", "second", *Comparison._fields])
    each = pd.DataFrame(singles, columns=["row", "effect", "p"])
    side = np.sign(each.effect - 0.5) * (holm(each.p) < LEVEL)
    for name, sign in (("wins", 1), ("losses", -1), ("draws", 0)):
        table[name] = (side == sign).groupby(each.row).sum()
    return table


def _trading(runs):
    """Each run with trading against that of the same seed without, by the sign test."""
    rows = []
    for cell, ours in runs.groupby(_CELL):
        errors = ours.pivot(index=["problem", "repeat"], columns="lineup", values="error")
        for lineup in filter(errors.columns.__contains__, TRADERS):
            on, off = errors[lineup], errors[f"{lineup}, no trading"]
            won, lost = int((on < off).sum()), int((on > off).sum())
            p = binomtest(won, won + lost).pvalue if won + lost else 1.0
            trades = ours.trades[ours.lineup == lineup].mean()
            rows.append((*cell, lineup, trades, won, lost, len(on) - won - lost, p))
    return _adjusted(rows, ["lineup", "trades", "won", "lost", "tied", "p"])


def _purchases(runs):
    """Whether a problem's mean purchases follow its mean error, in the paper's portfolios."""
    portfolios = [lineup for lineup in PAPERS_ERRORS if "+" in lineup]
    feasible = runs[runs.lineup.isin(portfolios) & np.isfinite(runs.error)]
    rows = []
    for cell, ours in feasible.groupby(_CELL):
        every, unsolved = (
            each.groupby("problem")[["error", "trades"]].mean()
            for each in (ours, ours[ours.error > 0])
        )
        confounded = spearman(every.error, every.trades).rho
        found = spearman(unsolved.error, unsolved.trades)
        spread = unsolved.trades.min(), unsolved.trades.max()
        rows.append((*cell, confounded, len(unsolved), (ours.error > 0).sum(), *spread, *found))
    return _adjusted(
        rows, ["rho of all runs", "problems", "runs", "fewest", "most", *found._fields]
    )


def _adjusted(rows, columns):
    table = pd.DataFrame(rows, columns=[*_CELL, *columns])
    return table.assign(**{"Holm p": holm(table.p)})
