"""The tables and the figure of docs/study.md. A table follows a comment that names it."""

import re

import matplotlib
import numpy as np

from benchmarks.study.design import CONTRASTS, PAPERS_ERRORS, SUITES, TIERS
from hlmpi.report.statistics import LEVEL
from hlmpi.report.style import SETTINGS, Palette, canvas, error_scale

_BUDGETS = [tier.scale for tier in TIERS.values()]
_SELDOM_FEASIBLE = "P8"  # a mean with it and a mean without it would not compare
_TABLE = re.compile(r"^(<!-- table: (.+) -->\n\n)(?:\|.*\n)*", re.MULTILINE)


def with_tables(text, runs, found):
    """`found` has the tables of `findings`, by name."""
    tables = {"trading": _trading(found["trading"]), "purchases": _purchases(found["purchases"])}
    for suite in SUITES:
        tables[f"errors {suite}"] = _errors(runs[runs.suite == suite])
        tables[f"effects {suite}"] = _effects(found["contrasts"].query(f"suite == '{suite}'"))
    text = _TABLE.sub(lambda match: match[1] + tables.pop(match[2]), text)
    assert not tables, f"the page has no place for {', '.join(tables)}"
    return text


def draw_errors(runs, path):
    """Of the line-ups that every tier has."""
    palette = Palette(runs.lineup)
    lineups = palette.in_order(runs.lineup[runs.millions == max(_BUDGETS)])
    control = {"ls": "--", "mfc": "white"}  # in the colour of the line-up that it varies
    looks = {
        name: palette.look(name.partition(",")[0]) | (control if "," in name else {})
        for name in lineups
    }
    with matplotlib.rc_context(SETTINGS):
        figure, axes = canvas(1, len(SUITES), legend=list(looks.items()))
        for axis, suite in zip(axes, SUITES, strict=True):
            means = _mean_errors(runs[runs.suite == suite]).unstack().loc[lineups]
            for lineup, row in means.iterrows():
                axis.plot(row, **looks[lineup])
            error_scale(axis, means)
            axis.set(title=f"{suite}1-{suite}10", xlabel="millions of evaluations", xscale="log")
            axis.set_xticks(_BUDGETS, map(str, _BUDGETS))
            axis.minorticks_off()
        axes[0].set_ylabel("mean error")
        figure.savefig(path, dpi=130)


def _mean_errors(runs):
    counted = runs[np.isfinite(runs.error) & (runs.problem != _SELDOM_FEASIBLE)]
    by_problem = counted.groupby(["lineup", "millions", "problem"]).error.mean()
    return by_problem.groupby(["lineup", "millions"]).mean()


def _errors(runs):
    cells = runs.groupby(["lineup", "millions"]).error
    columns = {
        "error": _mean_errors(runs).map(lambda mean: f"{mean:,.{0 if mean >= 100 else 2}f}"),
        "optimal": cells.agg(lambda errors: f"{(errors == 0).sum()}"),
        "infeasible": cells.agg(lambda errors: f"{np.isinf(errors).sum()}"),
    }
    header = ["Line-up", "The paper"]
    header += [
        f"{budget}M: error" if name == "error" else name for budget in _BUDGETS for name in columns
    ]
    rows = [
        [
            *(lineup, f"{PAPERS_ERRORS[lineup]:.2f}" if lineup in PAPERS_ERRORS else ""),
            *(each.get((lineup, budget), "") for budget in _BUDGETS for each in columns.values()),
        ]
        for lineup in Palette(runs.lineup).in_order(runs.lineup)
    ]
    return _markdown(header, rows, texts=1)


def _effects(contrasts):
    cells = {
        (row["first"], row.second, row.millions): (
            f"{_marked(f'{row.effect:.2f}', row)} ({row.low:.2f}-{row.high:.2f}); "
            f"{row.wins} / {row.losses}"
        )
        for _, row in contrasts.iterrows()
    }
    rows = [[*pair, *(cells.get((*pair, each), "") for each in _BUDGETS)] for pair in CONTRASTS]
    return _markdown(["First", "Second", *(f"{budget}M" for budget in _BUDGETS)], rows, texts=5)


def _trading(pairs):
    rows = [
        [
            *(row.lineup, row.suite, f"{row.millions}M", f"{row.trades:.1f}"),
            *(row.won, row.lost, row.tied, _marked(f"{row['Holm p']:.2g}", row)),
        ]
        for _, row in pairs.sort_values(["lineup", "suite"], ascending=[False, True]).iterrows()
    ]
    header = ["Line-up", "Suite", "Budget", "Trades in a run", "Won", "Lost", "Tied", "p"]
    return _markdown(header, rows, texts=2)


def _purchases(correlations):
    rows = [
        [
            *(row.suite, f"{row.millions}M", f"{row['rho of all runs']:.2f}"),
            f"{_marked(f'{row.rho:.2f}', row)} ({row.low:.2f} to {row.high:.2f})",
            *(row.problems, f"{row.runs:,}", f"{row.fewest:.1f}-{row.most:.1f}"),
        ]
        for _, row in correlations.sort_values("suite", kind="stable").iterrows()
    ]
    header = ["Suite", "Budget", "With solved runs", "Without", "Problems", "Runs", "Purchases"]
    return _markdown(header, rows, texts=1)


def _marked(text, row):
    return f"**{text}**" if row["Holm p"] < LEVEL else text


def _markdown(header, rows, texts):
    """The columns after the first `texts` are numbers."""
    rule = ["---"] * texts + ["--:"] * (len(header) - texts)
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in [header, rule, *rows])
