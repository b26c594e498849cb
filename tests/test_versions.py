"""The lists that say which versions are supported, pinned and tested agree with each other."""

import configparser
import subprocess
import sys

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import ROOT


def requirements(*extras):
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    optional = setup["options.extras_require"]
    lists = [setup["options"]["install_requires"], *(optional[name] for name in extras or optional)]
    return [Requirement(line) for line in "\n".join(lists).splitlines() if line]


def unmet(wanted, constraints):
    pins = (line.split("==") for line in constraints.splitlines() if "==" in line)
    versions = {canonicalize_name(name): version for name, version in pins}
    found = ((each, versions.get(canonicalize_name(each.name))) for each in wanted)
    return [str(each) for each, version in found if not version or version not in each.specifier]


def test_every_requirement_is_pinned_to_a_version_that_it_allows():
    assert not unmet(requirements(), (ROOT / "constraints.txt").read_text()), "make constraints"


def test_every_requirement_of_a_user_has_a_floor():
    floors = subprocess.check_output([sys.executable, ROOT / ".ci/floors.py"], text=True)
    assert not unmet(requirements("mpich", "cma"), floors)


def test_the_core_tests_exist():
    named = (ROOT / ".ci/core-tests.txt").read_text().split()
    assert [name for name in named if not (ROOT / name).exists()] == []
