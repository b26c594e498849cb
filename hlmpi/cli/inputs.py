"""Reading an instance for a command."""

from pathlib import Path

from hlmpi.formats.instances import read_instance
from hlmpi.model.instance import Instance


def load_instance(source: str | Path) -> Instance:
    return read_instance(source)
