"""Reading an experiment from its TOML file."""

import dataclasses
import itertools
import json
import math
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hlmpi.algorithms.lineup import Member, make_member, parse_lineup
from hlmpi.algorithms.naming import Value
from hlmpi.errors import InputError, suggest
from hlmpi.grid.experiment import Experiment, Lineup
from hlmpi.grid.slurm.site import Site
from hlmpi.grid.toml_values import check_keys, counted, listed, swept, typed, under
from hlmpi.portfolio.settings import Budget, MarketRules
from hlmpi.portfolio.subject import Subject
from hlmpi.subjects.resolve import known_reference, resolve_subject

FORMAT = 1
MOST_RUNS = 2_000_000

_KEYS = (
    *("format", "name", "instances", "lineups", "budgets", "evaluations", "runs", "seed"),
    *("stop_at_optimum", "market", "sweep", "slurm"),
)

Axis = list[dict[str, Value]]
"""One dimension of a sweep. Each entry sets one parameter, or several that move together."""


@dataclass(frozen=True)
class Spec:
    experiment: Experiment
    site: Site


def read_spec(path: Path, *, scale: float = 1.0, runs: int | None = None) -> Spec:
    """`scale` multiplies every budget, and `runs` replaces the file's number of repeats."""
    if not 0 < scale < 1e9:
        raise InputError(f"the scale must be above zero and below 1e9, not {scale}")
    overrides = {} if runs is None else {"runs": counted("runs", runs, 1)}
    with under(path):
        table: dict[str, Any] = _load(path) | overrides
        if (version := counted("format", table.get("format", FORMAT), 1)) > FORMAT:
            raise InputError(f"format {version} is newer than this hlmpi reads; upgrade hlmpi")
        if path.suffix == ".json":
            if scale != 1 or overrides:
                raise InputError("a submission's copy is fixed; give --scale or --runs its TOML")
            return Spec(_thawed(table), Site())
        check_keys(table, _KEYS)
        _check_places(table)
        experiment = _experiment(table, path, scale)
        with under("slurm"):
            return Spec(experiment, Site().changed(table.get("slurm", {})))


def frozen(experiment: Experiment) -> bytes:
    """The content of a `.json` file from which `read_spec` reads the same experiment again."""
    return json.dumps({"format": FORMAT, "experiment": experiment.document()}).encode()


def _thawed(table: dict[str, Any]) -> Experiment:
    try:
        return Experiment.from_document(table["experiment"])
    except (KeyError, TypeError, AttributeError):
        raise InputError("this is not an experiment; a spec is a TOML file") from None


def _load(path: Path) -> dict[str, Any]:
    kind, parse = ("JSON", json.loads) if path.suffix == ".json" else ("TOML", tomllib.loads)
    try:
        table = parse(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read the spec: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not {kind} in UTF-8: {error}") from None
    return table if isinstance(table, dict) else {}


def _check_places(table: dict[str, Any]) -> None:
    """In TOML, a line added at the end of a file lands in its last table."""
    for name in ("market", "slurm"):
        for key in typed(name, table.get(name, {}), dict):
            if key in _KEYS:
                raise InputError(f"{key} belongs above the first [table], and not under [{name}]")


def _experiment(table: dict[str, Any], path: Path, scale: float) -> Experiment:
    name = typed("name", table.get("name", path.stem), str)
    if name in ("", ".", "..") or "/" in name or not name.isprintable() or len(name.encode()) > 200:
        raise InputError(f"name must be usable as the name of a folder, not {name!r}")
    experiment = Experiment(
        name=name,
        instances=tuple(
            (found, known_reference(found)) for found in _instances(table, path.parent)
        ),
        lineups=_lineups(table),
        budgets=_budgets(table, scale),
        markets=_markets(table.get("market", {})),
        repeats=counted("runs", table.get("runs", 1), 1),
        seed=counted("seed", table.get("seed", 0), 0),
        stop_at_optimum=typed("stop_at_optimum", table.get("stop_at_optimum", False), bool),
    )
    entrants = sum(len(experiment.markets) if len(each) > 1 else 1 for each in experiment.lineups)
    _check_size(entrants * len(experiment.instances) * len(experiment.budgets) * experiment.repeats)
    # What a run can refuse depends on its instance, its budget and the size of its line-up.
    largest = max(experiment.lineups, key=len)
    dataclasses.replace(experiment, lineups=(largest,), repeats=1).runs()
    return experiment


def _check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"this makes {runs:,} runs or more, and the limit is {MOST_RUNS:,}")


