"""The source files on which a kernel depends."""

import ast
import functools
import hashlib
import sys
from pathlib import Path

_ROOT = Path(__file__).parents[2]


@functools.cache
def source_hash(module: str) -> str:
    """The hash of a module's source and of every hlmpi module that it imports, at any depth."""
    sources: dict[str, bytes] = {}
    unread = [module]
    while unread:
        if (name := unread.pop()) not in sources:
            sources[name], imports = _read(name)
            unread += imports
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


@functools.cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """A module's hash, and its imports. Only those at the top level can reach a kernel."""
    path = _file(module) or getattr(sys.modules.get(module), "__file__", None)
    source = Path(path).read_bytes() if path else b""
    names = []
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and (home := statement.module):
            names += [home, *(f"{home}.{alias.name}" for alias in statement.names)]
    return hashlib.sha256(source).digest(), [name for name in names if _file(name)]


def _file(module: str) -> Path | None:
    if not module.startswith("hlmpi."):
        return None
    stem = _ROOT.joinpath(*module.split("."))
    return next(filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py")), None)
