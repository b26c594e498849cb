"""The model as a file for other solvers."""

import numpy as np

from hlmpi.errors import InputError
from hlmpi.model.instance import Instance
from hlmpi.solvers.blocks import below, split_into_blocks, whole_region
from hlmpi.solvers.milp.paper import add_secants, linear_model, model_file, quadratic_model
from hlmpi.solvers.standing import Standing
from hlmpi.solvers.vehicle_search.search import VehicleSearch

MAX_SECANTS = 1_000_000
_MOVES = 2_000_000


def export_model(instance: Instance, suffix: str, linear: bool) -> bytes:
    """The content of an .lp or .mps file. Both forms have the same optimum."""
    if not linear:
        return model_file(quadratic_model(instance), suffix)
    lowest, highest = _stock_range(instance)
    if (count := int((highest - lowest + 1).sum())) > MAX_SECANTS:
        raise InputError(
            f"the linear form of {instance.name} needs {count:,} secants, and the limit is "
            f"{MAX_SECANTS:,}; export the quadratic form, or count in larger units"
        )
    model = linear_model(instance)
    for cell, low, high in zip(model.stock, lowest.flat, highest.flat, strict=True):
        add_secants(model, cell, range(low, high + 1))
    return model_file(model, suffix)


def _stock_range(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """[period, area, commodity]: a stock outside costs more by itself than a short search's plan.

    The outermost secants make it cost more in the linear form too.
    """
    standing, search = Standing(instance), VehicleSearch(instance, 0)
    search.run(_MOVES, _MOVES)
    standing.offer(search.plan())
    blocks = split_into_blocks(instance)
    region = below(blocks, whole_region(instance, blocks), standing.cutoff)
    counts = blocks.weight[:, None] > 0
    lowest = np.where(counts, region.low - blocks.need - 1, 0)
    highest = np.where(counts, region.high - blocks.need, 0)
    return lowest.T.astype(np.int64), highest.T.astype(np.int64)
