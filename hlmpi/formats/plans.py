"""Reading a plan in any of its forms, and a solution as a JSON document."""

import math
from pathlib import Path
from typing import Any

from hlmpi.formats.layouts import FORMAT, PLAN
from hlmpi.formats.plan_rows import plan_from_sheets, plan_rows
from hlmpi.model.instance import Instance
from hlmpi.model.plan import Plan
from hlmpi.model.solution import Solution
from hlmpi.tables.faults import Faults, log_warning
from hlmpi.tables.sheets import Warn
from hlmpi.tables.sources import open_sheets


def read_plan(instance: Instance, path: str | Path, warn: Warn = log_warning) -> Plan:
    """The plan in a JSON document, a workbook, a CSV file or a folder of them."""
    faults = Faults(str(path), warn)
    return plan_from_sheets(instance, open_sheets(Path(path), PLAN, faults), faults)


def solution_document(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        **solution_heading(instance, solution),
        **({"reason": solution.reason} if solution.reason else {}),
        "plan": plan_rows(instance, solution.plan) if solution.plan else [],
    }


def solution_heading(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "instance": instance.name,
        "digest": instance.digest,
        "status": solution.status,
        "objective": solution.objective,
        "bound": solution.bound if math.isfinite(solution.bound) else None,
        "seconds": solution.seconds,
    }
