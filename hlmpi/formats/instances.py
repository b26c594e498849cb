"""Reading and writing an instance in any of its forms."""

import json
from pathlib import Path

from hlmpi.files import write_whole
from hlmpi.formats.instance_json import instance_document, instance_from_document
from hlmpi.model.instance import Instance

_PACKAGE = Path(__file__).parent.parent
# The wheel holds the suite inside the package; a clone holds it beside the package.
SUITE = _PACKAGE / "instances" if (_PACKAGE / "instances").is_dir() else _PACKAGE.parent / "instances"


def read_instance(source: str | Path) -> Instance:
    """The instance in a file or folder, or one of P1-P10 by its name."""
    path = Path(source) if Path(source).exists() else SUITE / f"{str(source).upper()}.json"
    return instance_from_document(json.loads(path.read_text()))


def write_instance(instance: Instance, path: str | Path) -> None:
    def text(v: object) -> str:
        return "[\n  " + ",\n  ".join(map(json.dumps, v)) + "\n ]" if isinstance(v, list) else json.dumps(v)

    body = ",\n".join(f' "{k}": {text(v)}' for k, v in instance_document(instance).items())
    write_whole(Path(path), ("{\n" + body + "\n}\n").encode())
