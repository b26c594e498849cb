import dataclasses

import pytest

from hlmpi import load_results
from hlmpi.cli.main import main
from hlmpi.store.runs import write_run
from tests.runs import real_run


def copy(folder, started, objective, stop="budget"):
    real = real_run()
    settings = dataclasses.replace(real.settings, key="same")
    changes = {"started": started, "objective": objective, "stop": stop}
    write_run(folder / "same.h5", dataclasses.replace(real, settings=settings, **changes))
    return folder


@pytest.mark.parametrize("losses", [(1.0, 2.0), (2.0, 1.0)])
def test_of_two_results_of_one_run_the_earlier_is_kept_and_both_are_named(losses, tmp_path, capsys):
    early, late = copy(tmp_path / "b", 10.0, losses[0]), copy(tmp_path / "a", 20.0, losses[1])
    assert main(["results", "merge", str(late), str(early), "--out", str(tmp_path / "m.h5")]) == 0
    kept, left_out = capsys.readouterr().err.split("left out")
    assert str(early) in kept and str(late) in left_out
    assert load_results(tmp_path / "m.h5").runs.objective.tolist() == [losses[0]]
    with pytest.warns(UserWarning, match="results that differ"):
        assert len(load_results([early, late]).conflicts) == 1


def test_a_repeat_with_the_same_result_and_a_failed_try_are_no_conflict(tmp_path):
    copy(tmp_path / "a", 10.0, 9.0, "failed"), copy(tmp_path / "b", 20.0, 1.0)
    copy(tmp_path / "c", 30.0, 1.0)
    results = load_results(tmp_path)
    assert (results.runs.started.tolist(), results.conflicts) == ([20.0], [])


def test_a_merge_does_not_replace_another_result_of_the_same_run(tmp_path):
    first, second = copy(tmp_path / "a", 10.0, 1.0), copy(tmp_path / "b", 20.0, 2.0)
    out = ["--out", str(tmp_path / "m.h5")]
    assert [main(["results", "merge", str(each), *out]) for each in (first, second)] == [0, 2]
