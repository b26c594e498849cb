"""The steps that raise the bound, from the cheapest to the proof."""

from hlmpi.solvers.blocks import list_convoys, split_into_blocks, whole_region
from hlmpi.solvers.bottlenecks import find_bottlenecks
from hlmpi.solvers.branch_and_price.fluid import FINE, fluid_tolls
from hlmpi.solvers.branch_and_price.relaxation import Relaxation, Relaxed
from hlmpi.solvers.branch_and_price.tree import Tree
from hlmpi.solvers.protocol import Work
from hlmpi.solvers.standing import Standing


def first_bound(standing: Standing) -> Work[None]:
    """Only the bound for vehicles that can be split."""
    blocks = split_into_blocks(standing.instance)
    region = whole_region(standing.instance, blocks)
    yield from fluid_tolls(standing, blocks, region, find_bottlenecks(standing.instance))


def branch_and_price(standing: Standing) -> Work[None]:
    """Ends with a proof, unless the instance outgrows the lists of convoys or of nodes."""
    instance = standing.instance
    blocks, bottlenecks = split_into_blocks(instance), find_bottlenecks(instance)
    region = whole_region(instance, blocks)
    tolls = yield from fluid_tolls(standing, blocks, region, bottlenecks)
    convoys = list_convoys(instance)
    if convoys is None or convoys.many:  # then splitting a vehicle matters little
        tolls = yield from fluid_tolls(standing, blocks, region, bottlenecks, FINE)
    if convoys is None:
        return
    relaxation = Relaxation(standing, blocks, convoys, region, bottlenecks)
    root = yield from relaxation.relax(region, Relaxed(standing.bound, tolls, None), whole=True)
    tree, standing.branching = Tree(relaxation, region, root), True
    while True:
        standing.raise_bound(min(tree.bound, standing.cutoff))
        if not tree.growing:
            return
        yield from tree.grow()
