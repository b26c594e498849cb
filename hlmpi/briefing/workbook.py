"""A plan's tables as a workbook, with a chart of coverage."""

from collections.abc import Mapping

from openpyxl import Workbook
from openpyxl.chart import BarChart, Reference

from hlmpi.briefing.content import Coverage, Need, Order
from hlmpi.tables.xlsx_writer import Rows, add_sheet, new_workbook, save

_BARS = 40
_SHARES = {"orders": [Order._fields.index("fill")], "coverage": [Coverage._fields.index("covered")]}


def plan_workbook(tables: Mapping[str, Rows], needs: list[Need]) -> bytes:
    book = new_workbook()
    for title, rows in tables.items():
        sheet = add_sheet(book, title, rows, _SHARES.get(title, ()))
        if title != "summary":
            sheet.auto_filter.ref = sheet.dimensions
            sheet.page_setup.orientation = "landscape"
    if charted := [need for need in needs if need.covered is not None]:
        _add_chart(book, sorted(charted, key=lambda need: need.covered or 0))
    return save(book)


def _add_chart(book: Workbook, needs: list[Need]) -> None:
    rows = [(f"{need.area}: {need.commodity}", need.covered) for need in needs]
    sheet = add_sheet(book, "chart", [("need", "covered"), *rows], percent=[1])
    bars = min(len(rows), _BARS)
    chart = BarChart(barDir="bar", gapWidth=50, varyColors=False)
    chart.title = "Demand met by the last period" + f": the lowest {bars}" * (bars < len(rows))
    chart.title.overlay = False
    chart.add_data(Reference(sheet, 2, 1, 2, bars + 1), titles_from_data=True)
    chart.set_categories(Reference(sheet, 1, 2, 1, bars + 1))
    chart.series[0].graphicalProperties.solidFill = "1F4E79"
    chart.legend = None
    chart.x_axis.scaling.orientation = "maxMin"
    chart.x_axis.tickLblSkip = 1
    chart.y_axis.scaling.min, chart.y_axis.scaling.max = 0, 1
    chart.y_axis.number_format = "0%"
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.width, chart.height = 18, 4 + 0.55 * bars
    sheet.add_chart(chart, "D2")
