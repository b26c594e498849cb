"""The study's suite follows its rule, and its tables come from runs that anyone can repeat."""

import pandas as pd
import pytest

import hlmpi
from benchmarks.study.design import CONTRASTS, EXPERIMENTS, JOBS, TIERS
from hlmpi.formats.optima import OPTIMA, known_optimum
from hlmpi.grid.spec import read_spec
from hlmpi.portfolio.links.local import LocalLink
from hlmpi.store.stream import stream_run
from tests.support import ROOT

PUBLISHED = ROOT / "results/study/tier1"
RUNS = pd.read_csv(PUBLISHED / "runs.csv", dtype={"key": str})


@pytest.mark.parametrize("number", range(1, 11))
def test_the_second_suite_follows_its_rule_and_has_proved_optima(number):
    shipped = hlmpi.read_instance(f"S{number}")
    by_rule = hlmpi.generate_instance(seed=200 + number, scarcity=0.4 + 0.4 * (number - 1) / 9)
    assert shipped.digest == by_rule.digest
    # No loss is below zero, so a feasible plan that reaches it is its own proof.
    verdict = hlmpi.check_plan(shipped, hlmpi.read_plan(shipped, OPTIMA / f"S{number}.json"))
    optimum = known_optimum(shipped)
    assert (verdict.feasible, verdict.loss, optimum.value, optimum.proved) == (True, 0, 0, True)


@pytest.mark.parametrize("experiment", RUNS.experiment.unique())
def test_a_sample_of_the_published_runs_repeats_exactly(experiment):
    published = RUNS[RUNS.experiment == experiment].set_index("key")
    planned = {run.key: run for run in read_spec(JOBS / f"{experiment}.toml").experiment.runs()}
    assert set(published.index) == set(planned)
    for key in published.sort_index().groupby("lineup").head(1).index:
        record, _ = stream_run(LocalLink(), planned[key], None)
        loss = float("nan") if record.objective is None else record.objective
        expected = published.loc[key, ["objective", "evaluations", "trades"]].tolist()
        assert [loss, record.evaluations, record.trades] == pytest.approx(
            expected, 1e-11, nan_ok=True
        )


def test_the_published_table_5_follows_from_the_published_runs():
    optima = {name: known_optimum(hlmpi.read_instance(name)).value for name in set(RUNS.problem)}
    errors = (RUNS.objective - RUNS.problem.map(optima)).groupby([RUNS.problem, RUNS.lineup]).mean()
    means = errors.groupby(lambda cell: (cell[0][0], cell[1])).mean()
    table = pd.read_csv(PUBLISHED / "table5.csv", index_col=["suite", "lineup"])
    assert table["mean"].to_dict() == pytest.approx(means.to_dict(), abs=1e-6, nan_ok=True)


def test_the_design_names_experiments_and_line_ups_that_exist():
    assert {path.stem for path in JOBS.glob("*.toml")} == set(EXPERIMENTS)
    assert {name for tier in TIERS.values() for name in tier.experiments} == set(EXPERIMENTS)
    lineups = {
        "+".join(member.name for member in lineup) + words
        for name, words in EXPERIMENTS.items()
        for lineup in read_spec(JOBS / f"{name}.toml", runs=1).experiment.lineups
    }
    assert {name for pair in CONTRASTS for name in pair} <= lineups
