"""Finding the tables among the sheets, and their columns under whatever stands above them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, islice
from typing import NamedTuple

from hlmpi.formats.layouts import Column, Layout, keyword, layout_titled, misspelling_of
from hlmpi.tables.faults import Faults, locate, quote
from hlmpi.tables.limits import MAX_COLUMNS
from hlmpi.tables.sheets import Cell, Row, Sheet, is_blank

HEADER_DEPTH = 50  # filled rows in which the header is sought
_TOTALS = {"total", "totals", "subtotal", "grand total", "sum"}
_PROSE = {"notes", "note", "readme", "about", "help", "instructions", "comment", "description"}


class Header(NamedTuple):
    position: int
    text: str
    factor: Fraction


@dataclass
class Table:
    """The raw cells of the columns that were found, without empty rows."""

    layout: Layout
    sheet: Sheet
    headers: dict[str, Header] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)
    cells: dict[str, list[Cell]] = field(default_factory=dict)


def match_sheets(
    sheets: Iterable[Sheet], layouts: Sequence[Layout], faults: Faults
) -> tuple[dict[Layout, Sheet], list[Sheet]]:
    """The sheet of each table, and the sheets that hold none."""
    found: dict[Layout, Sheet] = {}
    others = []
    sheets = list(sheets)
    titles = {keyword(sheet.title) for sheet in sheets}
    for sheet in sheets:
        layout = layout_titled(sheet.title, layouts)
        # Beside a sheet called "inventory", one called "stock" is something else.
        if not layout or (layout.name in titles and keyword(sheet.title) != layout.name):
            others.append(sheet)
        elif found.setdefault(layout, sheet) is not sheet:
            faults.add(sheet.place, f"a second {layout.name} table, beside {found[layout].place}")
    for layout in layouts:
        if layout not in found:
            _report_missing(layout, others, faults)
    return found, others


def warn_of_ignored(places: Iterable[tuple[str, str]], faults: Faults) -> None:
    """`places` are (title, place) of what was not read. Notes need no mention."""
    ignored = [place for title, place in places if keyword(title) not in _PROSE]
    for place in ignored[:10]:
        faults.warn(f"{place} is ignored: it is no table or setting of an instance")
    if len(ignored) > 10:
        faults.warn(f"and {len(ignored) - 10:,} more are ignored")


def _report_missing(layout: Layout, others: list[Sheet], faults: Faults) -> None:
    for sheet in others[:MAX_COLUMNS]:
        if misspelling_of(sheet.title, [layout.name]):
            others.remove(sheet)
            cause = f"the table {layout.name} is missing; is it {quote(sheet.title)}? Rename that"
            faults.add(faults.source, cause)
            return
    if not layout.optional:
        columns = ", ".join(_required(layout))
        faults.add(faults.source, f"the table {layout.name} is missing (columns: {columns})")


def read_table(
    sheet: Sheet, layout: Layout, faults: Faults, watch: Callable[[Table], None] = lambda _: None
) -> Table:
    """`watch` sees the table now and then as it grows, and may refuse it."""
    table = Table(layout, sheet)
    filled = (row for row in sheet.rows if not all(map(is_blank, row[1])))
    header, rows = _find_header(table, filled, faults)
    if not table.headers:
        return table
    table.cells = {name: [] for name in table.headers}
    positions = [header.position for header in table.headers.values()]
    repeated = [header[position] for position in positions]
    next_look = 1000
    for number, cells in rows:
        picked = [cells[position] if position < len(cells) else None for position in positions]
        if picked == repeated or all(map(is_blank, picked)):
            continue
        if not sheet.keyed and _is_total(table, picked):
            faults.warn(f"{locate(sheet.place, number)} is left out as a row of totals")
            continue
        if sheet.delimiter == "," and len(cells) > len(header) and _spills(cells, max(positions)):
            cause = "has more cells than the header; put a number that holds a comma in quotes"
            faults.add(sheet.place, cause, number)
        table.rows.append(number)
        for column, cell in zip(table.cells.values(), picked, strict=True):
            column.append(cell)
        if len(table.rows) == next_look:
            watch(table)
            next_look += next_look // 4
    watch(table)
    return table


def _is_total(table: Table, picked: list[Cell]) -> bool:
    """Whether the only word in a row is `Total`."""
    if not any(isinstance(cell, str) and cell.strip(" :").lower() in _TOTALS for cell in picked):
        return False
    columns = (table.layout.columns[name] for name in table.headers)
    words = (cell for column, cell in zip(columns, picked, strict=True) if not column.range)
    return all(is_blank(cell) or str(cell).strip(" :").lower() in _TOTALS for cell in words)


def _spills(cells: Sequence[Cell], last: int) -> bool:
    """Whether `1,500` without quotes may have pushed digits out of the last column."""
    return bool(cells[last + 1].strip()[:1].isdigit())


def _find_header(
    table: Table, rows: Iterator[Row], faults: Faults
) -> tuple[Sequence[Cell], Iterator[Row]]:
    """Fill `table.headers` from the row that names most columns. Returns it and the rows below."""
    layout, top = table.layout, list(islice(rows, HEADER_DEPTH))
    if not top:
        return (), rows
    named = [
        len({layout.headers[word][0].name for word in _keywords(cells) if word in layout.headers})
        for _, cells in top
    ]
    if max(named) < 2:
        faults.add(table.sheet.place, f"no header row with {', '.join(_required(layout))}")
        return (), rows
    at = named.index(max(named))
    _name_columns(table, top[at], faults)
    return top[at][1], chain(top[at + 1 :], rows)


def _name_columns(table: Table, header: Row, faults: Faults) -> None:
    number, cells = header
    extra = []
    for position, word in enumerate(_keywords(cells)):
        if word not in table.layout.headers:
            extra += [cells[position]] if word else []
            continue
        column, factor = table.layout.headers[word]
        text = " ".join(cells[position].split())
        first = table.headers.setdefault(column.name, Header(position, text, factor))
        if first.position != position:
            cause = f"both {first.text!r} and {text!r} give {column.name}; keep one"
            faults.add(table.sheet.place, cause, number)
    for column in table.layout.columns.values():
        # In JSON one row alone may misspell a key, and would then seem to leave it blank.
        suspect = column.name not in table.headers or (table.sheet.keyed and column.optional)
        if suspect and (cause := _absence(column, extra)):
            faults.add(table.sheet.place, cause, number)


def _absence(column: Column, extra: list[str]) -> str:
    """What is wrong with a column's not being there, if anything."""
    cause = f"the column {column.name} is missing"
    stem = column.name.split("_")[0]
    for text in extra:
        if column.units and keyword(text).startswith(stem):
            units = "kg or tonnes" if "kg" in column.units else "m3 or litres"
            return f"{cause}; {quote(text)} must name its unit as {units}"
        if misspelling_of(text, [keyword(column.name)]) or keyword(text).startswith(stem):
            return f"{cause}; is it {quote(text)}? Rename that"
    return "" if column.optional else cause


def _keywords(cells: Sequence[Cell]) -> list[str]:
    return [keyword(cell) for cell in cells[:MAX_COLUMNS]]


def _required(layout: Layout) -> list[str]:
    return [column.name for column in layout.columns.values() if not column.optional]
