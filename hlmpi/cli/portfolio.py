"""`hlmpi portfolio`, and `python -m hlmpi.portfolio`."""

import argparse
import contextlib
import sys
import time
from pathlib import Path

from hlmpi.algorithms.lineup import parse_lineup
from hlmpi.api import portfolio as api
from hlmpi.cli.inputs import load_instance
from hlmpi.cli.run_summary import print_run, run_document
from hlmpi.cli.terminal import StatusLine, note, number, print_json
from hlmpi.formats.optima import read_reference
from hlmpi.portfolio.live import LiveRun
from hlmpi.portfolio.messages import Link
from hlmpi.portfolio.record import RunRecord
from hlmpi.portfolio.settings import MarketRules, RunSettings
from hlmpi.store.stream import stream_run
from hlmpi.subjects.resolve import resolve_subject

_MARKET_HELP = {
    "alpha": "investment time, as a share of a member's time",
    "beta": "base cost, as a share of investment time",
    "stall": "time without improvement before a member asks to buy, as a share of its time",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--instance", default=api.DEFAULT_INSTANCE, help="P1-P10, or a file (default %(default)s)")
    add(
        "--algs",
        default=api.DEFAULT_LINEUP,
        help="the members: DE, eDE, PSO, VS or package.module:Name, each with any parameters, "
        "as in 'eDE,DE(F=0.7,operator=DE1)' (default %(default)s)",
    )
    clock = parser.add_mutually_exclusive_group()
    clock.add_argument("--budget", help=f"CPU time of all members (default {api.DEFAULT_BUDGET})")
    clock.add_argument("--evals", type=count, help="evaluations of all members; repeatable")
    add("--seed", type=int, help="default: a new one, which is printed and stored")
    add("--out", type=Path, default=Path("results"), help="folder for the run (default results)")
    add("--json", action="store_true", help="print one JSON document")
    add("--stop-at-optimum", action="store_true", help="end the run when it reaches the optimum")
    add("--optimum", type=Path, metavar="FILE", help="measure the error from `solve --out FILE`")
    market = parser.add_argument_group("market")
    for name, words in _MARKET_HELP.items():
        default = getattr(MarketRules, name)
        market.add_argument(f"--{name}", type=float, default=default, help=f"{words} ({default})")
    market.add_argument("--no-trading", action="store_true", help="refuse every request to buy")


def count(text: str) -> int:
    """A whole number, also when it is written like 1e6."""
    if not text.isdigit() and float(text).is_integer():
        return int(float(text))
    return int(text)


def run(arguments: argparse.Namespace) -> int:
    with contextlib.redirect_stdout(sys.stderr):  # users' algorithms may print
        settings = _settings(arguments)
        record, path = _search(settings, arguments.link, arguments.out)
    result = api.summarize(record, path)
    if arguments.json:
        print_json(run_document(settings, result))
    else:
        print_run(settings, result)
    return 0 if result.plan else 1


def _settings(arguments: argparse.Namespace) -> RunSettings:
    named = parse_lineup(arguments.algs)
    instance = load_instance(arguments.instance)
    settings = api.make_settings(
        resolve_subject(instance),
        api.fit_lineup(named, arguments.link),
        budget=arguments.budget,
        evals=arguments.evals,
        seed=arguments.seed,
        market=MarketRules(
            arguments.alpha, arguments.beta, arguments.stall, not arguments.no_trading
        ),
        stop_at_optimum=arguments.stop_at_optimum,
        reference=read_reference(instance, arguments.optimum) if arguments.optimum else None,
    )
    if len(settings.members) > len(named):
        note(f"{len(settings.members)} worker ranks, so the line-up repeats: {settings.lineup}")
    return settings


def _search(settings: RunSettings, link: Link | None, out: Path) -> tuple[RunRecord, Path | None]:
    status, began, announced = StatusLine(), time.monotonic(), False

    def compiling() -> None:
        nonlocal announced
        if not announced:
            status.clear()
            note("compiling the kernels; this happens once, and is outside the budget")
        announced = True

    def show(run: LiveRun) -> None:
        if run.spent:
            best = "none yet" if run.best is None else number(run.best.loss)
            share = run.spent / settings.budget.ticks
            line = f"{share:4.0%}  best feasible loss {best}  trades {run.trades}"
            status.show(time.monotonic() - began, line)

    place = f"on {link.workers + 1} ranks" if link else "in one process"
    name, seed = settings.instance.name, settings.seed
    note(f"{settings.lineup} on {name} for {settings.budget}, seed {seed}, {place}")
    if link is None:
        from hlmpi.compiled import on_compile  # loads numba, which a master rank does without

        on_compile.append(compiling)
    try:
        return stream_run(link or api.local_link(), settings, out, show, compiling)
    finally:
        status.clear()
