import datetime
import io

import openpyxl

from hlmpi.tables.xlsx_writer import Book, Look


def sheet_of(rows, look=None, name=""):
    book = Book(name)
    book.add_table("table", rows, look or Look())
    return openpyxl.load_workbook(io.BytesIO(book.content()))["table"]


def test_cells_keep_their_kind():
    cells = ("=A1", "{=A1}", "http://example.org", "<r>x</r>", "007", 1.5, True, None)
    sheet = sheet_of([("a",), *((cell,) for cell in cells), (datetime.date(2031, 3, 3),)])
    assert [row[0] for row in sheet.values] == ["a", *cells, datetime.datetime(2031, 3, 3)]
    assert (sheet["A2"].data_type, sheet["A2"].quotePrefix) == ("s", True)
    assert sheet["A4"].hyperlink is None


def test_a_wide_table_wraps_its_text_to_fit_one_page():
    sheet = sheet_of([tuple("abc"), ("word " * 30,) * 3, ("x",) * 3])
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight) == ("landscape", 0)
    assert sheet["A2"].alignment.wrap_text
    assert sheet.row_dimensions[2].height > 4 * 15


def test_a_table_of_very_many_columns_goes_over_pages_with_its_names():
    sheet = sheet_of([("area", "item", *map(str, range(99))), ("a", "b", *[12345] * 99)])
    assert (sheet.page_setup.fitToWidth > 1, sheet.print_title_cols) == (True, "$A:$B")


def test_pages_break_between_groups_and_a_name_is_no_code():
    sheet = sheet_of([("a", "b"), (1, 1), (1, 2), (2, 2)], Look(page=1), "R&D")
    assert [mark.id for mark in sheet.row_breaks.brk] == [3]
    assert sheet.oddFooter.left.text == "R&&D"
