"""Writing a plan in any of its forms."""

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
from hlmpi.formats.layouts import FORMAT
from hlmpi.formats.outputs import FOLDER, form_of, guard_output, write_csv_folder
from hlmpi.formats.plans import solution_document, solution_heading
from hlmpi.model.instance import Instance
from hlmpi.model.solution import Solution
from hlmpi.tables.csv_files import csv_bytes
from hlmpi.tables.json_files import json_bytes

SUFFIXES = (".xlsx", ".html", ".htm", ".csv", ".json")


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


def _tables(instance: Instance, solution: Solution, briefing: Briefing) -> dict[str, list[Any]]:
    summary = {
        "instance": instance.name,
        "result": gap_in_words(solution),
        "about the loss": LOSS_IN_WORDS,
        "to change the plan": "Edit the orders, in the columns from period to vehicles, and run "
        "hlmpi check INSTANCE PLAN. Nothing here is recalculated until you add --out.",
        **solution_heading(instance, solution),
        "seconds": round(solution.seconds, 2),
    }
    return {
        "summary": [("item", "value"), *summary.items()],
        "orders": [Order._fields, *briefing.orders],
        "coverage": [Coverage._fields, *briefing.coverage],
        "limits": [Bottleneck._fields, *briefing.bottlenecks],
    }
