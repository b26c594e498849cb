import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings

import hlmpi
from hlmpi.solvers.vehicle_search.search import VehicleSearch
from tests.members import Walk
from tests.plain import evaluate
from tests.support import ANSWERS, reference, tiny_instances


@settings(max_examples=60)
@given(tiny_instances())
def test_the_search_reports_the_loss_of_a_feasible_plan(instance):
    search = VehicleSearch(instance, 1)
    search.run(30_000)
    if plan := search.plan():
        loss, violated = evaluate(instance, plan)
        assert (float(loss), violated) == (search.objective, [])
    else:
        assert (instance.shortage, search.objective) == ("forbidden", math.inf)


@pytest.mark.parametrize("name", ["R2", "R3", "R5"])
def test_the_search_alone_reaches_the_optimum(name):
    search = VehicleSearch(reference(name), 0)
    search.run(2_000_000)
    assert search.objective == ANSWERS[name]["objective"]


def test_a_bought_plan_is_taken_in():
    search = VehicleSearch(reference("R3"), 0)
    search.adopt(hlmpi.solve(reference("R3")).plan)
    assert search.objective == ANSWERS["R3"]["objective"]


class Knowing(Walk):
    """Starts from the optimum."""

    def __init__(self, problem, rng):
        super().__init__(problem, rng)
        self.receive(hlmpi.solve(problem.instance).plan.to_vector())


@pytest.mark.parametrize("algs", ["DE,VS", "eDE,VS", "PSO,VS", f"VS,{__name__}:Knowing"])
def test_the_first_member_buys_from_the_second(algs):
    buyer, seller = hlmpi.run_portfolio("P2", algs, evals=40_000, seed=1, stall=0.002).members
    assert buyer.bought == seller.sold > 0
    assert buyer.objective is not None


def test_a_portfolios_plan_has_no_vehicle_to_spare():
    instance = hlmpi.read_instance("P1")
    plan = hlmpi.run_portfolio(instance, "eDE", evals=500_000, seed=1).plan
    assert hlmpi.check_plan(instance, plan).feasible
    for index in map(tuple, np.argwhere(plan.vehicles)):
        fewer = dataclasses.replace(plan, vehicles=plan.vehicles.copy())
        fewer.vehicles[index] -= 1
        assert not hlmpi.check_plan(instance, fewer).feasible
