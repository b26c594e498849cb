"""Eqs. (1)-(9) in Pyomo. It shares no code with the other solvers, and so can check them.

Indices count from 1: period t, center i, area j, mode m, vehicle type o and commodity c.
"""

import tempfile
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hlmpi.model.instance import Instance
from hlmpi.model.plan import upper_bounds

Cell = tuple[int, ...]  # t, j, c


def quadratic_model(instance: Instance) -> pyo.ConcreteModel:
    """The model as the paper states it."""
    model = _constraints(instance)
    model.loss = pyo.Objective(
        expr=sum(
            float(instance.importance[j - 1][c - 1]) * stock**2
            for (_, j, c), stock in model.stock.items()
        )
    )
    return model


def linear_model(instance: Instance, unit: float = 1.0) -> pyo.ConcreteModel:
    """Eq. (1), in this `unit`, on variables that `add_secants` holds above the squares."""
    model = _constraints(instance)
    model.square = pyo.Var(model.stock.index_set(), within=pyo.NonNegativeReals)
    model.secant = pyo.ConstraintList()
    model.loss = pyo.Objective(
        expr=sum(
            float(instance.importance[j - 1][c - 1]) / unit * square
            for (_, j, c), square in model.square.items()
        )
    )
    return model


def add_secants(model: pyo.ConcreteModel, cell: Cell, points: Iterable[int]) -> None:
    """The line through k^2 and (k + 1)^2 is exact at both, and below every other whole square."""
    for k in points:
        model.secant.add(model.square[cell] >= (2 * k + 1) * model.stock[cell] - k * (k + 1))


def model_file(model: pyo.ConcreteModel, suffix: str) -> bytes:
    """The model as the content of an .lp or .mps file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        options = {"skip_objective_sense": True} if suffix == ".mps" else {}
        model.write(str(path), io_options={"symbolic_solver_labels": True, **options})
        return path.read_bytes()


def _indices(*shape: int) -> list[tuple[int, ...]]:
    return list(product(*(range(1, length + 1) for length in shape)))


def _at(array: np.ndarray, *index: int) -> int:
    return int(array[tuple(position - 1 for position in index)])


def _constraints(instance: Instance) -> pyo.ConcreteModel:
    """Weights and volumes are the whole numbers of `Instance.sizes`, so Eq. (6) is exact."""
    model, sizes, most = pyo.ConcreteModel("hlmpi"), instance.sizes, upper_bounds(instance)
    periods, center_count, area_count, mode_count, goods_count = instance.quantity_shape
    centers, areas, modes, goods = (range(1, n + 1) for n in instance.quantity_shape[1:])
    types = {m: (np.flatnonzero(instance.mode_of == m - 1) + 1).tolist() for m in modes}

    def counts(upper: np.ndarray) -> pyo.Var:
        return pyo.Var(
            _indices(*upper.shape),
            within=pyo.NonNegativeIntegers,
            bounds=lambda _, *index: (0, _at(upper, *index)),
        )

    s = model.quantity = counts(most.quantity)
    v = model.vehicles = counts(most.vehicles)
    # Eq. (9) is the domain of the stock.
    domain = pyo.NonNegativeReals if instance.shortage == "forbidden" else pyo.Reals
    stock = model.stock = pyo.Var(_indices(periods, area_count, goods_count), within=domain)

    def balance(_: Any, t: int, j: int, c: int) -> Any:
        """Eqs. (2) and (3)."""
        before = stock[t - 1, j, c] if t > 1 else _at(instance.inventory, j, c)
        delivered = sum(s[t, i, j, m, c] for i in centers for m in modes)
        return stock[t, j, c] == before + delivered - _at(instance.demand, t, j, c)

    def within_fleet(unit: np.ndarray, capacity: np.ndarray) -> pyo.Constraint:
        """Eq. (4) for weights, and Eq. (5) for volumes."""

        def rule(_: Any, t: int, i: int, m: int) -> Any:
            sent = sum(_at(unit, c) * s[t, i, j, m, c] for j in areas for c in goods)
            return sent <= sum(_at(capacity, o) * _at(instance.fleet, t, i, o) for o in types[m])

        return pyo.Constraint(_indices(periods, center_count, mode_count), rule=rule)

    def within_vehicles(unit: np.ndarray, capacity: np.ndarray) -> pyo.Constraint:
        """One of the two halves of Eq. (6)."""

        def rule(_: Any, t: int, i: int, j: int, m: int, c: int) -> Any:
            room = sum(_at(capacity, o) * v[t, i, j, o, c] for o in types[m])
            return _at(unit, c) * s[t, i, j, m, c] <= room

        return pyo.Constraint(s.index_set(), rule=rule)

    def traffic(_: Any, t: int, i: int, j: int, m: int) -> Any:
        """Eq. (7)."""
        passing = sum(v[t, i, j, o, c] for o in types[m] for c in goods)
        return passing <= _at(instance.routes, t, i, j, m)

    def fleet(_: Any, t: int, i: int, o: int) -> Any:
        """Eq. (8)."""
        return sum(v[t, i, j, o, c] for j in areas for c in goods) <= _at(instance.fleet, t, i, o)

    model.balance = pyo.Constraint(stock.index_set(), rule=balance)
    model.fleet_weight = within_fleet(sizes.weight, sizes.load)
    model.fleet_volume = within_fleet(sizes.volume, sizes.space)
    model.load_weight = within_vehicles(sizes.weight, sizes.load)
    model.load_volume = within_vehicles(sizes.volume, sizes.space)
    model.traffic = pyo.Constraint(_indices(*instance.routes.shape), rule=traffic)
    model.fleet = pyo.Constraint(_indices(*instance.fleet.shape), rule=fleet)
    return model
