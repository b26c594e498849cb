import csv
import dataclasses
import io
import json
import zipfile
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given, settings

from hlmpi import InputError, read_instance, write_instance
from hlmpi.formats.advice import instance_warnings
from hlmpi.tables.limits import MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from tests.support import hlmpi, tiny_instances

TABLES = {
    "commodities": [
        ["name", "weight_kg", "volume_m3", "importance"],
        ["water", 650, 1.44, 0.7],
        ["tents", 1.5, 0.125, 0.3],
    ],
    "vehicles": [["name", "mode", "load_kg", "volume_m3"], ["truck", "road", 10000, 44]],
    "fleet": [
        ["period", "center", "vehicle", "count"],
        ["", "port", "truck", 4],
        [2, "port", "truck", 1],
    ],
    "routes": [["center", "area", "mode", "max_vehicles"], ["port", "north", "road", 3]],
    "demand": [
        ["period", "area", "commodity", "quantity"],
        [1, "north", "water", 12],
        [3, "north", "tents", 12500],
    ],
}


def changed(change):
    """The tables with `change` applied to each cell, or with the cells that it maps replaced."""
    apply = change if callable(change) else lambda cell: change.get(cell, cell)
    return {name: [[apply(cell) for cell in row] for row in rows] for name, rows in TABLES.items()}


def as_folder(path, tables=TABLES, encoding="utf-8", delimiter=","):
    path.mkdir()
    for name, rows in tables.items():
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        (path / f"{name}.csv").write_bytes(text.getvalue().encode(encoding))
    return path


def as_workbook(path, tables=TABLES):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := path.with_suffix(".xlsx"))
    return path


def edit_sheet(path, old, new):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name, part in parts.items():
            book.writestr(name, part.replace(old, new))


@pytest.fixture
def clean(tmp_path):
    return read_instance(as_folder(tmp_path / "clean"))


def test_a_blank_period_is_every_period_and_a_row_overrides_it(clean):
    assert (clean.periods, clean.shortage) == (3, "backlog")
    assert clean.fleet.ravel().tolist() == [4, 1, 4]
    assert clean.routes.ravel().tolist() == [3, 3, 3]
    assert clean.demand.ravel().tolist() == [12, 0, 0, 0, 0, 12500]
    assert clean.commodities[0].volume_m3 == Fraction("1.44")


@settings(max_examples=15)
@given(instance=tiny_instances())
@pytest.mark.parametrize("name", ["copy.json", "copy.xlsx", "copy"])
def test_converting_loses_nothing(instance, name, tmp_path):
    write_instance(instance, tmp_path / name)
    copy = read_instance(tmp_path / name)
    assert (copy.name, copy.digest) == (instance.name, instance.digest)


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("encoding", "area"),
    [
        *((unicode, "Λέσβος Côte") for unicode in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")),
        ("cp1252", "Léogâne"),
        ("cp1253", "Μυτιλήνη"),
        ("cp1251", "Херсон"),
        ("cp1250", "Kłodzko"),
    ],
)
def test_encodings_and_delimiters(encoding, area, delimiter, clean, tmp_path):
    saved = as_folder(tmp_path / "saved", changed({"north": area}), encoding, delimiter)
    assert read_instance(saved).digest == dataclasses.replace(clean, areas=(area,)).digest


HABITS = {
    "decimal commas": changed(
        {1.44: "1,44", 0.7: "0,7", 0.3: "0,3", 1.5: "1,5", 0.125: "0,125", 12500: "12.500"}
    ),
    "thousands": changed({12500: "12,500", 10000: "10 000"}),
    "numbers as text": changed(lambda cell: f" {cell:.1f}" if type(cell) is int else str(cell)),
    "headers": changed(
        {"center": " Centre ", "max_vehicles": "Max Vehicles", "weight_kg": "Weight (kg)"}
    ),
    "sheet names": {name.upper(): rows for name, rows in TABLES.items()},
    "references": TABLES | {"routes": [TABLES["routes"][0], [" PORT", "North ", "Road", 3]]},
    "title and gaps": {n: [["Relief"], [], r[0], [], *r[1:], []] for n, r in TABLES.items()},
    "extra column": {
        n: [[*r[0], "notes"], *([*x, "ok"] for x in r[1:])] for n, r in TABLES.items()
    },
    "tonnes and litres": TABLES
    | {
        "vehicles": [
            ["name", "mode", "load (tonnes)", "volume_litres"],
            ["truck", "road", 10, 44000],
        ]
    },
}


