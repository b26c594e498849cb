"""The relaxation in which vehicles can be split. It gives a first bound, and the first tolls."""

import numpy as np

from hlmpi.exact.blocks import Blocks, Region
from hlmpi.exact.lp import DUAL, Limits, LinearProgram
from hlmpi.exact.standing import Standing, Work, round_up
from hlmpi.model.instance import Floats, Instance

# The loss is made linear between these stocks, counted in vehicle loads.
COARSE = np.concatenate([[0.0], 2.0 ** np.arange(-8, 9)])
FINE = np.concatenate([[0.0], 2.0 ** np.arange(-8, 8.1, 0.125)])
_FORBIDDEN = 1e6  # the cost of a load that must not be short


def fluid_tolls(
    standing: Standing, blocks: Blocks, region: Region, limits: Limits, kinks: Floats = COARSE
) -> Work[Floats]:
    """Solve the relaxation, and raise the bound."""
    units = _units_per_vehicle(standing.instance)[blocks.commodity]
    # Rows count in loads and costs in the loss of one load, whatever the user's units are.
    load = np.maximum(units.mean(axis=1), np.maximum(blocks.need[:, -1] / kinks[-1], 1.0))
    stiffness = blocks.weight * load**2
    scale = max(float(np.median(stiffness)), 1e-3 * stiffness.max(), 1.0)
    program = LinearProgram(limits, (np.diff(blocks.need, prepend=0) / load[:, None]).ravel())
    _add_vehicles(program, blocks, region, limits, units / load[:, None])
    yield 1e-7 * region.most.size
    _add_stocks(program, blocks, region, len(limits), stiffness / scale, kinks)
    if not (yield from program.solve(DUAL)):
        return np.zeros(len(limits))
    tolls, duals = program.duals()
    worth = np.maximum(duals.reshape(blocks.need.shape), 0.0) / load[:, None]
    standing.raise_bound(_bound(blocks, region, limits, units, tolls * scale, worth * scale))
    return tolls * scale


def _units_per_vehicle(instance: Instance) -> Floats:
    """[commodity, vehicle]. Either half of Eq. (6) is valid; a mode takes its tighter one."""
    sizes = instance.sizes
    by_weight, by_volume = sizes.load / sizes.weight[:, None], sizes.space / sizes.volume[:, None]
    alike = (instance.mode_of[:, None] == instance.mode_of) * instance.fleet.sum(axis=(0, 1))
    return np.where(by_weight @ alike.T <= by_volume @ alike.T, by_weight, by_volume)


def _add_vehicles(
    program: LinearProgram, blocks: Blocks, region: Region, limits: Limits, loads: Floats
) -> None:
    most = region.most[:, :, :-1]
    block, period, center, vehicle = np.nonzero(most)
    fleet = np.ravel_multi_index((period, center, vehicle), most.shape[1:])
    rows, columns = limits.rows(blocks.area[block], fleet)
    program.add_columns(
        costs=np.zeros(len(block)),
        upper=np.full(len(block), np.inf),
        column=np.r_[columns, : len(block)],
        row=np.r_[rows, len(limits) + block * most.shape[1] + period],
        values=np.r_[np.ones(len(rows)), loads[block, vehicle]],
    )


def _add_stocks(
    program: LinearProgram,
    blocks: Blocks,
    region: Region,
    first_row: int,
    stiffness: Floats,
    kinks: Floats,
) -> None:
    """Eqs. (2) and (3): one column for each stretch of surplus, and of shortage."""
    periods, stretches = blocks.need.shape[1], len(kinks) - 1
    cell, stretch = np.indices((blocks.need.size, stretches)).reshape(2, -1)
    costs = stiffness[cell // periods] * (kinks[stretch] + kinks[stretch + 1])
    widths = np.append(np.diff(kinks)[:-1], np.inf)[stretch]
    barred = _FORBIDDEN * (region.low >= blocks.need).ravel()[cell]
    carried = np.flatnonzero(cell % periods < periods - 1)
    column, row = np.r_[: len(cell), carried], first_row + np.r_[cell, cell[carried] + 1]
    values = np.r_[-np.ones(len(cell)), np.ones(len(carried))]
    program.add_columns(costs, widths, column, row, values)
    program.add_columns(costs + barred, widths, column, row, -values)


def _bound(
    blocks: Blocks, region: Region, limits: Limits, units: Floats, tolls: Floats, worth: Floats
) -> float:
    """The Lagrangian of the quadratic model: valid whatever the tolls and the worths of a unit."""
    slope, weight = -np.diff(worth, append=0.0), blocks.weight[:, None]
    best = np.round(blocks.need - slope / np.maximum(2 * weight, 1e-100))
    best = np.clip(best, region.low, region.high)
    stocks = weight * (best - blocks.need) ** 2 + slope * best
    gains = worth[:, :, None, None] * units[:, None, None] - limits.prices(tolls)[blocks.area]
    costs = (np.maximum(gains, 0) * region.most[:, :, :-1]).sum() + tolls @ limits.places
    return round_up(stocks.sum() - costs, abs(stocks).sum() + costs)
