import numpy as np
import pytest

from hlmpi import solve
from hlmpi.model.check import plan_loss
from hlmpi.scoring.loading import load_vehicles
from tests.support import reference


@pytest.mark.parametrize("name", ["R1", "R3", "R8"])
def test_no_vehicle_can_stay_at_home(name):
    instance = reference(name)
    plan = solve(instance).plan
    for index in map(tuple, np.argwhere(plan.vehicles)):
        fewer = plan.vehicles.copy()
        fewer[index] -= 1
        assert plan_loss(instance, load_vehicles(instance, fewer)) > plan_loss(instance, plan)
