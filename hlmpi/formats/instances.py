"""Reading and writing an instance in any of its forms."""

import os
from pathlib import Path
from typing import Any

from hlmpi.errors import InputError, suggest
from hlmpi.files import write_whole
from hlmpi.formats import layouts
from hlmpi.formats.instance_json import instance_document, instance_from_document
from hlmpi.formats.instance_tables import instance_from_sheets
from hlmpi.formats.outputs import form_of, write_csv_folder
from hlmpi.formats.settings import KEYS
from hlmpi.model.either import AnyInstance
from hlmpi.tables.faults import Faults, log_warning
from hlmpi.tables.json_files import json_bytes
from hlmpi.tables.limits import MAX_FILE_BYTES, MAX_NAME_LENGTH, MAX_ROWS, refuse_above
from hlmpi.tables.sheets import Warn
from hlmpi.tables.sources import open_sheets

_PACKAGE = Path(__file__).parent.parent
# The wheel holds the suite inside the package; a clone holds it beside the package.
SUITE = _PACKAGE / "instances"
if not SUITE.is_dir():
    SUITE = _PACKAGE.parent / "instances"
SUFFIXES = (".json", ".xlsx")
_SHIPPED = {f"{suite}{n}": f"{suite}{n}.json" for suite in "PS" for n in range(1, 11)}
_SHIPPED["island"] = "island.xlsx"


def find_instance(source: str | Path) -> Path:
    """A path as it is, or the file of a shipped instance by its name."""
    shipped = {name.casefold(): file for name, file in _SHIPPED.items()}.get(str(source).casefold())
    # A folder of results that is named after its instance must not hide that instance.
    if shipped and not os.path.isfile(source) and not any(Path(source).glob("*.[cCtT]??")):
        return SUITE / shipped
    if os.path.lexists(source):
        return Path(source)
    path = Path(source)
    if path.suffix or len(path.parts) > 1:
        beside = os.listdir(path.parent) if os.access(path.parent / ".", os.R_OK) else []
        hint = suggest(path.name, beside[:1000])
        raise InputError(f"{source}: no such file or folder" + f"; {hint}" * hint.endswith("?"))
    raise InputError(
        f"unknown instance {str(source)!r}: no such file or folder, and the shipped instances "
        "are P1 to P10, S1 to S10 and island"
    )


def read_instance(source: str | Path, warn: Warn = log_warning) -> AnyInstance:
    """The instance in a file or folder, or a shipped one by its name. `warn` is told of doubts."""
    path = find_instance(source)
    faults = Faults(str(path), warn)
    sheets = open_sheets(path, layouts.INSTANCE, faults)
    return instance_from_sheets(sheets, _default_name(path), faults)


def write_instance(instance: AnyInstance, path: str | Path) -> None:
    """As .json, .xlsx or a folder of CSV files. What could not be read back is refused."""
    form = form_of(path, SUFFIXES)
    place = f"cannot write {path}"
    document = instance_document(instance)
    refuse_above(place, sum(len(t) for t in document.values() if type(t) is list), MAX_ROWS, "rows")
    if instance_from_document(document, place, verbatim=False).digest != instance.digest:
        raise InputError(f"{place}: its names would not be read back as they are; simplify them")
    if form == ".json":
        content = json_bytes(document)
    elif form == ".xlsx":
        from hlmpi.tables.xlsx_writer import workbook_bytes  # openpyxl is slow to load

        content = workbook_bytes(_tables(document))
    else:
        write_csv_folder(Path(path), _tables(document))
        return
    refuse_above(place, len(content), MAX_FILE_BYTES, "bytes")
    write_whole(Path(path), content)


def _default_name(path: Path) -> str:
    name = Path(os.path.abspath(path)).name if path.is_dir() else path.stem
    return "".join(c if c.isprintable() else "?" for c in name)[:MAX_NAME_LENGTH]


def _tables(document: dict[str, Any]) -> dict[str, list[list[Any]]]:
    """Also the empty ones, so that none is left over from an earlier instance in a folder."""
    tables = {
        "settings": [
            ["setting", "value"],
            *([key, document[key]] for key in KEYS if key in document),
        ]
    }
    for layout in layouts.FIELD_TABLES if "model" in document else layouts.TABLES:
        if layout is layouts.SUPPLY and "supply" not in document:
            continue
        rows = (list(map(row.get, layout.columns)) for row in document.get(layout.name, ()))
        tables[layout.name] = [list(layout.columns), *rows]
    return tables
