"""What a release promises, as seen through its public names alone.

Run as a script by the Python of a release, this prints that release's record:

    python tests/released/observe.py > tests/data/released/0.1.0.json
"""

import argparse
import contextlib
import hashlib
import inspect
import json
import tempfile
from pathlib import Path
from unittest import mock

import hlmpi
from hlmpi.cli import main

DATA = Path(__file__).parent.parent / "data"
_EAGER = {"stall": 0.004, "alpha": 0.3, "beta": 0.1}  # so that short runs trade and restart
RUNS = {
    "DE": ("P2", "DE", 200_000, {}),
    "eDE": ("P6", "eDE", 200_000, {}),
    "PSO": ("P1", "PSO", 300_000, {}),
    "VS": ("P2", "VS", 20_000, {}),
    "DE1": ("P1", "DE(operator=DE1,population=20,F=0.7,bounds=reflect)", 100_000, {}),
    "DE3": ("P5", "DE(operator=DE3,population=20,bounds=redraw)", 100_000, {}),
    "DE4": ("P9", "DE(operator=DE4,population=20,penalty=30,vehicle_penalty=2)", 100_000, {}),
    "eDE5": ("P1", "eDE(operator=DE5,population=12,restart=50)", 100_000, {}),
    "forbidden": ("P8", "eDE,VS", 60_000, {}),
    "large": (DATA / "reference/M1.json", "eDE,PSO,VS", 30_000, {}),
    "default": ("P5", "eDE,eDE", 600_000, {}),
    "trading": ("P1", "PSO,DE,eDE", 600_000, _EAGER),
    "trading with VS": ("P7", "eDE,DE,VS", 150_000, _EAGER),
    "trading off": ("P1", "eDE,DE", 600_000, _EAGER | {"trading": False}),
    "to the optimum": ("P4", "eDE,VS", 400_000, {"stop_at_optimum": True}),
}
_COLUMNS = {
    "members": ["execution", "investment", "used", "bought", "sold", "restarts", "loss"],
    "traces": ["member", "time", "spent", "evaluations", "violations", "loss"],
    "trades": ["time", "buyer", "seller", "price", "loss", "outcome"],
}


def seeded_run(name):
    """Its result, and a digest each of its plan, ledger, convergence and trades."""
    instance, algs, evals, options = RUNS[name]
    with tempfile.TemporaryDirectory() as folder:
        run = hlmpi.run_portfolio(instance, algs, evals=evals, seed=7, out=folder, **options)
        stored = hlmpi.load_results(folder)
    seen = {key: getattr(run, key) for key in ("objective", "evaluations", "trades", "stop")}
    seen["plan"] = run.plan and digest(run.plan.to_vector().tolist())
    for table, columns in _COLUMNS.items():
        seen[f"table of {table}"] = digest(getattr(stored, table)[columns].to_numpy().tolist())
    return seen


def digest(values):
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:12]


def parameters(function):
    """[name, kind, default] of each."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def flags(command):
    """By action, such as `grid run`: every flag with its choices."""
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse,
        contextlib.suppress(SystemExit),
    ):
        parse.side_effect = SystemExit
        main.main([command])
    found = dict(_flags_below(parse.call_args.args[0], ""))
    return {words: each for words, each in found.items() if words.split()[:1] == [command]}


def _flags_below(parser, words):
    actions = parser._actions
    yield words, {flag: list(a.choices or []) for a in actions for flag in a.option_strings}
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, below in action.choices.items():
                yield from _flags_below(below, f"{words} {name}".strip())


if __name__ == "__main__":
    public = {name: getattr(hlmpi, name) for name in hlmpi.__all__}
    record = {
        "functions": {name: parameters(f) for name, f in public.items() if inspect.isfunction(f)},
        "classes": [name for name, kind in public.items() if inspect.isclass(kind)],
        "flags": {command: flags(command) for command in main.COMMANDS},
        "runs": {name: seeded_run(name) for name in RUNS},
    }
    print(json.dumps(record, indent=1))