def _texts(table: dict[str, Any], key: str, example: str) -> list[str]:
    if not table.get(key):
        raise InputError(f"{key} is missing or empty; write it like {key} = {example}")
    return [typed(key, entry, str) for entry in listed(table[key])]


def _instances(table: dict[str, Any], folder: Path) -> list[Subject]:
    sources: dict[str, str] = {}
    instances = []
    for source in _texts(table, "instances", '["P1", "flood.json"]'):
        with under("instances"):
            if not source or not source.isprintable() or len(source) > 4096:
                raise InputError(f"{source!r} is not a name or a path")
            in_suite = re.fullmatch(r"[PpSs]\d{1,3}", source) and not (folder / source).exists()
            instance = resolve_subject(source if in_suite else folder / Path(source).expanduser())
            if instance.digest in sources:
                raise InputError(f"{sources[instance.digest]} and {source} hold the same data")
        sources[instance.digest] = source
        instances.append(instance)
    return instances


def _budgets(table: dict[str, Any], scale: float) -> tuple[Budget, ...]:
    times = [typed("budgets", entry, str, float) for entry in listed(table.get("budgets", []))]
    counts = [counted("evaluations", entry, 1) for entry in listed(table.get("evaluations", []))]
    if not times and not counts:
        raise InputError('there is no budget; write budgets = ["5m"], or evaluations = [1_000_000]')
    with under("budgets"):
        budgets = [Budget.of_time(entry) for entry in times]
    with under("evaluations"):
        budgets += [Budget.of_evaluations(entry) for entry in counts]
    with under(f"at a scale of {scale:g}"):
        return tuple(dict.fromkeys(Budget(b.clock, round(b.ticks * scale)) for b in budgets))


def _markets(table: dict[str, Any]) -> tuple[MarketRules, ...]:
    kinds = {key: type(value) for key, value in vars(MarketRules()).items()}
    with under("market"):
        check_keys(table, kinds)
        axes = [
            [{key: typed(key, value, kinds[key])} for value in swept(key, table[key])]
            for key in table
        ]
        rules: Iterator[dict[str, Any]] = _combinations(axes)
        return tuple(dict.fromkeys(MarketRules(**values) for values in rules))


def _combinations(axes: list[Axis]) -> Iterator[dict[str, Value]]:
    _check_size(math.prod(map(len, axes)))
    for choice in itertools.product(*axes):
        yield {key: value for entry in choice for key, value in entry.items()}


def _lineups(table: dict[str, Any]) -> tuple[Lineup, ...]:
    """The line-ups, each once for every combination of the values swept for its algorithms."""
    texts = _texts(table, "lineups", '["DE", "eDE+eDE"]')
    with under("lineups"):
        written = [parse_lineup(text) for text in texts]
    sweeps = _sweeps(typed("sweep", table.get("sweep", {}), dict), written)
    lineups: list[Lineup] = []
    for lineup in written:
        names = [name for name in sweeps if any(member.name == name for member in lineup)]
        _check_size(len(lineups) + math.prod(len(sweeps[name]) for name in names))
        for choice in itertools.product(*(sweeps[name] for name in names)):
            values = dict(zip(names, choice, strict=True))
            lineups.append(tuple(_with(member, values.get(member.name)) for member in lineup))
    return tuple(dict.fromkeys(lineups))


def _sweeps(table: dict[str, Any], lineups: list[Lineup]) -> dict[str, list[dict[str, Value]]]:
    names = {member.name.casefold(): member.name for lineup in lineups for member in lineup}
    sweeps = {}
    for given, parameters in table.items():
        if given.casefold() not in names:
            raise InputError(f"sweep: no line-up has {given!r}; {suggest(given, names.values())}")
        name, axes, seen = names[given.casefold()], [], set()
        if name in sweeps:
            raise InputError(f"sweep: {name} has two tables")
        typed(f"sweep.{given}", parameters, dict)
        with under(f"sweep.{given}"):
            for key, values in parameters.items():
                together = [part.strip() for part in key.split(",")]
                for part in together:
                    if part.casefold() in seen:
                        raise InputError(f"{part} is swept twice")
                    seen.add(part.casefold())
                axes.append([dict.fromkeys(together, value) for value in swept(key, values)])
            sweeps[name] = list(_combinations(axes))
    return sweeps


def _with(member: Member, values: dict[str, Value] | None) -> Member:
    """The member with swept values, which replace those written in its line-up."""
    if not values:
        return member
    replaced = {key.casefold() for key in values}
    kept = {key: value for key, value in member.parameters if key.casefold() not in replaced}
    with under("sweep"):
        return make_member(member.name, kept | values)
