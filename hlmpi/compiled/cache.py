"""A cache of compiled code that a cluster can share.

numba's own cache fails at import in a read-only install, misses edits to helpers in other files,
and keeps an index that concurrent writers can corrupt. This one stores each compiled function in
a file named by the hash of all that it depends on, so a file is either right or absent.
"""

import contextlib
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from hlmpi.compiled.folder import read_entry, write_entry
from hlmpi.compiled.sources import source_hash

# Settings with these words leave the code as it is, and some differ between the ranks of a job.
_HARMLESS_SETTINGS = ("THREAD", "CUDA", "CACHE")


class ContentCache(NullCache):
    """A failure of any kind counts as a miss, since a new numba can change what is called here."""

    def __init__(self, function: Callable[..., Any], listeners: Sequence[Callable[[], None]]):
        self._function, self._listeners = function, listeners
        self._sources = source_hash(function.__module__)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(Exception):
            # Stored code needs only numba's runtime. The context's refresh() would also import
            # all that the compiler knows, SciPy included, which is a third of a run's start-up.
            rtsys.initialize(target_context)
            if code := read_entry(self._name(sig, target_context.codegen())):
                return CompileResult._rebuild(target_context, *pickle.loads(code))
        for listener in self._listeners:
            listener()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with contextlib.suppress(Exception):
            if not cres.library.has_dynamic_globals:
                write_entry(self._name(sig, cres.codegen), dumps(cres._reduce()))

    def _name(self, signature: Any, codegen: Any) -> str:
        key = (
            (self._function.__module__, self._function.__qualname__, self._sources),
            (str(signature), [source_hash(name) for name in sorted(set(_homes(signature)))]),
            (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
            (codegen.magic_tuple(), _settings()),
        )
        return f"{self._function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}"


def _homes(types: Any) -> Iterator[str]:
    """The modules of the named tuples among the arguments, whose fields and methods are code."""
    for member in types if isinstance(types, tuple | list) else getattr(types, "types", ()):
        if home := getattr(member, "instance_class", None):
            yield home.__module__
        yield from _homes(member)


def _settings() -> list[tuple[str, str]]:
    """numba's settings, whether from the environment or from its configuration file."""
    return sorted(
        (name, repr(value))
        for name, value in vars(numba.config).items()
        if name.isupper()
        and isinstance(value, int | float | str | None)
        and not any(word in name for word in _HARMLESS_SETTINGS)
    )
