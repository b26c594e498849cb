"""Naming the members of a portfolio: `eDE,DE(F=0.7,CR=0.1),package.module:Name`."""

import dataclasses
import importlib
import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hlmpi.algorithms.parameters import (
    DEParameters,
    EDEParameters,
    Parameters,
    PSOParameters,
    VSParameters,
)
from hlmpi.errors import InputError, suggest

Value = bool | int | float | str

_BUILT_IN: dict[str, tuple[str, type[Parameters]]] = {
    "DE": ("hlmpi.algorithms.de.member:DE", DEParameters),
    "eDE": ("hlmpi.algorithms.de.member:EDE", EDEParameters),
    "PSO": ("hlmpi.algorithms.pso.member:PSO", PSOParameters),
    "VS": ("hlmpi.solvers.vehicle_search.search:VS", VSParameters),
}
_METHODS = ("step", "best", "receive", "restart")


@dataclass(frozen=True)
class Member:
    """An algorithm with all its parameters. The label shows those that are not the defaults."""

    name: str
    parameters: tuple[tuple[str, Value], ...]
    label: str

    def load(self) -> Any:
        """The algorithm's class."""
        return _load(_BUILT_IN[self.name][0] if self.name in _BUILT_IN else self.name)


def parse_lineup(text: str) -> tuple[Member, ...]:
    """The members in a list joined by `,` or `+`, each as `Name` or `Name(key=value,...)`."""
    members = []
    for part in re.split(r"[,+](?![^(\[]*[)\]])", text):
        found = re.fullmatch(r"\s*([\w.:]+)\s*(?:\((.*)\)|\[(.*)\])?\s*", part)
        if not found:
            raise InputError(f"cannot read the line-up {text!r}; write it like 'eDE,DE(F=0.7)'")
        pairs = [pair for pair in (found[2] or found[3] or "").split(",") if pair.strip()]
        values = dict(map(parse_assignment, pairs))
        if len(values) < len(pairs):
            raise InputError(f"{part.strip()} sets a parameter twice")
        members.append(make_member(found[1], values))
    return tuple(members)


def parse_assignment(text: str) -> tuple[str, Value]:
    """`key=value`, where the value is a number or a truth value if it reads as one."""
    key, _, value = (part.strip() for part in text.partition("="))
    if not key or not value:
        raise InputError(f"cannot read the parameter {text.strip()!r}; write it like F=0.7")
    for kind in (int, float):
        try:
            return key, kind(value)
        except ValueError:
            continue
    return key, {"true": True, "false": False}.get(value.lower(), value)


def make_member(name: str, values: Mapping[str, Value]) -> Member:
    """A checked member, with defaults for the parameters that `values` leaves out."""
    if ":" in name:
        _check_own_algorithm(name, values)
        parameters = changed = dict(sorted(values.items()))
    else:
        name = _spelling(name, _BUILT_IN, "algorithm")
        kind = _BUILT_IN[name][1]
        defaults = dataclasses.asdict(kind())
        try:
            parameters = dataclasses.asdict(kind(**_typed(values, defaults)))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        changed = {key: value for key, value in parameters.items() if value != defaults[key]}
    shown = ",".join(f"{key}={str(value).removesuffix('.0')}" for key, value in changed.items())
    return Member(name, tuple(parameters.items()), f"{name}({shown})" if shown else name)


def _spelling(word: str, choices: Mapping[str, object], what: str) -> str:
    for choice in choices:
        if choice.casefold() == word.casefold():
            return choice
    raise InputError(f"unknown {what} {word!r}; {suggest(word, choices)}")


def _typed(values: Mapping[str, Value], defaults: Mapping[str, Value]) -> dict[str, Value]:
    typed = {}
    for given, value in values.items():
        key = _spelling(given, defaults, "parameter")
        if key in typed:
            raise InputError(f"the line-up sets {key} twice")
        kind = type(defaults[key])
        if kind is str or (kind is float and type(value) is int and abs(value) < 1e300):
            value = kind(value)
        elif kind is int and isinstance(value, float) and value.is_integer():
            value = int(value)
        if type(value) is not kind:
            wanted = {int: "a whole number", float: "a number", bool: "true or false"}[kind]
            raise InputError(f"{key} must be {wanted}, not {value!r}")
        typed[key] = value
    return typed


def _load(target: str) -> Any:
    module, _, name = target.partition(":")
    return getattr(importlib.import_module(module), name)


def _check_own_algorithm(target: str, values: Mapping[str, Value]) -> None:
    try:
        algorithm = _load(target)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {target}: {type(error).__name__}: {error}") from None
    if missing := [name for name in _METHODS if not callable(getattr(algorithm, name, None))]:
        raise InputError(f"{target} is not an algorithm: it has no {', '.join(missing)}")
    try:
        inspect.signature(algorithm).bind("problem", "rng", **values)
    except TypeError as error:
        raise InputError(f"{target} cannot be built as Name(problem, rng, ...): {error}") from None
