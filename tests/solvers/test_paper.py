import dataclasses
import json
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings

import hlmpi
from hlmpi import solve
from hlmpi.formats.optima import OPTIMA, known_optimum
from hlmpi.solvers.branch_and_price.steps import branch_and_price
from hlmpi.solvers.milp.paper import paper_statement
from hlmpi.solvers.milp.secants import solve_by_secants
from hlmpi.solvers.standing import Standing
from tests.plain import evaluate
from tests.solvers.brute import brute_force
from tests.solvers.trucks import trucks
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

    solve_by_secants(paper_statement(instance), take)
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


def test_a_fleet_too_large_to_list_still_gets_a_plan_and_a_bound():
    instance = dataclasses.replace(trucks([[[4_000_000]]], fleet=300_000), shortage="backlog")
    solution = solve(instance, time=1)
    assert solution.objective == 1e12
    assert 0.99e12 < solution.bound <= 1e12
