"""Reading and writing a plan in any of its forms."""

import json
from pathlib import Path
from typing import Any

from hlmpi.files import write_whole
from hlmpi.formats.plan_rows import plan_from_rows, plan_rows
from hlmpi.model.instance import Instance
from hlmpi.model.plan import Plan
from hlmpi.model.solution import Solution


def read_plan(instance: Instance, path: str | Path) -> Plan:
    return plan_from_rows(instance, json.loads(Path(path).read_text())["plan"])


def solution_document(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        "format": 1, "instance": instance.name, "digest": instance.digest,
        "status": solution.status, "objective": solution.objective,
        "bound": solution.bound if solution.bound < float("inf") else None,
        "seconds": solution.seconds,
        "plan": plan_rows(instance, solution.plan) if solution.plan else [],
    }


def write_plan(instance: Instance, solution: Solution, path: str | Path) -> None:
    write_whole(Path(path), json.dumps(solution_document(instance, solution)).encode())


def check_output(path: str | Path, *inputs: str | Path) -> None:
    pass