@pytest.mark.parametrize("save", [as_folder, as_workbook])
@pytest.mark.parametrize("habit", HABITS)
def test_files_as_people_save_them(habit, save, clean, tmp_path):
    assert read_instance(save(tmp_path / "saved", HABITS[habit])).digest == clean.digest


def test_a_formula_needs_its_stored_value(clean, tmp_path):
    path = as_workbook(tmp_path / "book", changed({12: "=3*4"}))
    with pytest.raises(InputError, match=r"demand.*row 2.*quantity.*formula"):
        read_instance(path)
    edit_sheet(path, b"<f>3*4</f><v />", b"<f>3*4</f><v>12</v>")
    assert read_instance(path).digest == clean.digest


def test_an_ambiguous_number_is_refused_with_its_place(tmp_path):
    path = as_workbook(tmp_path / "book", changed({650: "1,250"}))
    with pytest.raises(InputError, match=r"book.xlsx.*commodities.*row 2.*weight_kg.*ambiguous"):
        read_instance(path)


def test_all_faults_are_reported_together(tmp_path):
    demand = [[1, "north", "watr", 1], [1, "north", "water", 5], [2, "north", "water", -1]]
    fleet = [[9, "port", "truck", 1], [1, "port", "truck", 1.5]]
    tables = TABLES | {"demand": TABLES["demand"] + demand, "fleet": TABLES["fleet"] + fleet}
    del tables["routes"]
    done = hlmpi("check", as_folder(tmp_path / "bad", tables))
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    for words in ("did you mean 'water'", "row 5", "negative", "whole number", "range", "routes"):
        assert words in done.stderr


def test_what_cannot_be_served_is_a_warning(tmp_path):
    tables = changed({650: 65000})
    tables["demand"].append([1, "south", "water", 1])
    assert instance_warnings(read_instance(as_folder(tmp_path / "odd", tables))) == [
        "no route reaches the area 'south'",
        "one unit of the commodity 'water' fits no vehicle",
    ]


def test_input_past_the_limits_is_refused(tmp_path):
    with (tmp_path / "long.json").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    edit_sheet(
        bomb := as_workbook(tmp_path / "bomb"), b"<v>12500", b" " * MAX_UNPACKED_BYTES + b"<v>1"
    )
    areas = [[1000, f"area {number}", "water", 1] for number in range(1000)]
    for path, what in (
        (tmp_path / "long.json", "bytes"),
        (bomb, "unpacked"),
        (as_folder(tmp_path / "rows", TABLES | {"inventory": [[1]] * MAX_ROWS}), "rows"),
        (as_folder(tmp_path / "wide", TABLES | {"demand": TABLES["demand"] + areas}), "variables"),
        (as_folder(tmp_path / "huge", changed({12500: "1e30"})), "1,000,000,000"),
    ):
        with pytest.raises(InputError, match=f"too large.*{what}"):
            read_instance(path)


@pytest.mark.parametrize(
    "content", [b"", b"[]", b"{", b"PK\x03\x04", b"[" * 100_000, bytes(range(256))], ids=len
)
@pytest.mark.parametrize("name", ["junk.json", "junk.xlsx"])
def test_junk_is_refused_by_name(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        read_instance(tmp_path / name)


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "new.json").write_text(json.dumps({"format": 3}))
    with pytest.raises(InputError, match="upgrade hlmpi"):
        read_instance(tmp_path / "new.json")
