"""Files as each release wrote them. They stay as they are; a new format adds a folder."""

import pytest

import hlmpi
from hlmpi.store.collection import collect
from hlmpi.subjects.resolve import instance_of, plan_of
from tests.support import ROOT, reference

V1 = ROOT / "tests/data/formats/v1"
R2_DIGEST = "df4ed79fb2cd8b38b2a72b8c5f8b59f41909506f38eaf5849c20ac15333baf21"


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "instance"])
def test_instances_of_format_1(name):
    assert hlmpi.read_instance(V1 / name).digest == R2_DIGEST


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv", "plan"])
def test_plans_of_format_1(name):
    instance = reference("R2")
    verdict = hlmpi.check_plan(instance, hlmpi.read_plan(instance, V1 / name))
    assert (float(verdict.loss), verdict.feasible) == (38.9, True)


@pytest.mark.parametrize("name", ["study", "merged.h5"])
def test_results_of_format_1(name):
    results = hlmpi.load_results(V1 / name)
    assert results.runs.objective.tolist() == [42.25, 38.9]
    frames = (results.members, results.traces, results.trades, results.missing, results.damaged)
    assert list(map(len, frames)) == [4, 123, 13, 1, 0]
    record = collect([V1 / name]).runs[1].record()
    assert record.settings.instance.digest == R2_DIGEST
    assert (
        float(hlmpi.check_plan(instance_of(record.settings.instance), plan_of(record)).loss) == 38.9
    )
