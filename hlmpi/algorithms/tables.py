"""The model as the kernels see it: a vector of linear sums, and the sums that each variable is in.

Every constraint is a left side minus a right side, and is violated where that is positive:

    sums = [ Eq. 6 by weight and by volume, for each quantity | Eq. 4 | Eq. 5 | Eq. 7 | Eq. 8
           | delivery minus demand, for each area, commodity and period | one unused place ]
"""

import math
from typing import NamedTuple

import numpy as np

from hlmpi.model.instance import Floats, Instance, Ints
from hlmpi.model.plan import sum_by_mode, upper_bounds

# Columns of `Tables.places`. A quantity's two rows are those of Eqs. (4) and (5), and a vehicle
# count's are those of Eqs. (7) and (8). A vehicle count's flow is the unused place.
CELL, FIRST_ROW, SECOND_ROW, FLOW, KIND = range(5)
# Columns of `Tables.terms`: what one more of a variable adds to its cell and to its rows.
CELL_WEIGHT, CELL_VOLUME, FIRST_TERM, SECOND_TERM = range(4)


class Tables(NamedTuple):
    upper: np.ndarray  # [variable], in the narrowest type that the kernels can use
    empty: np.ndarray  # the sums of the plan that sends nothing, likewise
    places: np.ndarray  # [variable, column]
    terms: Ints  # [kind of variable, column]
    importance: Floats  # [block], in steps of the instance's lattice
    quantities: int  # the variables before this one are quantities
    volume_rows: int  # where Eq. (5) starts in the sums
    vehicle_rows: int  # where Eq. (7) starts
    flows: int  # where the deliveries start
    periods: int
    forbidden: bool


class Prices(NamedTuple):
    """Eq. (30): the loss, in lattice steps, that one step of each kind of violation counts as."""

    weight: float
    volume: float
    vehicle: float
    shortage: float


def make_prices(instance: Instance, penalty: float, vehicle_penalty: float) -> Prices:
    step = float(instance.lattice)
    tonnes, m3 = float(instance.sizes.kg_step) / 1000, float(instance.sizes.m3_step)
    return Prices(*(p / step for p in (penalty * tonnes, penalty * m3, vehicle_penalty, penalty)))


def make_tables(instance: Instance) -> Tables:
    sizes = instance.sizes
    net_demand = instance.demand.copy()
    net_demand[0] -= instance.inventory
    limits = [
        np.zeros((*instance.quantity_shape, 2), np.int64),
        sum_by_mode(instance, instance.fleet * sizes.load, axis=2),
        sum_by_mode(instance, instance.fleet * sizes.space, axis=2),
        instance.routes,
        instance.fleet,
        net_demand.transpose(1, 2, 0),
        np.zeros(1, np.int64),
    ]
    empty = -np.concatenate([part.ravel() for part in limits])
    starts = [0, *np.cumsum([part.size for part in limits]).tolist()]
    cell, weight, volume, traffic, fleet, flow, unused = (
        start + np.arange(part.size).reshape(part.shape)
        for start, part in zip(starts, limits, strict=False)
    )

    t, i, j, m, c = np.indices(instance.quantity_shape).reshape(5, -1)
    of_quantities = [cell[t, i, j, m, c, 0], weight[t, i, m], volume[t, i, m], flow[j, c, t], c]
    t, i, j, o, c = np.indices(instance.vehicles_shape).reshape(5, -1)
    m, kind = instance.mode_of[o], len(instance.commodities) + o
    nowhere = unused.repeat(len(o))
    of_vehicles = [cell[t, i, j, m, c, 0], traffic[t, i, j, m], fleet[t, i, o], nowhere, kind]
    places = np.concatenate([np.column_stack(of_quantities), np.column_stack(of_vehicles)])
    one = np.ones_like(sizes.load)
    terms = np.concatenate(
        [
            np.column_stack([sizes.weight, sizes.volume, sizes.weight, sizes.volume]),
            np.column_stack([-sizes.load, -sizes.space, one, one]),
        ]
    )

    upper = upper_bounds(instance).to_vector()
    # No sum leaves the range of its limit plus all its terms at their upper bounds.
    largest_term = np.abs(terms).max(axis=1)[places[:, KIND]] * upper.astype(float)
    reach = instance.periods * float(np.abs(empty).max()) + max(
        np.bincount(places[:, column], largest_term).max() for column in (CELL, FIRST_ROW)
    )
    narrow = upper.max() < 2**15 and reach + upper.sum(dtype=float) < 2**31
    return Tables(
        upper=upper.astype(np.int16 if narrow else np.int64),
        empty=empty.astype(np.int32 if narrow else np.int64),
        places=places.astype(np.uint32),
        terms=terms,
        importance=instance.lattice_weights.ravel(),
        quantities=math.prod(instance.quantity_shape),
        volume_rows=starts[2],
        vehicle_rows=starts[3],
        flows=starts[5],
        periods=instance.periods,
        forbidden=instance.shortage == "forbidden",
    )
