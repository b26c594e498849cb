"""Reading a plan in any of its forms, and a solution as a JSON document."""

import math
from pathlib import Path
from typing import Any

from hlmpi.formats.layouts import FORMAT, NEWEST_FORMAT
from hlmpi.formats.plan_rows import old_trips_from_book, plan_from_book, plan_layouts, plan_rows
from hlmpi.formats.trips import OldTrip
from hlmpi.model.either import AnyInstance, AnyPlan
from hlmpi.model.field.instance import FieldInstance
from hlmpi.model.solution import Solution
from hlmpi.tables.faults import Faults, log_warning
from hlmpi.tables.sheets import SheetSource, Warn
from hlmpi.tables.sources import open_book


def read_plan(
    instance: AnyInstance, path: str | Path, warn: Warn = log_warning, *, strict: bool = False
) -> AnyPlan:
    """The plan in a JSON document, a workbook, a CSV file or a folder of them.

    With `strict`, one that says that it was made for other data is refused.
    """
    faults = Faults(str(path), warn)
    return plan_from_book(instance, _open(instance, path, faults), faults, strict=strict)


def read_old_plan(
    instance: FieldInstance, path: str | Path, warn: Warn = log_warning
) -> list[OldTrip]:
    """The trips of a plan for earlier tables, with those that the instance no longer knows."""
    faults = Faults(str(path), warn)
    return old_trips_from_book(instance, _open(instance, path, faults), faults)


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


def _open(instance: AnyInstance, path: str | Path, faults: Faults) -> SheetSource:
    return open_book(Path(path), plan_layouts(instance), faults, lone="plan")
