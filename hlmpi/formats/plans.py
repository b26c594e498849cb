"""Reading a plan in any of its forms, and a solution as a JSON document."""

import math
from pathlib import Path
from typing import Any

from hlmpi.formats.layouts import FIELD_PLAN, FORMAT, NEWEST_FORMAT, PLAN
from hlmpi.formats.plan_rows import plan_from_sheets, plan_rows, trips_from_sheets
from hlmpi.formats.trips import OldTrip
from hlmpi.model.either import AnyInstance, AnyPlan
from hlmpi.model.field.instance import FieldInstance
from hlmpi.model.solution import Solution
from hlmpi.tables.faults import Faults, log_warning
from hlmpi.tables.sheets import Warn
from hlmpi.tables.sources import open_sheets


def read_plan(instance: AnyInstance, path: str | Path, warn: Warn = log_warning) -> AnyPlan:
    """The plan in a JSON document, a workbook, a CSV file or a folder of them."""
    faults = Faults(str(path), warn)
    layouts = FIELD_PLAN if instance.model == "field" else PLAN
    return plan_from_sheets(instance, open_sheets(Path(path), layouts, faults), faults)


def read_old_plan(
    instance: FieldInstance, path: str | Path, warn: Warn = log_warning
) -> list[OldTrip]:
    """The trips of a plan for earlier tables, with those that the instance no longer knows."""
    faults = Faults(str(path), warn)
    trips = trips_from_sheets(instance, open_sheets(Path(path), FIELD_PLAN, faults), faults)
    faults.raise_if_any()
    return trips


def plan_format(instance: AnyInstance) -> int:
    return NEWEST_FORMAT if instance.model == "field" else FORMAT


def solution_document(instance: AnyInstance, solution: Solution) -> dict[str, Any]:
    return {
        **solution_heading(instance, solution),
        **({"reason": solution.reason} if solution.reason else {}),
        "plan": plan_rows(instance, solution.plan) if solution.plan else [],
    }


def solution_heading(instance: AnyInstance, solution: Solution) -> dict[str, Any]:
    return {
        "format": plan_format(instance),
        "instance": instance.name,
        "digest": instance.digest,
        "status": solution.status,
        "objective": solution.objective,
        "bound": solution.bound if math.isfinite(solution.bound) else None,
        "seconds": solution.seconds,
    }
