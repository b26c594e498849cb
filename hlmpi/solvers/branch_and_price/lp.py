"""What the two linear programs share: the limits of Eqs. (7) and (8) as rows, and HiGHS."""

import highspy
import numpy as np

from hlmpi.model.instance import Floats, Instance, Ints
from hlmpi.model.plan import sum_by_mode
from hlmpi.solvers.protocol import Work

PRIMAL, DUAL = 4, 1  # HiGHS's numbers for its simplex methods
_TURN_SECONDS = 0.1


class Limits:
    """Every fleet, then every route that could be too narrow. A toll is the price of one place."""

    def __init__(self, instance: Instance) -> None:
        fleet, routes = instance.fleet, instance.routes
        narrow = (routes > 0) & (routes < sum_by_mode(instance, fleet, axis=2)[:, :, None])
        self.places = np.concatenate([fleet.ravel(), routes[narrow]]).astype(float)
        self.fleets = fleet.size
        rows = np.full(routes.shape, -1)
        rows[narrow] = np.arange(self.fleets, len(self.places))
        # [area, period, center, vehicle]; -1 where the route has no row
        self._route_row = rows[..., instance.mode_of].transpose(2, 0, 1, 3).copy()

    def __len__(self) -> int:
        return len(self.places)

    def prices(self, tolls: Floats) -> Floats:
        """Of one vehicle, as [area, period, center, vehicle]."""
        on_routes = np.append(tolls, 0.0)[self._route_row]
        return on_routes + tolls[: self.fleets].reshape(on_routes.shape[1:])

    def rows(self, area: Ints, fleet: Ints) -> tuple[Ints, Ints]:
        """The rows that vehicles count in, and for each row the index of its vehicle.

        `fleet` is a flat index into [period, center, vehicle].
        """
        route = self._route_row.reshape(len(self._route_row), -1)[area, fleet]
        limited = np.flatnonzero(route >= 0)
        return np.concatenate([fleet, route[limited]]), np.r_[: len(fleet), limited]

    def usage(self, area: Ints, vehicles: Ints) -> Floats:
        """The places that `vehicles` take; they are [column, period, center, vehicle]."""
        flat = vehicles.reshape(len(area), -1)
        column, fleet = np.nonzero(flat)
        rows, index = self.rows(area[column], fleet)
        return np.bincount(rows, flat[column, fleet][index], len(self)).astype(float)


class LinearProgram:
    """The rows of `limits`, then equations. Columns run from zero up."""

    def __init__(self, limits: Limits, equal_to: Floats) -> None:
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self._limits, self._rows = len(limits), len(limits) + len(equal_to)
        lower = np.concatenate([np.full(len(limits), -np.inf), equal_to])
        upper = np.concatenate([limits.places, equal_to])
        none = np.zeros(0, np.int32)
        self.highs.addRows(self._rows, lower, upper, 0, none, none, np.zeros(0))

    def add_columns(
        self, costs: Floats, upper: Floats, column: Ints, row: Ints, values: Floats
    ) -> None:
        """Values in the same cell are summed."""
        cells, cell = np.unique(column * self._rows + row, return_inverse=True)
        starts = np.searchsorted(cells, np.arange(len(costs)) * self._rows).astype(np.int32)
        rows, sums = (cells % self._rows).astype(np.int32), np.bincount(cell, values).astype(float)
        self.highs.addCols(len(costs), costs, 0 * costs, upper, len(cells), starts, rows, sums)

    def solve(self, method: int) -> Work[bool]:
        """False if HiGHS finds no optimum, even when it starts afresh with the other method."""
        highs = self.highs
        pivot_seconds = 5e-6 + 2e-8 * self._rows + 1e-9 * highs.getNumNz()
        highs.setOptionValue("simplex_iteration_limit", int(_TURN_SECONDS / pivot_seconds) + 50)
        for strategy in (method, PRIMAL + DUAL - method):
            highs.setOptionValue("simplex_strategy", strategy)
            for _ in range(100 + self._rows):
                highs.run()
                yield 3e-4 + pivot_seconds * max(highs.getInfo().simplex_iteration_count, 0)
                if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                    break
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return True
            highs.clearSolver()
        return False

    def duals(self) -> tuple[Floats, Floats]:
        """The tolls, and the duals of the equations."""
        duals = np.array(self.highs.getSolution().row_dual)
        return np.maximum(-duals[: self._limits], 0.0), duals[self._limits :]
