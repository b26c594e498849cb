"""Taking a table's rows from its sheet."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice

from hlmpi.tables.faults import Faults, quote
from hlmpi.tables.headers import find_heading
from hlmpi.tables.layout import GUESS, TOLD, Layout
from hlmpi.tables.limits import HEADER_DEPTH, MAX_ROWS, refuse_above
from hlmpi.tables.sheets import Cell, Merge, Row, Sheet, Unreadable, cell_at, is_blank, text_of
from hlmpi.tables.table import Clues, Header, RawTable, Spread
from hlmpi.tables.wide import UNIT

_MERGED_AMOUNT = Unreadable(
    "is merged with another cell, so it is not clear whether the number is shared or holds for "
    "each; give each cell its own"
)
_NO_CLUES = Clues()


def extract_table(
    sheet: Sheet,
    layout: Layout,
    faults: Faults,
    clues: Clues = _NO_CLUES,
    watch: Callable[[RawTable], None] = lambda _: None,
) -> RawTable:
    """`watch` sees the table now and then as it grows, and may refuse it."""
    filled = (row for row in sheet.rows if not all(map(is_blank, row[1])))
    top = list(islice(filled, HEADER_DEPTH))
    heading, below = find_heading(sheet, top, layout, clues, faults) if top else (None, [])
    if heading is None:
        return RawTable(layout, sheet)
    table = RawTable(layout, sheet, heading, dict(heading.columns))
    if heading.spread:
        _add_spread_columns(table, heading.spread)
    table.cells = {name: [] for name in table.headers}
    next_look = 1000
    for number, cells, rest in _data_rows(table, _unmerged(table, chain(below, filled)), faults):
        _enter(table, number, cells, rest)
        if len(table.rows) >= next_look:
            refuse_above(sheet.place, len(table.rows), MAX_ROWS, "rows or amounts")
            watch(table)
            next_look = min(next_look + next_look // 4, MAX_ROWS + 1)
    watch(table)
    _tell_of_hidden(table, faults)
    _tell_of_guesses(table, faults)
    return table


def peek(sheet: Sheet) -> tuple[Sheet, Sheet]:
    """A sheet of the first rows for a trial, and one that still has all."""
    rows = iter(sheet.rows)
    top = list(islice(rows, HEADER_DEPTH))
    return sheet._replace(rows=top), sheet._replace(rows=chain(top, rows))


def _add_spread_columns(table: RawTable, spread: Spread) -> None:
    for name in spread.names:
        if name != UNIT or any(given[1] for given in spread.values.values()):
            table.headers.setdefault(name, Header(-1, name))
    marks, beside = table.sheet.marks, len(table.heading.cells) - len(spread.values)
    refuse_above(table.place, marks.values - marks.rows * beside, MAX_ROWS, "rows or amounts")


def _unmerged(table: RawTable, rows: Iterable[Row]) -> Iterator[Row]:
    """A name or a period that is merged downwards stands in each of its rows."""
    heading, columns = table.heading, table.layout.columns
    amounts = {h.position for name, h in heading.columns.items() if columns[name].holds_amounts}
    amounts.update(heading.spread.values if heading.spread else ())
    reaching: list[tuple[Merge, Cell]] = []
    for number, cells in rows:
        starting = [(m, cell_at(cells, m.left)) for m in table.sheet.marks.merges.get(number, ())]
        if reaching or starting:
            reaching = [(merge, cell) for merge, cell in reaching if number <= merge.bottom]
            cells = [*cells, *[None] * (len(heading.cells) - len(cells))]
            for merge, cell in reaching + starting:
                first = merge.left + ((merge, cell) in starting)
                for position in range(first, min(merge.right + 1, len(cells))):
                    if merge.left in amounts and position in amounts and not is_blank(cell):
                        cells[position] = _MERGED_AMOUNT
                    elif position == merge.left:
                        cells[position] = cell
            reaching += starting
        yield number, cells


def _data_rows(
    table: RawTable, rows: Iterable[Row], faults: Faults
) -> Iterator[tuple[int, Sequence[Cell], dict[int, Cell]]]:
    """Without repeated headers, and without remarks across the table or below it."""
    heading, sheet = table.heading, table.sheet
    read = heading.read_positions()
    positions, skipped = sorted(read), read | heading.ignored
    repeated = [cell_at(heading.cells, position) for position in positions]
    remarks: list[Row] = []  # held back until it shows whether the table goes on
    for number, cells in rows:
        picked = [cells[position] if position < len(cells) else None for position in positions]
        if picked == repeated:
            continue
        rest = {p: c for p, c in enumerate(cells) if p not in skipped and not is_blank(c)}
        if rest:
            table.unread.update(rest)
            rest = {
                position: cell for position, cell in rest.items() if position not in heading.aside
            }
        filled = [cell for cell in picked if not is_blank(cell)]
        if len(filled) == 1 and not rest and not sheet.keyed and _is_prose(filled[0]):
            remarks.append((number, cells))
        elif filled:
            for remark in remarks:
                if heading.spread or remark[0] not in sheet.marks.merges:
                    yield *remark, {}
                else:
                    _pass_over(table, remark, faults)
            remarks.clear()
            if (
                sheet.delimiter == ","
                and len(cells) > len(heading.cells)
                and _spills(cells, positions[-1])
            ):
                cause = "has more cells than the header; put a number that holds a comma in quotes"
                faults.add(sheet.place, cause, number)
            yield number, cells, rest
    for remark in remarks:
        # In a wide table, a name with nothing beside it is a place that needs nothing.
        if heading.spread and table.rows[-1:] == [remark[0] - 1]:
            yield *remark, {}
        else:
            _pass_over(table, remark, faults)


def _is_prose(cell: Cell) -> bool:
    """Not so a row that has the wrong delimiter."""
    return isinstance(cell, str) and not re.fullmatch(
        r"[^A-Za-z\xc0-\uffff]*|.*[;,|\t] ?\d+|(.*[;|\t]){2}.*", cell[:300]
    )


def _pass_over(table: RawTable, remark: Row, faults: Faults) -> None:
    text = next(filter(None, map(text_of, remark[1])))
    faults.doubt(table.place, "is left out as a remark", remark[0], example=quote(text))


def _spills(cells: Sequence[Cell], last: int) -> bool:
    """Whether `1,500` without quotes may have pushed digits out of the last column."""
    return bool(cells[last + 1].strip()[:1].isdigit())


def _enter(table: RawTable, number: int, cells: Sequence[Cell], rest: dict[int, Cell]) -> None:
    spread = table.heading.spread
    amounts = _amounts(table, spread, cells) if spread else {}
    count = len(amounts) if spread else 1
    table.rows += [number] * count
    table.rest += [rest] * count
    for name, header in table.headers.items():
        if header.position >= 0:
            table.cells[name] += [cell_at(cells, header.position)] * count
    if spread and amounts:
        table.sources += amounts
        table.cells[spread.amount] += amounts.values()
        for at, name in enumerate(spread.names[1:]):
            if name in table.headers and table.headers[name].position < 0:
                table.cells[name] += [spread.values[position][at] for position in amounts]


def _amounts(table: RawTable, spread: Spread, cells: Sequence[Cell]) -> dict[int, Cell]:
    """By position. Where blanks may be left out, each name and period still gets one entry."""
    wide = table.layout.wide
    assert wide is not None
    amounts = {}
    for position in spread.values:
        if not is_blank(cell := cell_at(cells, position)):
            amounts[position] = cell
        elif wide.gap is not None and not (wide.sparse and amounts and table.rows):
            amounts[position] = wide.gap
    return amounts


def _tell_of_hidden(table: RawTable, faults: Faults) -> None:
    marks, cause = table.sheet.marks, "is hidden, but is read all the same"
    if table.sheet.hidden and table.rows:
        faults.doubt(table.place, cause)
    for row in sorted(marks.hidden_rows.intersection(table.rows)):
        faults.doubt(table.place, cause, row)
    for position in sorted(marks.hidden_columns & table.heading.read_positions()):
        faults.doubt(table.place, cause, column=table.heading.label(position))


def _tell_of_guesses(table: RawTable, faults: Faults) -> None:
    heading = table.heading
    guessed = [
        f"{quote(header.text)} is {name}"
        for name, header in heading.columns.items()
        if header.rank >= GUESS or header.rank == TOLD
    ]
    if spread := heading.spread:
        keys = " and ".join(name for name in spread.names[1:] if name != UNIT)
        guessed.append(f"there is a column of {spread.amount} for each {keys}")
    if guessed:
        faults.notes.append(f"{table.layout.name}: {'; '.join(guessed)}")
