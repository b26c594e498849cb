import pytest

from tests.relief import TABLES


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("fleet", "Grand Total,truck,6"),
        ("fleet", "Port,TOTAL:,5"),
        ("fleet", "Total,,7"),
        ("demand", "1,All districts,rice,160"),
        ("demand", "1,Baja subtotal,rice,60"),
        ("demand", "Total,Baja,rice,60"),
        ("routes", "Port,Sous-total,road,4"),
        ("commodities", "Total,65,0.24,1"),
    ],
)
def test_a_row_of_totals_is_left_out(table, row, relief):
    assert relief.is_usual(**{table: f"{TABLES[table]} / {row}"})
    assert f"{table}.csv, row" in relief.said and "as a row of totals" in relief.said


def test_a_name_that_reads_like_a_total_stays(relief):
    renamed = {
        table: text.replace("Ridge", "Total depot")
        .replace("Alto", "Sum")
        .replace("boat", "All-terrain")
        for table, text in TABLES.items()
    }
    instance = relief.read(**renamed)
    assert (instance.centers[1], instance.areas[0], len(instance.vehicles)) == (
        "Total depot",
        "Sum",
        2,
    )


def test_what_has_no_size_is_left_out_unless_it_is_used(relief):
    vehicles = TABLES["vehicles"] + " / motorbike,,n/a,"
    assert relief.is_usual(vehicles=vehicles, fleet=TABLES["fleet"] + " / Port,motorbike,0")
    assert "fleet has none of it: 'motorbike'" in relief.said
    fault = relief.fault(vehicles=vehicles, fleet=TABLES["fleet"] + " / Port,motorbike,1")
    assert "vehicles.csv, row 4, column load_kg" in fault


def test_one_warning_names_every_unread_column(relief):
    changed = {
        "fleet": TABLES["fleet"].replace("count", "count,owner,empty") + ",Red Cross",
        "vehicles": TABLES["vehicles"].replace("m3", "m3,fuel,remark") + ",diesel,leaks",
    }
    assert relief.is_usual(**changed) and relief.said.count("\n") == 1
    assert "not read: 'fuel' in vehicles; 'owner' in fleet." in relief.said
    assert relief.is_usual(options={"ignore": ["fleet.owner"]}, settings="ignore,Fuel", **changed)
    assert not relief.said


def test_the_paper_model_tells_of_what_only_the_field_model_reads(paper):
    assert paper.is_usual(
        routes=TABLES["routes"].replace("max_vehicles", "max_vehicles,hours") + ",3",
        supply="period,center,commodity,quantity / 1,Port,rice,5",
        settings="aftermath,3",
    )
    told = [line for line in paper.said.splitlines() if "model = field" in line]
    assert len(told) == 3 and all(w in "".join(told) for w in ("supply", "hours", "aftermath"))
