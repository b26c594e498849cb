"""The decorators of compiled code. Under `NUMBA_DISABLE_JIT=1` they leave functions as Python."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

on_compile: list[Callable[[], None]] = []
"""Each of these is called before a kernel is compiled, so that a front end can say so."""

_njit: Any = numba.njit  # its declared type leaves out some options
_AS_PYTHON = bool(vars(numba.config)["DISABLE_JIT"])


def kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls."""
    dispatcher: Any = _compiled(function, nogil=True)
    if not _AS_PYTHON and (cache := _cache_type()):
        with contextlib.suppress(AttributeError):
            dispatcher._cache = cache(function, on_compile)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    return _compiled(function, forceinline=True, no_cpython_wrapper=True)


def _compiled(function: Function, **options: bool) -> Function:
    """Compiled code allocates nothing, and so does without reference counts (`_nrt`)."""
    if _AS_PYTHON:
        return function
    decorate = _njit(error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)
    return cast(Function, decorate(function))


@functools.cache
def _cache_type() -> type | None:
    """The cache rests on numba's private names. Where they are gone, every start compiles."""
    try:
        from hlmpi.compiled.cache import ContentCache
    except ImportError:
        return None
    return ContentCache
