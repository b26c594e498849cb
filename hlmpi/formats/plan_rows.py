"""A plan of either model as rows, and the one validation that every form of a plan passes."""

from typing import Any

from hlmpi.errors import InputError
from hlmpi.formats.layouts import ORDERS, SUMMARY, TRIPS
from hlmpi.formats.orders import order_rows, read_orders
from hlmpi.formats.settings import require_format
from hlmpi.formats.trips import OldTrip, plan_of_trips, read_trips, trip_rows
from hlmpi.model.either import AnyInstance, AnyPlan, wrong_model
from hlmpi.model.field.instance import FieldInstance
from hlmpi.model.field.plan import FieldPlan
from hlmpi.model.instance import Instance
from hlmpi.model.plan import Plan
from hlmpi.tables.faults import CellError, Faults, ignore_warning
from hlmpi.tables.finding import match_sheets
from hlmpi.tables.json_files import JsonBook
from hlmpi.tables.key_values import settings_in
from hlmpi.tables.layout import Layout
from hlmpi.tables.rows import extract_table
from hlmpi.tables.sheets import Sheet, SheetSource, Warn, is_blank
from hlmpi.tables.table import RawTable
from hlmpi.tables.values import ValueReader
from hlmpi.tables.words import keyword


def plan_rows(instance: AnyInstance, plan: AnyPlan) -> list[dict[str, Any]]:
    """The trips of a field plan, or the orders of a plan of the paper's model."""
    if isinstance(instance, FieldInstance) and isinstance(plan, FieldPlan):
        return trip_rows(instance, plan)
    if isinstance(instance, Instance) and isinstance(plan, Plan):
        return order_rows(instance, plan)
    raise wrong_model(instance)


def plan_from_rows(instance: AnyInstance, rows: Any) -> AnyPlan:
    """The inverse of `plan_rows`."""
    faults = Faults("the plan")
    return plan_from_book(
        instance, JsonBook({"plan": rows}, plan_layouts(instance), faults), faults
    )


def old_trips_from_rows(instance: FieldInstance, rows: Any) -> list[OldTrip]:
    """The rows of a plan for earlier tables, with those that the instance no longer knows."""
    faults = Faults("the plan")
    return old_trips_from_book(instance, JsonBook({"plan": rows}, (SUMMARY, TRIPS), faults), faults)


def plan_layouts(instance: AnyInstance) -> tuple[Layout, Layout]:
    return SUMMARY, TRIPS if instance.model == "field" else ORDERS


def plan_from_book(
    instance: AnyInstance, book: SheetSource, faults: Faults, *, strict: bool = False
) -> AnyPlan:
    """A plan that is well formed. Whether it keeps the limits is for `check_plan` to say."""
    table, values = _plan_table(instance, book, faults, _refuse if strict else faults.warn)
    plan: AnyPlan
    if isinstance(instance, FieldInstance):
        plan = plan_of_trips(read_trips(instance, table, values, old=False), faults).named(instance)
    else:
        plan = read_orders(instance, table, values)
    faults.settle()
    return plan


def old_trips_from_book(
    instance: FieldInstance, book: SheetSource, faults: Faults
) -> list[OldTrip]:
    trips = read_trips(instance, *_plan_table(instance, book, faults, ignore_warning), old=True)
    faults.settle()
    return trips


def _refuse(cause: str) -> None:
    raise InputError(cause)


def _plan_table(
    instance: AnyInstance, book: SheetSource, faults: Faults, if_foreign: Warn
) -> tuple[RawTable, ValueReader]:
    """`if_foreign` is told if the plan says of itself that it is none for this instance."""
    _, layout = layouts = plan_layouts(instance)
    found, _ = match_sheets(book.sheets, layouts, faults)
    sheets = dict(zip(found, book.read(list(found.values()), faults.warn), strict=True))
    if SUMMARY in sheets:
        _read_summary(instance, sheets[SUMMARY], faults, if_foreign)
    table = extract_table(sheets.get(layout, Sheet(layout.name, faults.source)), layout, faults)
    values = ValueReader([table], faults)
    values.read(table, "format", lambda cell: is_blank(cell) or require_format(cell, faults.source))
    return table, values


def _read_summary(instance: AnyInstance, sheet: Sheet, faults: Faults, if_foreign: Warn) -> None:
    for row, key, value in settings_in(sheet, SUMMARY.keys):
        if keyword(key) == "format":
            try:
                require_format(value, sheet.place)
            except CellError as error:
                faults.add(sheet.place, f"format: {error}", row)
        elif keyword(key) == "digest" and value != instance.digest:
            if_foreign(f"{faults.source} was made for other data than those of {instance.name}")
        elif keyword(key) == "status" and value in ("infeasible", "unknown"):
            if_foreign(f"{faults.source} comes from a run that found no plan")
