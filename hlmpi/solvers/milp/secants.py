"""The process of `--method milp`: HiGHS solves the linear model, and missing secants are added.

Every round's model lies below the true loss, so each of its bounds holds for the instance.
"""

import math
import os
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from hlmpi.model.instance import Instance, Ints
from hlmpi.solvers.milp.paper import add_secants, linear_model

Report = Callable[[tuple[float, Ints | None]], None]
"""Takes a bound in steps of the lattice, and the vehicles of a plan if there is a new one."""

_DENSE = 12  # the first round has every secant this near to zero, and ever fewer beyond
_NEARBY = range(-3, 3)
_SLACK = 0.5  # steps of the lattice, within which HiGHS may cut a branch off


def solve_by_secants(instance: Instance, report: Report) -> None:
    highspy.Highs.resetGlobalScheduler(True)  # else HiGHS refuses another number of threads
    model = linear_model(instance, float(instance.lattice))
    largest = int(instance.demand.sum(axis=0).max() + instance.inventory.max())
    spaced = {round(1.2**power) for power in range(int(math.log(largest + 1, 1.2)) + 2)}
    first = {side for k in spaced | set(range(_DENSE)) for side in (k, -k - 1)}
    known = {cell: set(first) for cell in model.stock}
    for cell in known:
        add_secants(model, cell, sorted(first))
    exact = False
    while not exact and _solve_once(instance, model, report):
        exact = True
        for cell, points in known.items():
            level = round(model.stock[cell].value)
            if not {level - 1, level} & points:
                added = {level + step for step in _NEARBY} - points
                add_secants(model, cell, sorted(added))
                points |= added
                exact = False


def _solve_once(instance: Instance, model: pyo.ConcreteModel, report: Report) -> bool:
    """Whether there is an optimum. Its stock levels are then left in the model."""
    highs, columns = _load(model)
    position = {id(variable): at for at, variable in enumerate(columns)}
    vehicles = [position[id(variable)] for variable in model.vehicles.values()]
    reported = 0.0

    def report_plan(values: Any) -> None:
        counts = np.rint(np.asarray(values)[vehicles]).astype(np.int64)
        report((0.0, counts.reshape(instance.vehicles_shape)))

    def report_bound(bound: float) -> None:
        nonlocal reported
        safe = bound * (1 - 1e-11) - _SLACK - 0.01
        if 0 < safe < math.inf and (whole := math.ceil(safe)) > reported:
            reported = whole
            report((float(whole), None))

    highs.cbMipImprovingSolution.subscribe(lambda event: report_plan(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: report_bound(event.data_out.mip_dual_bound))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        if instance.shortage == "forbidden" and all(v.value is None for v in model.stock.values()):
            report((math.inf, None))
        return False
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return False
    values = highs.getSolution().col_value
    report_plan(values)
    report_bound(highs.getInfo().mip_dual_bound)
    for stock in model.stock.values():
        stock.set_value(values[position[id(stock)]], skip_validation=True)
    return True


def _load(model: pyo.ConcreteModel) -> tuple[highspy.Highs, list[Any]]:
    """Pyomo's own link to HiGHS reports nothing until the end, so the matrix is handed over."""
    form = LinearStandardFormCompiler().write(model)
    matrix = form.A.tocsc()
    kinds = highspy.HighsVarType
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = form.c.toarray().ravel()
    program.col_lower_ = [-math.inf if v.lb is None else v.lb for v in form.columns]
    program.col_upper_ = [math.inf if v.ub is None else v.ub for v in form.columns]
    program.row_lower_ = np.full(len(form.rhs), -math.inf)
    program.row_upper_ = np.array(form.rhs, float)
    program.a_matrix_.start_, program.a_matrix_.index_ = matrix.indptr, matrix.indices
    program.a_matrix_.value_ = matrix.data
    program.integrality_ = [
        kinds.kInteger if v.is_integer() else kinds.kContinuous for v in form.columns
    ]
    highs = highspy.Highs()
    # The tolerances stay as they are: at 1e-9, HiGHS can cut the optimum off.
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": _SLACK}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.passModel(program)
    return highs, form.columns


def _end_with_parent() -> None:
    sys.stdin.read()
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    parent = Connection(int(sys.argv[1]))
    solve_by_secants(parent.recv(), parent.send)
    os._exit(0)
