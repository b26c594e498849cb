import pytest

from tests.relief import TABLES


def headed(table, header):
    return {table: header + " / " + TABLES[table].partition(" / ")[2]}


@pytest.mark.parametrize(
    ("table", "header"),
    [
        ("commodities", "Relief item,Gross weight (kg),CBM per unit,Importance"),
        ("vehicles", "Vehicle type,Mode of transport,Payload capacity kg,Cargo volume (m³)"),
        ("fleet", "Logistics hub,Truck type,No. of trucks"),
        ("demand", "Jour,Nom du village,Article,Quantité demandée"),
        ("demand", "Day no,admin2Name_en,Product,Qty requested"),
        ("routes", "Origin,Destination (site),Transport,Trucks per day"),
        ("fleet", "Dépôt,Véhicule,Nombre / #loc +name,#indicator+type,#capacity+num"),
        ("demand", "Siku,Kijiji,Bidhaa,Idadi / #date,#adm3+name,#item+name,#inneed"),
        ("fleet", "Dispatch point,Vehicle model,Units available"),
        ("routes", "From warehouse,Destination site,Mode,Capacity (trucks/day)"),
        ("vehicles", "Type,Mode,Cargo capacity (kg),Cargo capacity (CBM)"),
        ("demand", "#date+day,#loc+name,#item,#targeted"),
    ],
)
def test_the_usual_headers_and_hashtags(table, header, relief):
    assert relief.is_usual(**headed(table, header)) and not relief.said


def test_the_own_name_wins_and_then_the_smaller_place(relief):
    rows = " / 1,North,Alto,rice,100 / 1,North,Baja,rice,60 / 2,North,Baja,tent,30"
    for header in ("period,village,area,item,qty", "period,District,Camp,item,qty"):
        assert relief.is_usual(demand=header + rows) and "not read" in relief.said


def test_two_likely_headers_are_a_fault(relief):
    fault = relief.fault(demand="period,area,item,Qty needed,Qty requested / 1,Alto,rice,1,2")
    assert "both 'Qty needed' and 'Qty requested' give quantity" in fault


def test_a_misspelt_optional_header_is_a_fault(field):
    assert "is it 'huors'?" in field.fault(routes="center,area,mode,huors / Port,Alto,road,3")
    assert "is it 'perod'?" in field.fault(fleet="perod,center,vehicle,count / 1,Port,truck,3")


@pytest.mark.parametrize(
    "fleet",
    [
        "center,vehicle,count,,week,meaning / Port,truck,4,,2,late / Port,boat,1 / Ridge,truck,2",
        "center,vehicle,count,,day / Port,truck,4,,2 / Port,boat,1 / Ridge,truck,2 / ,,,,1",
        "day,,center,vehicle,count / 1,,Port,truck,4 / 2,,Port,boat,1 / ,,Ridge,truck,2 / ,,,,",
        "center,vehicle,count,,vehicle,count / Port,truck,4,,truck,6 / Port,boat,1 / Ridge,truck,2",
    ],
)
def test_a_legend_is_no_part_of_the_table(fleet, relief):
    assert relief.is_usual(fleet=fleet) and "not read" in relief.said


def test_a_table_may_go_on_beyond_an_empty_column(relief):
    fleet = "center,vehicle,,count,,period / Port,truck,,4 / Port,truck,,1,,2"
    assert relief.read(fleet=fleet).fleet[:, 0, 0].tolist() == [4, 1]
    assert "column period: stands beyond an empty column, but is read" in relief.said
    demand = "period,,area,commodity,quantity / 1,,Alto,rice,1 / 2,,Baja,rice,1"
    assert relief.read(demand=demand).periods == 2


def test_rows_above_and_remarks_below_are_named(relief):
    assert relief.is_usual(
        fleet=f"Port,truck,9 / {TABLES['fleet']} /  / Source: a call to the port"
    )
    assert "row 1: stands above the header" in relief.said and "as a remark: 'Source" in relief.said


def test_a_guess_is_dropped_if_the_cells_belie_it(paper):
    routes = TABLES["routes"].replace("max_vehicles", "max_vehicles,opens,since") + ",06:00,2019"
    assert paper.is_usual(routes=routes) and "not read: 'opens', 'since'" in paper.said


def test_an_estimate_is_read_as_what_it_estimates(field):
    routes = "center,area,mode,Est. travel time (min) / Port,Alto,road,90"
    assert field.read(routes=routes).hours[0, 0, 0, 0] == 1.5


def test_the_numbers_of_the_rows_are_no_amounts(relief):
    fleet = "Number,center,vehicle,Available / 1,Port,truck,4 / 2,Port,boat,1 / 3,Ridge,truck,2"
    assert relief.is_usual(fleet=fleet)
