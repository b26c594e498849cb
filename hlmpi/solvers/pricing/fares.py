"""What a block pays for the places that it takes in the fleets and on the routes."""

from typing import NamedTuple

import numpy as np

from hlmpi.compiled import inline
from hlmpi.model.instance import Floats, Ints
from hlmpi.solvers.bottlenecks import NO_ROW, Bottlenecks


class Fares(NamedTuple):
    """In a row, the price of a place starts at `first` and climbs by `rise` with each one taken.

    A price below zero counts as zero. Without a rise, the fares are plain tolls.
    """

    first: Floats  # [row]
    rise: Floats  # [row]
    fleet_row: Ints  # as in `Bottlenecks`
    route_row: Ints


def flat_fares(bottlenecks: Bottlenecks, tolls: Floats) -> Fares:
    return Fares(tolls.copy(), np.zeros_like(tolls), bottlenecks.fleet_row, bottlenecks.route_row)


@inline
def fare(fares: Fares, row: int, places: int) -> float:
    if places == 0 or row == NO_ROW:
        return 0.0
    first, rise = fares.first[np.uintp(row)], fares.rise[np.uintp(row)]
    if first >= 0:
        return places * (first + 0.5 * rise * places)
    return max(first + rise * places, 0.0) ** 2 / (2 * rise)
