"""Checking the kind of a call's arguments. Each error names the argument."""

import contextlib
import numbers
from pathlib import Path
from typing import Any

import numpy as np

from hlmpi.errors import InputError


def as_count(name: str, value: Any) -> int:
    """Whatever `int` takes, so that 1e6 will do."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        return int(value)
    raise _refusal(name, "a whole number", value)


def as_whole(name: str, value: Any) -> int:
    if (count := as_count(name, value)) != value:
        raise _refusal(name, "a whole number", value)
    return count


def as_number(name: str, value: Any) -> Any:
    """The value as it is, for the market reads a share by its decimals, which `float` can alter."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            float(value)
            return value
    raise _refusal(name, "a number", value)


def as_switch(name: str, value: Any) -> bool:
    """Not every object will do: the text 'false' would count as true."""
    if value is None or isinstance(value, numbers.Integral | np.bool_):
        return bool(value)
    raise _refusal(name, "True or False", value)


def check_callback(value: Any) -> None:
    if value is not None and not callable(value):
        raise _refusal("the callback", "a function", value)


def as_path(name: str, value: Any) -> Path:
    with contextlib.suppress(TypeError):
        if "\0" not in str(path := Path(value)):
            return path
    raise _refusal(name, "a path", value)


def _refusal(name: str, wanted: str, value: Any) -> InputError:
    return InputError(f"{name} must be {wanted}, not {value!r:.60}")
