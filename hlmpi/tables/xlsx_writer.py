"""Tables as the sheets of a workbook, ready to read and to print."""

import io
import re
from collections.abc import Mapping, Sequence

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from hlmpi.errors import HlmpiError
from hlmpi.tables.sheets import Cell

Rows = Sequence[Sequence[Cell]]  # the first is the header

_WIDEST = 70
# Spreadsheets read `_x0041_` as a character's code, and XML cannot hold control codes.
_NEEDS_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def workbook_bytes(tables: Mapping[str, Rows]) -> bytes:
    book = new_workbook()
    for title, rows in tables.items():
        add_sheet(book, title, rows)
    return save(book)


def new_workbook() -> Workbook:
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "hlmpi"
    return book


def add_sheet(book: Workbook, title: str, rows: Rows, percent: Sequence[int] = ()) -> Worksheet:
    """`percent` are the columns, from 0, that hold shares."""
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append([_text(sheet, cell) if isinstance(cell, str) else cell for cell in row])
    for position, cells in enumerate(sheet.iter_cols()):
        _style_column(sheet, position, cells)
        for cell in cells[1:] if position in percent else ():
            cell.number_format = "0%"
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    return sheet


def save(book: Workbook) -> bytes:
    stream = io.BytesIO()
    try:
        book.save(stream)
    except OSError as error:  # openpyxl builds each sheet in a temporary file
        raise HlmpiError(f"cannot write the workbook: {error.strerror or error}") from None
    return stream.getvalue()


def _text(sheet: Worksheet, text: str) -> Cell:
    """A cell that stays text, also if it looks like a formula and is edited later."""
    cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@", "'")):
        cell.quotePrefix = True
    return cell


def _style_column(sheet: Worksheet, position: int, cells: Sequence[Cell]) -> None:
    header, *body = cells
    header.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
    header.fill = PatternFill("solid", fgColor="1F4E79")
    width = max(len(str(cell.value)) for cell in cells if cell.value is not None)
    sheet.column_dimensions[get_column_letter(position + 1)].width = min(width, _WIDEST) + 3
    if any(isinstance(cell.value, str) for cell in body):
        style = Alignment(horizontal="left", vertical="top", wrap_text=width > _WIDEST)
        for cell in body:
            if width > _WIDEST or not isinstance(cell.value, str):
                cell.alignment = style
    elif body:
        header.alignment = Alignment(horizontal="right")
