"""The cells of a workbook, read straight from its XML.

openpyxl's streaming reader shows a formula that was never calculated, and the lower cells of a
merged range, as blanks. A blank period means every period, so both would be misread in silence.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from hlmpi.errors import InputError
from hlmpi.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, refuse_above
from hlmpi.tables.sheets import Cell, Row, Sheet, Unreadable, Wanted, Warn

_MAX_PARTS = 10_000
_MAX_OUTLINE_BYTES = 10_000_000  # of a part that is held as one tree, such as the styles
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|standard', re.IGNORECASE)
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_DATE = Unreadable("is a date; format the cell as a number or as text, and type it again")
_UNCALCULATED = Unreadable(
    "is a formula with no stored value; open the workbook in a spreadsheet program and save it"
)


def workbook_sheets(path: Path, raw: bytes, wanted: Wanted, warn: Warn) -> list[Sheet]:
    with _damage_reported(str(path)):
        refuse_above(path, raw.count(b"PK\x01\x02"), _MAX_PARTS, "parts")
        return _Workbook(path, zipfile.ZipFile(io.BytesIO(raw)), warn).sheets(wanted)


@contextmanager
def _damage_reported(place: str) -> Iterator[None]:
    broken_zip = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
    try:
        yield
    except InputError:
        raise
    except (*broken_zip, ParseError, LookupError, ValueError, OverflowError) as error:
        raise InputError(f"{place}: not an .xlsx workbook, or a damaged one ({error})") from None


class _Workbook:
    def __init__(self, path: Path, archive: zipfile.ZipFile, warn: Warn) -> None:
        self._path = path
        self._archive = archive
        self._warn = warn
        unpacked = sum(part.file_size for part in archive.infolist())
        refuse_above(path, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
        if "content.xml" in archive.namelist():
            raise InputError(f"{path} is an OpenDocument file; save it as .xlsx")
        main = self._links("")["officeDocument"]
        self._outline = self._tree(main)
        self._parts = self._links(main)
        # Programs that cannot calculate store 0 for every formula, and ask for a recalculation.
        self._stale = any(
            options.get("fullCalcOnLoad") in ("1", "true")
            for options in self._outline.iterfind("{*}calcPr")
        )
        self._strings: list[str] = []
        self._date_styles: set[str] = set()

    def sheets(self, wanted: Wanted) -> list[Sheet]:
        sheets = []
        rows = cells = size = 0
        for entry in self._outline.iterfind("{*}sheets/{*}sheet"):
            title = entry.attrib["name"]
            sheet = Sheet(title, f"{self._path}, sheet {title!r}")
            if wanted(title):
                link = {key.rpartition("}")[2]: value for key, value in entry.items()}["id"]
                xml = self._read(self._parts[link])
                rows += xml.count(b"/row>") + xml.count(b":row>")
                cells += xml.count(b"<c ") + xml.count(b"<c>") + xml.count(b":c ")
                size += len(xml)
                refuse_above(self._path, rows, MAX_ROWS, "rows")
                refuse_above(self._path, cells, MAX_CELLS, "cells")
                refuse_above(self._path, size, MAX_UNPACKED_BYTES, "bytes when unpacked")
                sheet = sheet._replace(rows=self._rows(sheet.place, xml))
            sheets.append(sheet)
        self._read_strings()
        self._read_date_styles()
        return sheets

    def _read(self, name: str) -> bytes:
        part = self._archive.getinfo(name)
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is packed in an unusual way")
        with self._archive.open(part) as stream:
            xml = stream.read(part.file_size)  # with no size, one that lies is unpacked whole
        if b"<!DOCTYPE" in xml or b"\0" in xml[:4]:
            raise ValueError(f"{name} is not plain XML")
        return xml

    def _tree(self, name: str) -> Element:
        size = self._archive.getinfo(name).file_size
        refuse_above(self._path, size, _MAX_OUTLINE_BYTES, f"bytes in {name}")
        return fromstring(self._read(name))

    def _links(self, part: str) -> dict[str, str]:
        """The parts that one part refers to, both by their id and by their kind."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            links[link.attrib["Id"]] = links[link.attrib["Type"].rpartition("/")[2]] = target
        return links

    def _read_strings(self) -> None:
        if self._parts.get("sharedStrings") in self._archive.namelist():
            xml = self._read(self._parts["sharedStrings"])
            refuse_above(self._path, xml.count(b"<"), MAX_CELLS, "pieces of text")
            self._strings = [_text(item) for item in _elements(xml, "}si")]

    def _read_date_styles(self) -> None:
        if "styles" not in self._parts:
            return
        styles = self._tree(self._parts["styles"])
        is_date = {str(number): True for number in _DATE_FORMATS}
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            code = _LITERALS.sub("", custom.attrib["formatCode"][:255])
            is_date[custom.attrib["numFmtId"]] = bool(re.search("[dmyhs]", code, re.IGNORECASE))
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if is_date.get(style.get("numFmtId", "0")):
                self._date_styles.add(str(index))

    def _rows(self, place: str, xml: bytes) -> Iterator[Row]:
        merged = {
            (int(top), _position(letters.decode())): int(bottom)
            for letters, top, bottom in _MERGED.findall(xml)
        }
        reaching: dict[int, tuple[int, Cell]] = {}  # by column: a merged cell's last row, and value
        number = 0
        with _damage_reported(place):
            for row in _elements(xml, "}row"):
                number = int(row.get("r", number + 1))
                cells = self._cells(place, row)
                if merged and cells:
                    _fill_merged(number, cells, merged, reaching)
                yield number, [cells.get(at) for at in range(max(cells, default=-1) + 1)]

    def _cells(self, place: str, row: Element) -> dict[int, Cell]:
        cells, position = {}, -1
        prefix = row.tag.removesuffix("row")
        for cell in row:
            address = cell.get("r")
            position = _position(address.rstrip("0123456789")) if address else position + 1
            if len(cell) and position < MAX_COLUMNS:
                cells[position] = value = self._value(cell, prefix)
                if self._stale and value == 0 and cell.find(prefix + "f") is not None:
                    self._stale = False
                    self._warn(
                        f"{place}, cell {address}: a formula is read as its stored value 0, but "
                        "the workbook awaits recalculation; open it and save it to be sure"
                    )
        return cells

    def _value(self, cell: Element, prefix: str) -> Cell:
        kind, stored = cell.get("t", "n"), cell.findtext(prefix + "v")
        if kind == "inlineStr" and (inline := cell.find(prefix + "is")) is not None:
            return _text(inline)
        if kind == "str" and stored is not None:
            return _unescape(stored)
        if not stored:
            return None if cell.find(prefix + "f") is None else _UNCALCULATED
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return stored == "1"
        if kind == "e":
            return Unreadable(f"holds the error {stored[:20]}")
        if kind == "d" or cell.get("s") in self._date_styles:
            return _DATE
        return int(stored) if stored.isdecimal() else float(stored)


def _elements(xml: bytes, ending: str) -> Iterator[Element]:
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith(ending):
            yield element
            element.clear()


def _fill_merged(
    number: int,
    cells: dict[int, Cell],
    merged: dict[tuple[int, int], int],
    reaching: dict[int, tuple[int, Cell]],
) -> None:
    """A cell that is merged downwards stands in each of its rows."""
    for position, (bottom, value) in reaching.items():
        if number <= bottom:
            cells[position] = value
    for position, value in cells.items():
        if (number, position) in merged:
            reaching[position] = merged[number, position], value


def _text(item: Element) -> str:
    """Plain or formatted text, without its phonetic guide."""
    pieces = (
        child.text if child.tag.endswith("}t") else child.findtext("{*}t")
        for child in item
        if child.tag.endswith(("}t", "}r"))
    )
    return _unescape("".join(filter(None, pieces)))


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _position(letters: str) -> int:
    position = 0
    for letter in letters[:4]:
        position = position * 26 + ord(letter) - ord("A") + 1
    return position - 1
