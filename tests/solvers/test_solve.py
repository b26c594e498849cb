import pytest

import hlmpi
from hlmpi import solve
from tests.support import ANSWERS, reference


@pytest.mark.parametrize("method", ["auto", "search", "milp"])
def test_a_cut_short_solve_has_a_plan_and_a_valid_bound_and_claims_no_proof(method):
    instance = reference("L1")
    solution = solve(instance, method=method, time=1)
    assert solution.status == "feasible"
    assert solution.bound <= ANSWERS["L1"]["objective"]
    assert hlmpi.check_plan(instance, solution.plan).feasible


def test_the_milp_proves_an_optimum_in_its_own_process():
    solution = solve(reference("R1"), method="milp")
    assert (solution.status, solution.objective) == ("optimal", 0)


def test_a_gap_stops_the_solver():
    solution = solve(reference("M1"), gap=0.5, time=250)
    assert solution.status == "feasible"
    assert solution.objective / 2 <= solution.bound < solution.objective
