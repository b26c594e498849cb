"""What a stored run holds, by name. docs/results.md describes it for users."""

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

from hlmpi.algorithms.lineup import Member
from hlmpi.portfolio.record import RunRecord
from hlmpi.portfolio.settings import RunSettings

FORMAT = 2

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
    "model": str,
    "repair": bool,
    "policy": str,
    "target": float,
    "start": str,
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

SINCE_FORMAT_2: dict[str, Any] = {
    "model": "paper",
    "repair": False,
    "policy": "market",
    "target": math.nan,
    "start": "",
}
"""The attributes that format 1 lacks, with the value that all its runs had."""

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
        "processor": (str, "name"),  # since format 2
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
    "shares": {  # since format 2
        "spent": (int, TICKS),
        "member": (int, MEMBER),
        "used": (int, TICKS),
    },
}
"""Each table is one dataset of records. Here are its columns, with their types and units."""

ARRAYS = {
    "plan/quantity": ("units", "period, center, area, mode, commodity"),
    "plan/vehicles": ("vehicles", "period, center, area, vehicle, commodity"),
    "plan/trips": (
        "indices from 0; number from 1; cargo in units",
        "trip, (period, center, vehicle, number, area, cargo of each commodity)",
    ),
    "vector": ("whole numbers", "variable"),
    "start": ("whole numbers", "variable"),
}
"""The datasets of whole numbers that a run may have, with their units and axes."""

BEST = {"paper": ("plan/quantity", "plan/vehicles"), "field": ("plan/trips",), "own": ("vector",)}
"""By model: the arrays that, flattened and joined, are the best vector."""


def setting_of(run: RunSettings) -> dict[str, Any]:
    members = [
        {"name": member.name, "parameters": dict(member.parameters), "label": member.label}
        for member in run.members
    ]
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
        "model": run.instance.kind,
        "repair": any(dict(member.parameters).get("repair") is True for member in run.members),
        "policy": run.policy,
        "target": math.nan if run.target is None else float(run.target),
        "start": "" if run.start is None else digest_of(run.start)[:12],
    }


def rules_in_words(about: Mapping[str, Any]) -> str:
    """What follows a line-up's name if its run had another policy, a target or a start."""
    return (
        f", policy {about['policy']}" * (about["policy"] != "market")
        + f", target {about['target']:.12g}" * (not math.isnan(about["target"]))
        + f", start {about['start'][:6]}" * bool(about["start"])
    )


def digest_of(values: object) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def members_in(parameters: str) -> tuple[Member, ...]:
    return tuple(
        Member(member["name"], tuple(member["parameters"].items()), member["label"])
        for member in json.loads(parameters)
    )


def rows_of(record: RunRecord) -> dict[str, list[tuple[Any, ...]]]:
    """The rows of each table, with members counted from 1 as users see them."""
    members = zip(record.settings.members, record.members, strict=True)
    return {
        "members": [(member.label, *result) for member, result in members],
        "convergence": [point._replace(member=point.member + 1) for point in record.convergence],
        "trades": [r._replace(buyer=r.buyer + 1, seller=r.seller + 1) for r in record.requests],
        "shares": [share._replace(member=share.member + 1) for share in record.shares],
    }
