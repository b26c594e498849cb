"""A tier's tables and figures, from its stored runs."""

import dataclasses
import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.study.design import EXPERIMENTS, SUITES
from hlmpi.report import summary
from hlmpi.report.labels import label_runs
from hlmpi.report.page import write_report
from hlmpi.report.panels import split_into_panels
from hlmpi.report.style import Palette
from hlmpi.store.collection import collect
from hlmpi.store.frames import frames_of
from hlmpi.store.layout import TABLES

_FROM_THE_REPORT = ("table6.csv", "ranks.csv", "fig5.png", "fig6.png", "convergence.png")
_OF_A_RUN = [
    *("experiment", "key", "problem", "lineup", "repeat"),
    *("objective", "error", "evaluations", "trades"),
]


def write_tables(tier, folder, out):
    found = {name: collect([folder / name], list(TABLES)) for name in tier.experiments}
    out.mkdir(parents=True, exist_ok=True)
    runs = pd.concat([_labelled(name, each) for name, each in found.items()], ignore_index=True)
    errors = pd.concat(summary.by_problem(p) for p in split_into_panels(runs)).reset_index()
    errors["suite"] = errors.problem.str[0]
    write_csv(_table_5(errors, runs.lineup.unique()), out / "table5.csv")
    write_csv(errors, out / "errors.csv")
    write_csv(runs[_OF_A_RUN], out / "runs.csv")
    for suite in SUITES:
        _copy_from_report(found[tier.experiments[0]], suite, out)


def write_csv(frame, path):
    frame.to_csv(path, index=False, float_format="%.12g")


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


def _copy_from_report(found, suite, out):
    ours = [run for run in found.runs if run.about["instance"].startswith(suite)]
    with tempfile.TemporaryDirectory() as scratch:
        write_report(dataclasses.replace(found, runs=ours, planned=[]), Path(scratch))
        for name in _FROM_THE_REPORT:
            for path in Path(scratch).glob(f"*/*-{name}"):
                shutil.copyfile(path, out / f"{suite}-{name}")
