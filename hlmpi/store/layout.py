"""What a stored run holds, by name. docs/results.md describes it for users."""

import json
import math
from typing import Any

from hlmpi.algorithms.lineup import Member
from hlmpi.portfolio.record import RunRecord
from hlmpi.portfolio.settings import RunSettings

FORMAT = 1

SETTING: dict[str, type] = {
    "instance": str,
    "digest": str,
    "algorithms": str,
    "parameters": str,
    "clock": str,
    "budget": float,
    "alpha": float,
    "beta": float,
    "stall": float,
    "trading": bool,
    "stop_at_optimum": bool,
    "optimum": float,
    "optimum_proved": bool,
}
"""The attributes that the repeats of one setting share."""

IDENTITY: dict[str, type] = {"key": str, "repeat": int, "seed": int}

OUTCOME: dict[str, type] = {
    "stop": str,
    "message": str,
    "complete": bool,
    "status": str,
    "objective": float,
    "error": float,
    "evaluations": int,
    "trades": int,
    "started": float,
    "seconds": float,
    "host": str,
    "processor": str,
    "versions": str,
}

ATTRIBUTES = SETTING | IDENTITY | OUTCOME

TICKS = "ticks"  # stands for the budget's unit: nanoseconds of CPU time, or evaluations
MEMBER = "member number, from 1"

TABLES: dict[str, dict[str, tuple[type, str]]] = {
    "members": {
        "algorithm": (str, "name"),
        "execution": (int, TICKS),
        "investment": (int, TICKS),
        "used": (int, TICKS),
        "bought": (int, "plans"),
        "sold": (int, "plans"),
        "restarts": (int, "restarts"),
        "evaluations": (int, "evaluations"),
        "cpu_seconds": (float, "s"),
        "loss": (float, "loss"),
        "host": (str, "name"),
    },
    "convergence": {
        "member": (int, MEMBER),
        "time": (int, TICKS),
        "spent": (int, TICKS),
        "evaluations": (int, "evaluations"),
        "violations": (int, "constraints"),
        "loss": (float, "loss"),
    },
    "trades": {
        "time": (int, TICKS),
        "buyer": (int, MEMBER),
        "seller": (int, MEMBER),
        "price": (int, TICKS),
        "roi": (float, "loss per second, or per evaluation"),
        "loss": (float, "loss"),
        "outcome": (str, "name"),
    },
}
"""Each table is one dataset of records. Here are its columns, with their types and units."""

PLAN_AXES = {
    "quantity": ("units", "period, center, area, mode, commodity"),
    "vehicles": ("vehicles", "period, center, area, vehicle, commodity"),
}


def setting_of(run: RunSettings) -> dict[str, Any]:
    members = [vars(member) | {"parameters": dict(member.parameters)} for member in run.members]
    return {
        "instance": run.instance.name,
        "digest": run.instance.digest,
        "algorithms": run.lineup,
        "parameters": json.dumps(members),
        "clock": run.budget.clock,
        "budget": float(run.budget.amount),
        **vars(run.market),
        "stop_at_optimum": run.stop_at_optimum,
        "optimum": run.reference.value if run.reference else math.nan,
        "optimum_proved": bool(run.reference and run.reference.proved),
    }


def members_in(parameters: str) -> tuple[Member, ...]:
    return tuple(
        Member(member["name"], tuple(member["parameters"].items()), member["label"])
        for member in json.loads(parameters)
    )


def rows_of(record: RunRecord) -> dict[str, list[tuple[Any, ...]]]:
    """The rows of each table, with members counted from 1 as users see them."""
    members = zip(record.settings.members, record.members, strict=True)
    return {
        "members": [(member.label, *result[:-1]) for member, result in members],
        "convergence": [point._replace(member=point.member + 1) for point in record.convergence],
        "trades": [r._replace(buyer=r.buyer + 1, seller=r.seller + 1) for r in record.requests],
    }
