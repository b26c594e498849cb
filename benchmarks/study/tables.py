"""A tier's tables and figures, from its stored runs."""

import dataclasses
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.study.design import CONTRASTS, EXPERIMENTS, SUITES
from hlmpi.report import summary
from hlmpi.report.cells import text_rows
from hlmpi.report.labels import label_runs
from hlmpi.report.page import write_report
from hlmpi.report.panels import split_into_panels
from hlmpi.report.statistics import LEVEL, holm, over_problems, rank_sum
from hlmpi.report.style import Palette
from hlmpi.store.collection import collect
from hlmpi.store.frames import frames_of
from hlmpi.store.layout import TABLES

_FROM_THE_REPORT = (
    *("table6.csv", "ranks.csv", "difficulty.csv", "unsolved.csv"),
    *("fig5.png", "fig6.png", "convergence.png"),
)
_OF_A_RUN = ["experiment", "key", "problem", "lineup", "objective", "evaluations", "trades"]


def write_tables(tier, folder, out):
    """Of the experiments in `folder` that are complete. Returns the names of the others."""
    found = {
        name: collect([folder / name], list(TABLES))
        for name in tier.experiments
        if (folder / name).is_dir()
    }
    found = {name: each for name, each in found.items() if each.runs and not each.missing}
    lacking = [name for name in tier.experiments if name not in found]
    if not found:
        return lacking
    out.mkdir(parents=True, exist_ok=True)
    runs = pd.concat([_labelled(name, each) for name, each in found.items()], ignore_index=True)
    errors = pd.concat(summary.by_problem(p) for p in split_into_panels(runs)).reset_index()
    errors["suite"] = errors.problem.str[0]
    tables = {"table5": _table_5(errors, runs.lineup.unique()), "contrasts": _contrasts(runs)}
    for name, frame in (tables | {"errors": errors, "runs": runs[_OF_A_RUN]}).items():
        frame.to_csv(out / f"{name}.csv", index=False, float_format="%.12g")
    (out / "README.md").write_text(_summary(out.name, tables, lacking))
    for suite in SUITES if tier.experiments[0] in found else ():
        _copy_from_report(found[tier.experiments[0]], suite, out)
    return lacking


def _labelled(experiment, found):
    runs = label_runs(frames_of(found))
    names = runs.algorithms.str.replace(r"\(.*?\)", "", regex=True) + EXPERIMENTS[experiment]
    runs = runs.assign(experiment=experiment, lineup=names)
    runs["place"] = names.map(Palette(names).in_order(names).index)
    return runs.sort_values(["place", "problem", "repeat"])


def _table_5(errors, lineups):
    columns = [*summary.MEASURES, "success", "problems", "infeasible", "evaluations"]
    tables = {
        suite: summary.table_5(cells.set_index(["lineup", "problem"])).loc[lineups, columns]
        for suite, cells in errors.groupby("suite")
    }
    return pd.concat(tables, names=["suite"]).reset_index()


def _contrasts(runs):
    """Holm's adjustment is over all rows for `Holm p`, and over all their problems for the wins."""
    errors = {cell: each.to_numpy() for cell, each in runs.groupby(["lineup", "problem"]).error}
    rows, singles = [], []
    for first, second in CONTRASTS:
        if not {first, second} <= set(runs.lineup):
            continue
        for suite in SUITES:
            problems = [name for name in runs.problem.unique() if name.startswith(suite)]
            samples = [(errors[first, name], errors[second, name]) for name in problems]
            tests = [rank_sum(*pair) for pair in samples]
            singles += [(len(rows), test.effect, test.p) for test in tests]
            overall = over_problems([test.effect for test in tests], samples)
            rows.append((first, second, suite, *overall))
    table = pd.DataFrame(rows, columns=["first", "second", "suite", "effect", "low", "high", "p"])
    each = pd.DataFrame(singles, columns=["row", "effect", "p"])
    side = np.sign(each.effect - 0.5) * (holm(each.p) < LEVEL)
    table["Holm p"] = holm(table.pop("p"))
    for name, sign in (("wins", 1), ("losses", -1), ("draws", 0)):
        table[name] = (side == sign).groupby(each.row).sum()
    return table


def _summary(title, tables, lacking):
    lines = [f"# {title}", "", "Written by `python -m benchmarks.study`."]
    if lacking:
        lines[-1] += f" These experiments are not complete, and left out: {', '.join(lacking)}."
    for frame in tables.values():
        rows = [list(frame), ["---"] * frame.shape[1], *text_rows(frame)]
        lines += ["", *(f"| {' | '.join(row)} |" for row in rows)]
    return "\n".join([*lines, ""])


def _copy_from_report(found, suite, out):
    ours = [run for run in found.runs if run.about["instance"].startswith(suite)]
    with tempfile.TemporaryDirectory() as scratch:
        write_report(dataclasses.replace(found, runs=ours, planned=[]), Path(scratch))
        for name in _FROM_THE_REPORT:
            for path in Path(scratch).glob(f"*/*-{name}"):
                shutil.copyfile(path, out / f"{suite}-{name}")
