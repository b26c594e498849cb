"""`hlmpi check`."""

import argparse
from typing import Any

from hlmpi.briefing.words import amount
from hlmpi.briefing.writing import check_output, write_plan
from hlmpi.cli.inputs import INSTANCE_HELP, load_instance, print_warning
from hlmpi.cli.terminal import note, print_json, say
from hlmpi.errors import InputError
from hlmpi.formats.instance_json import names_by_kind
from hlmpi.formats.layouts import FORMAT
from hlmpi.formats.plans import read_plan
from hlmpi.model.either import check_plan
from hlmpi.model.instance import Instance
from hlmpi.model.plan import Plan
from hlmpi.model.solution import Solution, Status
from hlmpi.model.verdict import Verdict, Violation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", metavar="INSTANCE", help=INSTANCE_HELP)
    parser.add_argument(
        "plan",
        metavar="PLAN",
        nargs="?",
        help="the JSON of solve or portfolio, or a plan as .xlsx or CSV, edited or not",
    )
    parser.add_argument(
        "--out", metavar="FILE", help="write a feasible plan afresh, as `solve --out` does"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def run(arguments: argparse.Namespace) -> int:
    if arguments.out and arguments.plan is None:
        raise InputError("--out writes a plan, so it needs PLAN; for an instance use convert")
    warnings: list[str] = []

    def warn(message: str) -> None:
        warnings.append(message)
        print_warning(message)

    instance = load_instance(arguments.instance, warn)
    verdict = None
    if arguments.plan is not None:
        plan = read_plan(instance, arguments.plan, warn)
        verdict = check_plan(instance, plan)
        if arguments.out:
            check_output(arguments.out, arguments.instance, arguments.plan)
            _write(instance, plan, verdict, arguments.out)
    if arguments.json:
        about_plan = _verdict_document(verdict) if verdict else {}
        print_json({**_instance_document(instance), "warnings": warnings, **about_plan})
    elif verdict:
        _print_verdict(verdict)
    else:
        _print_instance(instance)
    return 1 if verdict and not verdict.feasible else 0


def _write(instance: Instance, plan: Plan, verdict: Verdict, path: str) -> None:
    if not verdict.feasible:
        note(f"{path} is not written, as the plan breaks limits")
        return
    status: Status = "feasible" if verdict.loss else "optimal"
    write_plan(instance, Solution(status, float(verdict.loss), 0.0, plan, 0.0), path)
    note(f"wrote {path}")


def _counts(instance: Instance) -> dict[str, int]:
    counts = {kind: len(names) for kind, names in names_by_kind(instance).items()}
    size = {"variable": instance.variables} if instance.model == "paper" else {}
    return {"period": instance.periods, **counts, **size}


def _plural(noun: str) -> str:
    return noun.removesuffix("y") + "ies" if noun.endswith("y") else noun + "s"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else _plural(noun)}"


def _instance_document(instance: Instance) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "instance": instance.name,
        "digest": instance.digest,
        "shortage": getattr(instance, "shortage", "backlog"),
        **{_plural(kind): count for kind, count in _counts(instance).items()},
    }


def _verdict_document(verdict: Verdict) -> dict[str, Any]:
    return {
        "feasible": verdict.feasible,
        "objective": float(verdict.loss) if verdict.feasible else None,
        "loss": float(verdict.loss),
        "violations": [
            {
                "rule": violation.rule,
                **({"equation": violation.equation} if isinstance(violation, Violation) else {}),
                **violation.place,
                "value": float(violation.value),
                "limit": float(violation.limit),
                "message": str(violation),
            }
            for violation in verdict.violations
        ],
    }


def _print_instance(instance: Instance) -> None:
    say(f"{instance.name} is a valid instance of the {instance.model} model.")
    counts = _counts(instance).items()
    say(", ".join(_counted(n, kind.replace("vehicle", "vehicle type")) for kind, n in counts))


def _print_verdict(verdict: Verdict) -> None:
    if verdict.feasible:
        say(f"The plan is feasible, and its loss is {amount(float(verdict.loss))}.")
        return
    say(f"The plan breaks {_counted(len(verdict.violations), 'limit')}:")
    for violation in verdict.violations:
        say(f"  {violation}")
