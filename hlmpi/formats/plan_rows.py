"""A plan as a list of shipments, the form that JSON documents hold."""

from typing import Any

import numpy as np

from hlmpi.model.instance import Instance
from hlmpi.model.plan import Plan, sum_by_mode


def plan_rows(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    """One row for each period, route and commodity that has a load or a vehicle."""
    used = (plan.quantity > 0) | (sum_by_mode(instance, plan.vehicles, axis=3) > 0)
    return [
        {
            "period": period + 1,
            "center": instance.centers[center],
            "area": instance.areas[area],
            "mode": instance.modes[mode],
            "commodity": instance.commodities[commodity].name,
            "quantity": int(plan.quantity[period, center, area, mode, commodity]),
            "vehicles": {
                instance.vehicles[vehicle].name: int(count)
                for vehicle, count in enumerate(plan.vehicles[period, center, area, :, commodity])
                if count and instance.mode_of[vehicle] == mode
            },
        }
        for period, center, area, mode, commodity in np.argwhere(used).tolist()
    ]


def plan_from_rows(instance: Instance, rows: list[dict[str, Any]]) -> Plan:
    plan = Plan.empty(instance)
    goods = [c.name for c in instance.commodities]
    kinds = [v.name for v in instance.vehicles]
    for r in rows:
        at = (r["period"] - 1, instance.centers.index(r["center"]), instance.areas.index(r["area"]))
        c = goods.index(r["commodity"])
        plan.quantity[(*at, instance.modes.index(r["mode"]), c)] = r["quantity"]
        for name, count in r["vehicles"].items():
            plan.vehicles[(*at, kinds.index(name), c)] = count
    return plan
