"""The decorators of compiled code, and a cache for it that a cluster can share.

numba's own cache fails at import in a read-only install, misses edits to helpers in other files,
and keeps an index that concurrent writers can corrupt. This one stores each compiled function in
a file named by the hash of all that it depends on, so a file is either right or absent.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from hlmpi.errors import HlmpiError
from hlmpi.files import write_whole

Function = TypeVar("Function", bound=Callable[..., Any])

on_compile: list[Callable[[], None]] = []
"""Each of these is called before a kernel is compiled, so that a front end can say so."""

_njit: Any = numba.njit  # its declared type leaves out some options
_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (hlmpi[\w.]*) import \(?([\w, ]*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile and cache a function that allocates nothing, and so needs no reference counts."""
    return _cached(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """Compile and cache a function that creates or returns arrays."""
    return _cached(function, _nrt=True)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    compile_ = _njit(
        error_model="numpy",
        forceinline=True,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )
    return cast(Function, compile_(function))


def _cached(function: Function, **options: bool) -> Function:
    compiled = _njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True, **options)
    dispatcher = compiled(function)
    dispatcher._cache = _ContentCache(function)
    return cast(Function, dispatcher)


class _ContentCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__name__
        self._sources = _source_hash(function.__module__)

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = cache_folder()
        versions = (
            sys.version,
            numba.__version__,
            np.__version__,
            vars(numba.config)["BOUNDSCHECK"],
        )
        key = repr((self._sources, versions, codegen.magic_tuple(), str(signature)))
        digest = hashlib.sha256(key.encode()).hexdigest()[:32]
        return folder / f"{self._name}-{digest}" if folder else None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Stored code needs only numba's runtime. The context's refresh() would also import all
        # that the compiler knows, SciPy included, which is a third of a run's start-up.
        rtsys.initialize(target_context)
        if path := self._path(sig, target_context.codegen()):
            with contextlib.suppress(OSError):
                stored = path.read_bytes()
                if stored[:32] == hashlib.sha256(stored[32:]).digest():
                    return CompileResult._rebuild(target_context, *pickle.loads(stored[32:]))
        for listener in on_compile:
            listener()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = self._path(sig, cres.codegen)
        if path and not cres.library.has_dynamic_globals:
            code = dumps(cres._reduce())
            with contextlib.suppress(HlmpiError):  # without a cache, the next run compiles again
                write_whole(path, hashlib.sha256(code).digest() + code)


@functools.cache
def cache_folder() -> Path | None:
    """`$HLMPI_CACHE`, else the user's cache folder, else a private one among temporary files."""
    if chosen := os.environ.get("HLMPI_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for folder in (Path(home, "hlmpi"), Path(tempfile.gettempdir(), f"hlmpi-{os.getuid()}")):
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The files are code, so they are never taken from another user's folder.
            if folder.stat().st_uid == os.getuid() and os.access(folder, os.W_OK):
                return folder
    return None


@functools.cache
def _source_hash(module: str) -> str:
    """The hash of a module's source and of every hlmpi module that it imports, at any depth."""
    sources = {module: Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8")}
    unread = [module]
    while unread:
        for package, names in _IMPORT.findall(sources[unread.pop()]):
            for name in (package, *(f"{package}.{n}" for n in re.findall(r"\w+", names))):
                path = _ROOT.joinpath(*name.split(".")).with_suffix(".py")
                if name not in sources and path.is_file():
                    sources[name] = path.read_text(encoding="utf-8")
                    unread.append(name)
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()
