"""The cache of compiled code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hlmpi
from hlmpi.compiled import folder
from tests.support import environment

PROGRAM = """
from hlmpi.compiled import on_compile
on_compile.append(lambda: print("compiling"))
from hlmpi.outer import outer
print(outer(1))
import sys
print("compiler" * ("numba.np.arraymath" in sys.modules))
"""
OUTER = """
from hlmpi.compiled import kernel
from hlmpi import (
    errors,
    inner,
)
@kernel
def outer(x): return inner.inner(x)
"""
INNER = """
from hlmpi.compiled import inline
@inline
def inner(x): return x + {}
"""


@pytest.fixture
def run(tmp_path):
    """Runs a kernel of a copy of the package, which calls a helper in another file."""
    shutil.copytree(Path(hlmpi.__file__).parent, tmp_path / "hlmpi")
    (tmp_path / "hlmpi/outer.py").write_text(OUTER)

    def run(step, cache="cache", before="", **variables):
        (tmp_path / "hlmpi/inner.py").write_text(INNER.format(step))
        command, env = (
            [sys.executable, "-B", "-c", before + PROGRAM],
            environment(HLMPI_CACHE=cache, **variables),
        )
        return subprocess.check_output(
            command, cwd=tmp_path, env=env, text=True, umask=0o002
        ).split()

    return run


def test_code_is_compiled_once_and_again_after_an_edit_or_damage(run, tmp_path):
    assert run(1) == ["compiling", "2", "compiler"]
    assert run(1) == ["2"]  # and the compiler, which is slow to import, stays out
    assert run(5) == ["compiling", "6", "compiler"]
    for file in (tmp_path / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert run(5) == ["compiling", "6", "compiler"]


def test_a_cache_that_cannot_be_written_only_costs_time(run):
    assert run(1, cache="hlmpi/outer.py/cache") == ["compiling", "2", "compiler"]


def test_code_that_was_compiled_under_other_settings_is_not_loaded(run):
    assert run(1, NUMBA_OPT="0")[0] == "compiling"
    assert run(1)[0] == "compiling"
    assert run(1, NUMBA_NUM_THREADS="1") == ["2"]


def test_only_code_that_nobody_else_could_have_written_is_loaded(run, tmp_path):
    run(1)
    (entry,) = (tmp_path / "cache").iterdir()
    entry.chmod(0o666)
    assert run(1)[0] == "compiling"
    (tmp_path / "cache").chmod(0o777)
    assert run(1)[0] == "compiling"
    assert run(1) == ["2"]  # from a private folder within


def test_a_file_of_another_user_is_not_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "cache_folder", lambda: tmp_path)
    folder.write_entry("kernel", b"code")
    assert folder.read_entry("kernel") == b"code"
    if os.getuid() == 0:
        os.chown(tmp_path / "kernel", 12345, 12345)
    else:
        monkeypatch.setattr(os, "getuid", lambda: 12345)
    assert folder.read_entry("kernel") is None


@pytest.mark.parametrize(
    "change",
    [
        "from numba.core import caching\nkept = vars(caching).pop('NullCache')\n"
        "import hlmpi.outer\ncaching.NullCache = kept",
        "from numba.core.compiler import CompileResult\ndel CompileResult._rebuild",
    ],
    ids=["an import", "a method"],
)
def test_kernels_compile_without_the_cache_if_a_private_name_of_numba_is_gone(run, change):
    run(1)
    assert run(1, before=change)[-2:] == ["2", "compiler"]


def test_kernels_run_as_python_on_request(run):
    assert run(1, NUMBA_DISABLE_JIT="1") == ["2"]
