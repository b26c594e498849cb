"""Tests that run on every rank at once. `test_mpi.py` starts them under mpirun."""

import pytest
from mpi4py import MPI

import hlmpi
from hlmpi.portfolio.links.mpi import on_ranks
from tests.portfolio.test_runs import outcome, run_all, settings
from tests.support import reference

pytestmark = pytest.mark.mpi(min_size=4)
MASTER = MPI.COMM_WORLD.rank == 0


def test_several_markets_on_three_workers_give_the_results_of_one_process():
    lineups = ["eDE,eDE", "PSO", "PSO,DE,eDE", "DE,eDE"]
    runs = [settings(lineup, 900_000, seed) for seed, lineup in enumerate(lineups)]
    records = on_ranks(lambda link: run_all(runs, link))
    assert (records is not None) == MASTER
    if MASTER:
        assert list(map(outcome, records)) == list(map(outcome, run_all(runs)))


def test_the_api_repeats_the_lineup_and_answers_on_rank_0_alone():
    result = hlmpi.run_portfolio("P1", "eDE,DE", evals=30_000, seed=1, mpi=True)
    assert (result is not None) == MASTER
    if MASTER:
        assert [member.algorithm for member in result.members] == ["eDE", "DE", "eDE"]


def test_plans_too_large_for_an_eager_message_are_traded():
    lineup = ["tests.members:Idle", "tests.members:Walk", "tests.members:Idle"]
    result = hlmpi.run_portfolio(reference("L1"), lineup, evals=9000, seed=1, mpi=True)
    assert not MASTER or (result.complete and result.trades > 0)
