"""Instances as JSON documents."""

from fractions import Fraction
from typing import Any

import numpy as np

from hlmpi.model.instance import Commodity, Instance, Vehicle


def instance_from_document(d: dict[str, Any]) -> Instance:
    def f(x: Any) -> Fraction:
        return Fraction(f"{x:.15g}")

    cs = tuple(Commodity(r["name"], f(r["weight_kg"]), f(r["volume_m3"]), f(r["importance"])) for r in d["commodities"])
    vs = tuple(Vehicle(r["name"], r["mode"], f(r["load_kg"]), f(r["volume_m3"])) for r in d["vehicles"])
    ax = {
        "period": list(range(1, d["periods"] + 1)),
        "center": list(dict.fromkeys(r["center"] for r in d["fleet"])),
        "area": list(dict.fromkeys(r["area"] for r in d["demand"])),
        "mode": list(dict.fromkeys(v.mode for v in vs)),
        "vehicle": [v.name for v in vs],
        "commodity": [c.name for c in cs],
    }

    def table(name: str, keys: str, value: str) -> np.ndarray:
        out = np.zeros([len(ax[k]) for k in keys.split()], np.int64)
        for r in d.get(name, []):
            out[tuple(ax[k].index(r[k]) for k in keys.split())] = r[value]
        return out

    own = {(r["area"], r["commodity"]): f(r["importance"]) for r in d.get("importance", [])}
    return Instance(
        d["name"], d["shortage"], cs, vs, tuple(ax["center"]), tuple(ax["area"]),
        table("fleet", "period center vehicle", "count"),
        table("routes", "period center area mode", "max_vehicles"),
        table("demand", "period area commodity", "quantity"),
        table("inventory", "area commodity", "quantity"),
        tuple(tuple(own.get((a, c.name), c.importance) for c in cs) for a in ax["area"]),
    )


def instance_document(instance: Instance) -> dict[str, Any]:
    ax = {
        "period": list(range(1, instance.periods + 1)), "center": instance.centers,
        "area": instance.areas, "mode": instance.modes,
        "vehicle": [v.name for v in instance.vehicles],
        "commodity": [c.name for c in instance.commodities],
    }

    def n(x: Any) -> Any:
        return x if isinstance(x, str) else int(x) if x == int(x) else float(x)

    def rows(a: np.ndarray, keys: str, value: str) -> list[dict[str, Any]]:
        return [{**{k: ax[k][i] for k, i in zip(keys.split(), at)}, value: int(v)} for at, v in np.ndenumerate(a)]

    return {
        "format": 1, "name": instance.name, "periods": instance.periods, "shortage": instance.shortage,
        "commodities": [{k: n(v) for k, v in vars(c).items()} for c in instance.commodities],
        "vehicles": [{k: n(v) for k, v in vars(c).items()} for c in instance.vehicles],
        "fleet": rows(instance.fleet, "period center vehicle", "count"),
        "routes": rows(instance.routes, "period center area mode", "max_vehicles"),
        "demand": rows(instance.demand, "period area commodity", "quantity"),
        "inventory": rows(instance.inventory, "area commodity", "quantity"),
    }
