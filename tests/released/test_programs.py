"""A program written against a release keeps working, and its seeds give the same results."""

import json
import shutil

import pytest

import hlmpi
from hlmpi.cli.main import main
from tests.released import observe

RECORD = json.loads((observe.DATA / "released/0.1.0.json").read_text())
V1 = observe.DATA / "formats/v1"
ATTRIBUTES = {
    "Instance": "name shortage periods variables centers areas modes commodities vehicles fleet "
    "routes demand inventory",
    "Plan": "quantity vehicles to_vector from_vector",
    "Solution": "status objective bound plan seconds reason",
    "PortfolioResult": "status objective error plan seconds budget evaluations trades members seed "
    "stop complete output",
    "Problem": "size upper evaluate random_vectors instance",
}


@pytest.mark.parametrize("name", RECORD["runs"])
def test_a_seed_gives_the_released_result(name):
    assert observe.seeded_run(name) == RECORD["runs"][name]


@pytest.mark.parametrize("name", RECORD["functions"])
def test_a_function_keeps_its_arguments_and_needs_no_new_one(name):
    then, now = RECORD["functions"][name], observe.parameters(getattr(hlmpi, name))
    by_place = [parameter for parameter in then if parameter[1] != "KEYWORD_ONLY"]
    assert now[: len(by_place)] == by_place
    assert [parameter for parameter in then if parameter not in now] == []
    assert [p for p in now if p not in then and p[2] is None and "VAR" not in p[1]] == []


def test_the_classes_keep_their_attributes():
    instance = hlmpi.read_instance("P4")
    run = hlmpi.run_portfolio(instance, "VS", evals=2000, seed=1)
    solution = hlmpi.Solution("feasible", run.objective, 0.0, run.plan, 1.0)
    samples = [instance, run.plan, solution, run, hlmpi.Problem(instance)]
    for (kind, names), sample in zip(ATTRIBUTES.items(), samples, strict=True):
        assert isinstance(sample, getattr(hlmpi, kind))
        assert [name for name in names.split() if not hasattr(sample, name)] == []
    assert set(RECORD["classes"]) <= set(hlmpi.__all__)
    assert {hlmpi.HlmpiError, ValueError} <= set(hlmpi.InputError.__mro__)


@pytest.mark.parametrize("command", RECORD["flags"])
def test_a_command_keeps_its_flags(command):
    now = observe.flags(command)
    for action, flags in RECORD["flags"][command].items():
        assert set(flags) <= set(now[action])
        for flag, choices in flags.items():
            assert not now[action][flag] or set(choices) <= set(now[action][flag])


def test_a_half_done_study_resumes_with_no_run_repeated(tmp_path):
    study = shutil.copytree(V1 / "half-done", tmp_path / "study")
    before = {path: path.read_bytes() for path in study.glob("runs/*")}
    planned = hlmpi.load_results(study).missing.set_index("key").seed.to_dict()
    assert (len(before), len(planned)) == (4, 4)
    assert main(["grid", "run", str(V1 / "half-done.toml"), f"--out={study}", "--workers=1"]) == 0
    assert {path: path.read_bytes() for path in before} == before
    results = hlmpi.load_results(study)
    new = results.runs[~results.runs.key.isin([path.stem for path in before])].set_index("key")
    assert new.seed.to_dict() == planned
    assert new.objective.dropna().to_dict() == {"536c7c69db0800b786f3": 44.7}
    assert (len(results.runs), len(results.missing), results.damaged) == (8, 0, [])
