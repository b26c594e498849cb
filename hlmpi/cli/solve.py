"""`hlmpi solve`."""

import argparse
import functools

from hlmpi.briefing.writing import check_output, write_plan
from hlmpi.cli.dispatch import print_plan
from hlmpi.cli.inputs import INSTANCE_HELP, load_instance
from hlmpi.cli.terminal import StatusLine, note, number, print_json
from hlmpi.durations import parse_duration
from hlmpi.formats.plans import solution_document
from hlmpi.interrupts import catch_interrupts
from hlmpi.model.instance import Instance
from hlmpi.model.solution import Solution


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=INSTANCE_HELP)
    add("--time", default="60s", help="stop after this long, if there is no proof (default 60s)")
    add(
        "--method",
        choices=("auto", "search", "milp"),
        default="auto",
        help="vehicle search with branch and price (default), the search alone, or HiGHS",
    )
    add("--gap", type=share, default=0.0, help="stop this near to the bound, as 0.05 or 5%%")
    add("--seed", type=int, default=0, help="of the search (default 0)")
    add(
        "--out",
        metavar="FILE",
        action="append",
        default=[],
        help="write the plan: .xlsx, .html, .csv, .json, or a folder; can be given more than once",
    )
    add("--json", action="store_true", help="print one JSON document")


def share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def run(arguments: argparse.Namespace) -> int:
    limit = parse_duration(arguments.time)
    for path in arguments.out:
        check_output(path, arguments.instance)
    instance = load_instance(arguments.instance)
    with catch_interrupts() as interrupt:
        solution = _search(instance, arguments, limit, interrupt)
        try:
            # With no plan, a file that holds an earlier one is better left alone.
            for path in arguments.out:
                if solution.plan or path.lower().endswith(".json"):
                    write_plan(instance, solution, path)
                    note(f"wrote {path}")
                else:
                    note(f"there is no plan, so {path} was not written")
        finally:  # a failed write must not cost the result
            if arguments.json:
                print_json(solution_document(instance, solution))
            else:
                print_plan(instance, solution)
    return 0 if solution.plan else 1


def _search(
    instance: Instance, arguments: argparse.Namespace, limit: float, interrupt: object
) -> Solution:
    from hlmpi.compiled import on_compile  # numba and HiGHS are slow to load
    from hlmpi.solvers.solve import solve

    status = StatusLine()

    def show(seconds: float, objective: float | None, bound: float) -> None:
        line = f"{seconds:5.1f} s  plan {number(objective)}  bound {number(bound)}"
        status.show(seconds, line + (f"  gap {1 - bound / objective:.1%}" if objective else ""))

    message = "compiling the solver; this happens once, and is outside the time limit"
    on_compile.append(functools.cache(lambda: note(message)))
    try:
        solution = solve(
            instance,
            method=arguments.method,
            time_limit=limit,
            gap=arguments.gap,
            seed=arguments.seed,
            progress=show,
            interrupt=interrupt,
        )
    finally:
        status.clear()
    if interrupt:
        note("interrupted; this is the best plan so far")
    return solution
