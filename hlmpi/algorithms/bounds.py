"""What becomes of a value that leaves its bounds."""

from hlmpi.algorithms.draws import uniform
from hlmpi.algorithms.parameters import BOUNDS
from hlmpi.compiled import inline

CLIP, REFLECT, REDRAW = (BOUNDS.index(rule) for rule in ("clip", "reflect", "redraw"))


@inline
def turn_back(rule: int, value: float, upper: float, draw: int) -> float:
    """Apply `reflect` or `redraw`. The caller then clips, which is all that `clip` does."""
    if 0 <= value <= upper:
        return value
    if rule == REDRAW:
        return uniform(draw) * (upper + 1) - 0.5
    return -value if value < 0 else 2 * upper - value
