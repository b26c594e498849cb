"""Repair, policies, and parameters of every kind."""

from hlmpi.cli.main import main
from tests.grid.support import runs_of, write_spec

ECHO = "tests.grid.members:Echo"


def keys(runs):
    return {run.key for run in runs}


def test_new_settings_at_their_defaults_change_no_key(tmp_path):
    before = keys(runs_of(write_spec(tmp_path)))
    stated = write_spec(tmp_path, "[target]\n[start]", repair=False, policy="Market")
    assert keys(runs_of(stated)) == before


def test_repair_is_swept_over_the_members_that_have_it(tmp_path):
    runs = runs_of(write_spec(tmp_path, lineups=["DE+VS", "VS"], repair=[False, True]))
    assert [run.lineup for run in runs] == ["DE+VS", "VS", "DE(repair=True)+VS"]
    written = runs_of(write_spec(tmp_path, lineups=["DE(repair=true)+VS"]))
    assert keys(written) == {runs[2].key}


def test_policies_are_paired_and_only_the_market_sweeps_its_prices(tmp_path):
    policies = ["market", "focus", "none"]
    runs = runs_of(
        write_spec(tmp_path, "[market]\nbeta = [0, 1]", lineups=["DE+PSO"], policy=policies)
    )
    assert [run.policy for run in runs] == ["market", "market", "focus", "none"]
    assert (len(keys(runs)), len({run.seed for run in runs})) == (4, 1)


def test_a_lone_member_keeps_its_policy_and_the_rule_for_stalling(tmp_path):
    market, policies = "[market]\nstall = [0.1, 0.2]\nbeta = [0, 1]", ["market(restart_alone=true)"]
    runs = runs_of(write_spec(tmp_path, market, lineups=["eDE"], policy=["market", *policies]))
    assert [run.market.stall for run in runs] == [0.1, 0.1, 0.2]
    assert len(keys(runs)) == 3


def test_none_lists_and_text_reach_the_member_and_resume(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep = f'[sweep."{ECHO}"]\noption = [{{}}, [1, 2], "a, b", "None"]'
    words = ["grid", "run", str(write_spec(tmp_path, sweep, lineups=[f"{ECHO}(option=0)"]))]
    assert main([*words, "--workers=1"]) == main(words) == 0
    options = (tmp_path / "options").read_text().splitlines()
    assert sorted(options) == ["'None'", "'a, b'", "None", "[1, 2]"]
