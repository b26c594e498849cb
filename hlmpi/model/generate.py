"""Seeded instances on the vehicles, commodities and fleets of Tables 2-4."""

import random
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from hlmpi.errors import InputError, suggest
from hlmpi.model.instance import Commodity, Instance, Shortage, Vehicle

VEHICLES = (
    Vehicle("small truck", "ground", Fraction(3000), Fraction(20)),
    Vehicle("big truck", "ground", Fraction(10000), Fraction(44)),
    Vehicle("small helicopter", "air", Fraction(4000), Fraction(35)),
    Vehicle("big helicopter", "air", Fraction(9000), Fraction(75)),
)
COMMODITIES = (
    Commodity("water", Fraction(650), Fraction("1.44"), Fraction("0.35")),
    Commodity("medicines", Fraction(20), Fraction("0.125"), Fraction("0.35")),
    Commodity("food", Fraction(200), Fraction("0.6"), Fraction("0.3")),
)
FLEET = (4, 5, 1, 1)
MAX_VARIABLES = 2_000_000

# Relative demand at a point of the horizon, from 0 (first period) to 1 (last).
PROFILES: dict[str, Callable[[float], float]] = {
    "flat": lambda _: 1.0,
    "early": lambda at: 2.0 - 1.5 * at,
    "late": lambda at: 0.5 + 1.5 * at,
}
_WEIGHT_SHARES = (0.64, 0.05, 0.31)  # of the tonnage demanded, by commodity


def generate_instance(
    *,
    seed: int = 0,
    periods: int = 2,
    centers: int = 2,
    areas: int = 2,
    scarcity: float = 0.9,
    damage: float = 0.2,
    profile: str = "flat",
    stock: float = 0.02,
    shortage: Shortage = "backlog",
    name: str | None = None,
) -> Instance:
    """A random instance; the same arguments give the same one on every machine.

    `scarcity` is the tonnage demanded over the tonnage that the fleet carries. `damage` is the mean
    share of road capacity lost, and 1 leaves only air. `stock` is the initial inventory as a share
    of one period's demand. A center has the fleet of Table 4, once more for every further four
    areas per center.
    """
    for label, value, low, high in (
        ("periods", periods, 1, 1000),
        ("centers", centers, 1, 1000),
        ("areas", areas, 1, 10_000),
        ("scarcity", scarcity, 0, 1000),
        ("damage", damage, 0, 1),
        ("stock", stock, 0, 1000),
    ):
        if not low <= value <= high:
            raise InputError(f"{label} must be from {low} to {high}, not {value}")
    if profile not in PROFILES:
        raise InputError(f"unknown demand profile {profile!r}; {suggest(profile, PROFILES)}")
    if (variables := periods * centers * areas * 18) > MAX_VARIABLES:
        raise InputError(f"that makes {variables:,} variables; the limit is {MAX_VARIABLES:,}")

    # Python promises that this stream never changes; numpy's distributions may.
    uniform = random.Random(seed).random

    def noise(*shape: int) -> np.ndarray:
        return np.array([uniform() for _ in range(int(np.prod(shape)))]).reshape(shape)

    fleet = np.tile(np.array(FLEET) * -(-areas // (4 * centers)), (periods, centers, 1))
    tonnage = sum(int(fleet[..., k].sum()) * int(v.load_kg) for k, v in enumerate(VEHICLES))
    curve = [PROFILES[profile](period / max(periods - 1, 1)) for period in range(periods)]
    need = (0.6 + 0.8 * noise(periods, areas, 3)) * np.outer(curve, _WEIGHT_SHARES)[:, None]
    units = need * (scarcity * tonnage / need.sum()) / [float(c.weight_kg) for c in COMMODITIES]

    # An intact road takes twice its share of a center's trucks, and at least a third of them.
    trucks = int(fleet[0, 0, :2].sum())
    spread = min(damage, 1 - damage) * (2 * noise(periods, centers, areas) - 1)
    ground = trucks * min(1, max(2 / areas, 1 / 3)) * (1 - damage - spread)
    air = 1 + noise(periods, centers, areas)
    return Instance(
        name=name or f"generated-{seed}",
        shortage=shortage,
        commodities=COMMODITIES,
        vehicles=VEHICLES,
        centers=tuple(f"DC{number + 1}" for number in range(centers)),
        areas=tuple(f"AA{number + 1}" for number in range(areas)),
        fleet=fleet.astype(np.int64),
        routes=np.rint(np.stack([ground, air], axis=3)).astype(np.int64),
        demand=np.rint(units).astype(np.int64),
        inventory=np.rint(units.mean(axis=0) * stock * (0.5 + noise(areas, 3))).astype(np.int64),
        importance=(tuple(commodity.importance for commodity in COMMODITIES),) * areas,
    )
