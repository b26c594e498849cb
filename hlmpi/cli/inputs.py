"""Reading an instance for a command."""

from pathlib import Path

from hlmpi.cli.terminal import note
from hlmpi.formats.advice import instance_warnings
from hlmpi.formats.instances import read_instance
from hlmpi.model.either import AnyInstance
from hlmpi.tables.sheets import Warn

INSTANCE_HELP = "a .json or .xlsx file, a folder of CSV files, P1 to P10, or island"


def print_warning(message: str) -> None:
    note(f"warning: {message}")


def load_instance(source: str | Path, warn: Warn = print_warning) -> AnyInstance:
    instance = read_instance(source, warn)
    for warning in instance_warnings(instance):
        warn(warning)
    return instance
