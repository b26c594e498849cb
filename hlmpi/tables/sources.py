"""Opening whatever the user named, by what it holds and not by its suffix alone."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hlmpi.errors import InputError
from hlmpi.formats.layouts import Layout, layout_titled
from hlmpi.tables import csv_files
from hlmpi.tables.faults import Faults
from hlmpi.tables.json_files import document_sheets, parse_json
from hlmpi.tables.limits import read_bytes
from hlmpi.tables.sheets import Sheet
from hlmpi.tables.xlsx_reader import workbook_sheets


def open_sheets(path: Path, layouts: Sequence[Layout], faults: Faults) -> list[Sheet]:
    """All sheets of a file or folder. Only those of `layouts` have rows."""
    wanted = partial(layout_titled, layouts=layouts)
    if path.is_dir():
        return csv_files.folder_sheets(path, wanted, faults.warn)
    raw, suffix = read_bytes(path), path.suffix.lower()
    if not raw or raw.isspace():
        raise InputError(f"{path} is empty")
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old .xls file, or has a password; save it as plain .xlsx")
    if raw.startswith(b"PK") or suffix == ".xlsx":
        return workbook_sheets(path, raw, wanted, faults.warn)
    if suffix in csv_files.SUFFIXES and not raw.lstrip().startswith(b"{"):
        if len(layouts) > 2:
            raise InputError(f"{path} is one table; name the folder that holds all the CSV files")
        (sheet,) = csv_files.csv_sheets(path, {path: raw}, faults.warn)
        return [sheet._replace(title=layouts[-1].name)]
    if suffix in (".html", ".htm"):
        raise InputError(f"{path} is a page for printing; hlmpi reads JSON, .xlsx and CSV")
    document = parse_json(path, raw, faults.warn)
    if len(layouts) == 2 and isinstance(document, list):
        document = {"plan": document}
    return document_sheets(document, layouts, faults)
