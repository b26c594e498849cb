"""Tables as CSV files."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from hlmpi.errors import InputError
from hlmpi.formats.layouts import ORDERS, TABLES, keyword
from hlmpi.formats.settings import KEYS
from hlmpi.tables.encodings import decode_files
from hlmpi.tables.finding import HEADER_DEPTH
from hlmpi.tables.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_ROWS,
    read_bytes,
    refuse_above,
)
from hlmpi.tables.sheets import Cell, Row, Sheet, Wanted, Warn

SUFFIXES = (".csv", ".tsv", ".txt")
_DELIMITERS = ",;\t|"
_HEADERS = {word for layout in (*TABLES, ORDERS) for word in layout.headers} | set(KEYS)
# A spreadsheet would run such text as a formula. An apostrophe before it keeps it text.
_FORMULA = re.compile(r"'*\s*[-+=@]")


def folder_sheets(folder: Path, wanted: Wanted, warn: Warn) -> list[Sheet]:
    try:
        paths = sorted(
            path
            for path in folder.iterdir()
            if path.suffix.lower() in SUFFIXES and not path.name.startswith((".", "~"))
        )
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    if not paths:
        raise InputError(f"{folder} holds no CSV files")
    files: dict[Path, bytes] = {}
    for path in paths:
        if wanted(title_of(path)):
            if not path.is_file():
                raise InputError(f"cannot read {path}: it is not a file")
            files[path] = read_bytes(path)
            refuse_above(folder, sum(map(len, files.values())), MAX_FILE_BYTES, "bytes")
    others = [Sheet(title_of(path), str(path)) for path in paths if path not in files]
    return csv_sheets(folder, files, warn) + others


def csv_sheets(source: Path, files: dict[Path, bytes], warn: Warn) -> list[Sheet]:
    # Counted in the bytes, before anything is built from them.
    rows = sum(max(raw.count(b"\n"), raw.count(b"\r")) for raw in files.values())
    refuse_above(source, rows, MAX_ROWS, "rows")
    cells = sum(max(map(raw.count, _DELIMITERS.encode())) for raw in files.values())
    refuse_above(source, cells, MAX_CELLS, "cells")
    sheets = []
    for path, text in decode_files(files, warn).items():
        delimiter = _delimiter(text)
        sheets.append(Sheet(title_of(path), str(path), _rows(path, text, delimiter), delimiter))
    return sheets


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    text = stream.getvalue()
    # Excel needs the mark to show other letters; scripts are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def frame_bytes(frame: Any) -> bytes:
    """A pandas data frame, with empty cells for NaN."""
    rows = frame.itertuples(index=False, name=None)
    return csv_bytes(chain([list(frame)], ([c if c == c else None for c in row] for row in rows)))


def title_of(path: Path) -> str:
    """Spreadsheets export a sheet as `Workbook - Sheet.csv`."""
    return path.stem.rpartition(" - ")[2]


def _delimiter(text: str) -> str:
    """The one that splits a line into the most headers; failing that, the most frequent."""
    top = text[:100_000]
    if declared := re.match(r'"?sep=([^\w\s"]|\t)"?[\r\n]', top, re.IGNORECASE):
        return declared[1]
    lines = list(islice(filter(keyword, top.splitlines()), HEADER_DEPTH))

    def merit(delimiter: str) -> tuple[int, int]:
        split = [line.split(delimiter)[:MAX_COLUMNS] for line in lines if delimiter in line]
        headers = (sum(keyword(cell) in _HEADERS for cell in cells) for cells in split)
        return max(headers, default=0), len(split)

    return max(_DELIMITERS, key=merit)


def _rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    stream = io.StringIO(text, newline="")
    # Strict, or an unclosed quote would swallow the rows below it in silence.
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield number, [c[1:] if c[:1] == "'" and _FORMULA.match(c) else c for c in cells]
    except csv.Error as error:
        raise InputError(
            f"{path}, row {number + 1}: not valid CSV ({error}); look for a stray quotation mark"
        ) from None
