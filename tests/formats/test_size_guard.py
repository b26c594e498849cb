from hlmpi.tables.limits import MAX_COLUMNS


def test_each_amount_of_a_wide_table_counts_as_a_row(field, monkeypatch):
    monkeypatch.setattr("hlmpi.tables.rows.MAX_ROWS", 1500)
    days = ",".join(f"Day {day}" for day in range(1, 101))
    rows = (f"Site {number},rice" + ",1" * 100 for number in range(16))
    demand = " / ".join((f"area,commodity,{days}", *rows))
    for path in (field.as_csv(demand=demand), field.as_xlsx(demand=demand)):
        assert "too large: more than the limit of 1,500 rows or amounts" in field.fault(path)


def test_no_column_of_a_wide_table_is_cut_off(relief):
    areas = ",".join(f"Site {number}" for number in range(MAX_COLUMNS))
    demand = f"period,commodity,{areas} / 1,rice" + ",1" * MAX_COLUMNS
    assert "limit of 1,024 columns" in relief.fault(relief.as_xlsx(demand=demand))


def test_the_field_model_is_limited_by_its_arrays(field):
    rows = (f"1000,Site {number},rice,1" for number in range(600))
    fault = field.fault(demand=" / ".join(("period,area,commodity,quantity", *rows)))
    assert "periods x centers x areas x modes is at least 1000 x 2 x 600 x 2" in fault
