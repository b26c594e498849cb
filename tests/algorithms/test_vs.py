import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings

import hlmpi
from hlmpi.algorithms.vs import VehicleSearch
from hlmpi.store.runs import read_run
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


@pytest.mark.parametrize(("algs", "buyer"), [("eDE,VS", 0), ("eDE,VS(temperature=1000)", 1)])
def test_plans_are_traded_both_ways(algs, buyer, tmp_path):
    run = hlmpi.run_portfolio("P1", algs, evals=3_000_000, seed=1, out=tmp_path, stall=0.02)
    requests = read_run(run.output).requests
    assert any(request.outcome == "trade" and request.buyer == buyer for request in requests)


def test_a_portfolios_plan_has_no_vehicle_to_spare():
    instance = hlmpi.read_instance("P1")
    plan = hlmpi.run_portfolio(instance, "eDE", evals=500_000, seed=1).plan
    assert hlmpi.check_plan(instance, plan).feasible
    for index in map(tuple, np.argwhere(plan.vehicles)):
        fewer = dataclasses.replace(plan, vehicles=plan.vehicles.copy())
        fewer.vehicles[index] -= 1
        assert not hlmpi.check_plan(instance, fewer).feasible
