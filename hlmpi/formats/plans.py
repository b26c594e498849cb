"""Reading and writing a plan in any of its forms."""

import math
from pathlib import Path
from typing import Any

from hlmpi.briefing.content import (
    LOSS_IN_WORDS,
    Bottleneck,
    Briefing,
    Coverage,
    Order,
    brief,
    gap_in_words,
)
from hlmpi.files import write_whole
from hlmpi.formats.instances import find_instance
from hlmpi.formats.layouts import FORMAT, PLAN
from hlmpi.formats.outputs import FOLDER, form_of, guard_output, write_csv_folder
from hlmpi.formats.plan_rows import plan_from_sheets, plan_rows
from hlmpi.model.instance import Instance
from hlmpi.model.plan import Plan
from hlmpi.model.solution import Solution
from hlmpi.tables.csv_files import csv_bytes
from hlmpi.tables.faults import Faults, log_warning
from hlmpi.tables.json_files import json_bytes
from hlmpi.tables.sheets import Warn
from hlmpi.tables.sources import open_sheets

SUFFIXES = (".xlsx", ".html", ".htm", ".csv", ".json")


def read_plan(instance: Instance, path: str | Path, warn: Warn = log_warning) -> Plan:
    """The plan in a JSON document, a workbook, a CSV file or a folder of them."""
    faults = Faults(str(path), warn)
    return plan_from_sheets(instance, open_sheets(Path(path), PLAN, faults), faults)


def solution_document(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        **_heading(instance, solution),
        **({"reason": solution.reason} if solution.reason else {}),
        "plan": plan_rows(instance, solution.plan) if solution.plan else [],
    }


def check_output(path: str | Path, *inputs: str | Path) -> None:
    """Refuse, before any work, a path that `write_plan` cannot or must not write."""
    guard_output(path, *map(find_instance, inputs))
    form_of(path, SUFFIXES)


def write_plan(instance: Instance, solution: Solution, path: str | Path) -> None:
    """As .json, .xlsx, .html, the orders alone as .csv, or all tables as a folder of CSV files."""
    form = form_of(path, SUFFIXES)
    if form == FOLDER:
        write_csv_folder(Path(path), _tables(instance, solution, brief(instance, solution.plan)))
    else:
        write_whole(Path(path), _content(instance, solution, form))


def _content(instance: Instance, solution: Solution, suffix: str) -> bytes:
    """The libraries for pages and workbooks are slow to load, so they load only when needed."""
    if suffix == ".json":
        return json_bytes(solution_document(instance, solution))
    if suffix in (".html", ".htm"):
        from hlmpi.briefing.page import plan_page

        return plan_page(instance, solution)
    briefing = brief(instance, solution.plan)
    if suffix == ".csv":
        return csv_bytes([(*Order._fields, "format"), *((*o, FORMAT) for o in briefing.orders)])
    from hlmpi.briefing.workbook import plan_workbook

    return plan_workbook(_tables(instance, solution, briefing), briefing.needs)


def _heading(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "instance": instance.name,
        "digest": instance.digest,
        "status": solution.status,
        "objective": solution.objective,
        "bound": solution.bound if math.isfinite(solution.bound) else None,
        "seconds": solution.seconds,
    }


def _tables(instance: Instance, solution: Solution, briefing: Briefing) -> dict[str, list[Any]]:
    summary = {
        "instance": instance.name,
        "result": gap_in_words(solution),
        "about the loss": LOSS_IN_WORDS,
        "to change the plan": "Edit the orders, in the columns from period to vehicles, and run "
        "hlmpi check INSTANCE PLAN. Nothing here is recalculated until you add --out.",
        **_heading(instance, solution),
        "seconds": round(solution.seconds, 2),
    }
    return {
        "summary": [("item", "value"), *summary.items()],
        "orders": [Order._fields, *briefing.orders],
        "coverage": [Coverage._fields, *briefing.coverage],
        "limits": [Bottleneck._fields, *briefing.bottlenecks],
    }
