import dataclasses
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings

import hlmpi
from hlmpi.formats.optima import OPTIMA, known_optimum
from hlmpi.model.check import plan_loss
from hlmpi.model.instance import Commodity, Instance, Vehicle
from hlmpi.solvers.branch_and_price.steps import branch_and_price, first_bound
from hlmpi.solvers.loading import load_vehicles
from hlmpi.solvers.milp.secants import solve_by_secants
from hlmpi.solvers.solve import solve
from hlmpi.solvers.standing import Standing
from tests.plain import evaluate
from tests.solvers.brute import brute_force
from tests.support import ANSWERS, reference, tiny_instances


def by_branch_and_price(instance):
    """The loss, and every bound on the way. With no search, the tree must find the plan."""
    standing = Standing(instance)
    bounds = [standing.bound for _ in branch_and_price(standing)]
    assert standing.settled
    return standing.loss, [Fraction(bound) * instance.lattice for bound in bounds]


def by_milp(instance):
    standing = Standing(instance)

    def take(report):
        if report[1] is not None:
            standing.load(report[1])
        standing.raise_bound(report[0])

    solve_by_secants(instance, take)
    assert standing.settled
    assert standing.loss is None or standing.bound == standing.cutoff
    return standing.loss


def assert_solvers_find(instance, optimum):
    loss, bounds = by_branch_and_price(instance)
    solution = solve(instance)
    assert loss == optimum
    if optimum is None:
        assert (solution.status, solution.plan) == ("infeasible", None)
        assert "period" in solution.reason
    else:
        assert all(bound <= optimum for bound in bounds)
        assert (solution.status, solution.bound) == ("optimal", float(optimum))
        assert evaluate(instance, solution.plan) == (optimum, [])


@settings(max_examples=120)
@given(tiny_instances(most=2, most_vehicles=2, most_demand=3))
def test_every_method_agrees_with_brute_force(instance):
    assume(instance.fleet.sum(axis=2).max() <= 4)
    optimum = brute_force(instance)
    assert by_milp(instance) == optimum
    assert_solvers_find(instance, optimum)


@settings(max_examples=80)
@given(tiny_instances(most=3, most_vehicles=2))
def test_branch_and_price_agrees_with_the_milp(instance):
    assume(instance.variables <= 100)
    assert_solvers_find(instance, by_milp(instance))


@pytest.mark.parametrize("name", [f"R{number}" for number in range(1, 9)])
def test_the_reference_optima_are_proved(name):
    solution = solve(reference(name))
    expected = ANSWERS[name]["objective"]
    assert (solution.status, solution.objective, solution.bound) == ("optimal", expected, expected)


@pytest.mark.parametrize("name", [f"P{number}" for number in range(1, 11)])
def test_the_stored_optima_are_right(name):
    instance, path = hlmpi.read_instance(name), OPTIMA / f"{name}.json"
    solution, known = solve(instance), known_optimum(instance)
    assert (solution.status, solution.objective, True) == ("optimal", known.value, known.proved)
    loss, violated = evaluate(instance, hlmpi.read_plan(instance, path))
    assert (float(loss), violated) == (json.loads(path.read_text())["objective"], [])
    assert known_optimum(dataclasses.replace(instance, demand=instance.demand + 1)) is None


@pytest.mark.parametrize("name", ["R1", "R3", "R8"])
def test_no_vehicle_can_stay_at_home(name):
    instance = reference(name)
    plan = solve(instance).plan
    for index in map(tuple, np.argwhere(plan.vehicles)):
        fewer = plan.vehicles.copy()
        fewer[index] -= 1
        assert plan_loss(instance, load_vehicles(instance, fewer)) > plan_loss(instance, plan)


@pytest.mark.parametrize("method", ["auto", "search", "milp"])
def test_a_cut_short_solve_has_a_plan_and_a_valid_bound_and_claims_no_proof(method):
    instance = reference("L1")
    solution = solve(instance, method=method, time_limit=1)
    assert solution.status == "feasible"
    assert solution.bound <= ANSWERS["L1"]["objective"]
    assert hlmpi.check_plan(instance, solution.plan).feasible


def test_the_milp_proves_an_optimum_in_its_own_process():
    solution = solve(reference("R1"), method="milp")
    assert (solution.status, solution.objective) == ("optimal", 0)


def test_a_gap_stops_the_solver():
    solution = solve(reference("M1"), gap=0.5, time_limit=250)
    assert solution.status == "feasible"
    assert solution.objective / 2 <= solution.bound < solution.objective


def trucks(demand, fleet=1):
    """Trucks of 10 units; `demand` is [period, area, commodity]."""
    periods, areas, goods = np.shape(demand)
    one = Fraction(1)
    return Instance(
        name="trucks",
        shortage="forbidden",
        commodities=tuple(Commodity(name, one, one, one) for name in ("rice", "soap")[:goods]),
        vehicles=(Vehicle("truck", "ground", 10 * one, 10 * one),),
        centers=("port",),
        areas=("north", "south")[:areas],
        fleet=np.full((periods, 1, 1), fleet),
        routes=np.full((periods, 1, areas, 1), fleet),
        demand=np.array(demand),
        inventory=np.zeros((areas, goods), int),
        importance=((one,) * goods,) * areas,
    )


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize(
    ("demand", "words"),
    [
        ([[[0], [13]]], "in period 1, south lacks at least 3 of rice"),
        ([[[0], [5]], [[0], [19]], [[0], [0]]], "in period 2, south lacks at least 4 of rice"),
        ([[[0, 0], [1, 1]], [[0, 0], [0, 99]]], "in period 1, south cannot be served even alone"),
        ([[[10], [0]], [[1], [1]], [[0], [0]]], "in period 2, each area could be served alone"),
    ],
)
def test_an_infeasible_instance_is_explained(demand, words, method):
    solution = solve(trucks(demand), method=method)
    assert (solution.status, solution.objective, solution.bound) == ("infeasible", None, math.inf)
    assert words in solution.reason


def test_split_vehicles_pool_their_spare_weight_and_volume():
    """Together, a van and a lorry carry 12 units, although each carries 2 alone."""
    instance = dataclasses.replace(
        trucks([[[20]]]),
        shortage="backlog",
        vehicles=tuple(
            Vehicle(name, "ground", Fraction(load), Fraction(space))
            for name, load, space in (("van", 2, 10), ("lorry", 10, 2), ("tanker", 99, 1))
        ),
        fleet=np.array([[[1, 1, 0]]]),
        routes=np.array([[[[2]]]]),
    )
    list(first_bound(standing := Standing(instance)))
    assert 50 < standing.objective_bound <= 64 == solve(instance).objective


def test_a_fleet_too_large_to_list_still_gets_a_plan_and_a_bound():
    instance = dataclasses.replace(trucks([[[4_000_000]]], fleet=300_000), shortage="backlog")
    solution = solve(instance, time_limit=1)
    assert solution.objective == 1e12
    assert 0.99e12 < solution.bound <= 1e12
