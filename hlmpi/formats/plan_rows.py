"""A plan as a list of shipments, and the one validation that every form of a plan passes."""

import re
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from hlmpi.errors import InputError
from hlmpi.formats import layouts
from hlmpi.formats.instance_json import names_by_kind
from hlmpi.formats.layouts import ORDERS, VEHICLE_COUNTS, keyword
from hlmpi.formats.settings import require_format, settings_in
from hlmpi.formats.trips import OldTrip, plan_of_trips, read_trips, trip_rows
from hlmpi.model.either import AnyInstance, AnyPlan
from hlmpi.model.field.instance import FieldInstance
from hlmpi.model.field.plan import FieldPlan
from hlmpi.model.instance import Instance
from hlmpi.model.plan import Plan, sum_by_mode
from hlmpi.tables.columns import Columns
from hlmpi.tables.faults import CellError, Faults, quote
from hlmpi.tables.finding import Table, match_sheets, read_table
from hlmpi.tables.json_files import document_sheets
from hlmpi.tables.names import Names
from hlmpi.tables.notation import read_number, within
from hlmpi.tables.sheets import Cell, Sheet, is_blank

# A vehicle may be called "4x4" or "truck + trailer", so a new entry shows only by its "2 x ".
_NEXT_ENTRY = re.compile(r"(?:[+;\n]|, ) ?(?=-?\d[\d.,]{0,20} ?(?:[xX] |×))")
_ENTRY = re.compile(r"(-?\d[\d.,]*) ?(?:[xX*] |×| )(.+)")


def plan_rows(instance: AnyInstance, plan: AnyPlan) -> list[dict[str, Any]]:
    """The trips of a field plan, or the orders of a plan of the paper's model."""
    if isinstance(instance, FieldInstance) and isinstance(plan, FieldPlan):
        return trip_rows(instance, plan)
    if isinstance(instance, Instance) and isinstance(plan, Plan):
        return _order_rows(instance, plan)
    raise InputError(f"{instance.name} has the {instance.model} model, and this plan has not")


def _order_rows(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    """One row for each period, route and commodity that has a load or a vehicle."""
    used = (plan.quantity > 0) | (sum_by_mode(instance, plan.vehicles, axis=3) > 0)
    return [
        {
            "period": period + 1,
            "center": instance.centers[center],
            "area": instance.areas[area],
            "mode": instance.modes[mode],
            "commodity": instance.commodities[commodity].name,
            "quantity": int(plan.quantity[period, center, area, mode, commodity]),
            "vehicles": {
                instance.vehicles[vehicle].name: int(count)
                for vehicle, count in enumerate(plan.vehicles[period, center, area, :, commodity])
                if count and instance.mode_of[vehicle] == mode
            },
        }
        for period, center, area, mode, commodity in np.argwhere(used).tolist()
    ]


def vehicles_text(vehicles: dict[str, int]) -> str:
    """The vehicles of a shipment as one cell of a table."""
    return " + ".join(f"{count} x {name}" for name, count in vehicles.items())


def plan_from_rows(instance: AnyInstance, rows: Any) -> AnyPlan:
    """The inverse of `plan_rows`."""
    faults = Faults("the plan")
    sheets = document_sheets({"plan": rows}, layouts.PLAN, faults)
    return plan_from_sheets(instance, sheets, faults)


def trips_from_sheets(
    instance: FieldInstance, sheets: Iterable[Sheet], faults: Faults
) -> list[OldTrip]:
    found, _ = match_sheets(sheets, layouts.FIELD_PLAN, faults)
    if layouts.SUMMARY in found:
        _read_summary(instance, found[layouts.SUMMARY], faults)
    if layouts.TRIPS not in found:
        return []
    return read_trips(instance, read_table(found[layouts.TRIPS], layouts.TRIPS, faults), faults)


def plan_from_sheets(instance: AnyInstance, sheets: Iterable[Sheet], faults: Faults) -> AnyPlan:
    """A plan that is well formed. Whether it keeps the limits is for `check_plan` to say."""
    if isinstance(instance, FieldInstance):
        trips = plan_of_trips(trips_from_sheets(instance, sheets, faults), faults)
        faults.raise_if_any()
        return trips.named(instance)
    found, _ = match_sheets(sheets, layouts.PLAN, faults)
    if layouts.SUMMARY in found:
        _read_summary(instance, found[layouts.SUMMARY], faults)
    plan = Plan.empty(instance)
    if ORDERS in found:
        _enter_orders(instance, plan, read_table(found[ORDERS], ORDERS, faults), faults)
    faults.raise_if_any()
    return plan


def _read_summary(instance: AnyInstance, sheet: Sheet, faults: Faults) -> None:
    for row, key, value in settings_in(sheet):
        if keyword(key) == "format":
            try:
                require_format(value, sheet.place)
            except CellError as error:
                faults.add(sheet.place, f"format: {error}", row)
        elif keyword(key) == "digest" and value != instance.digest:
            faults.warn(f"{faults.source} was made for other data than those of {instance.name}")
        elif keyword(key) == "status" and value in ("infeasible", "unknown"):
            faults.warn(f"{faults.source} comes from a run that found no plan")


def _enter_orders(instance: Instance, plan: Plan, table: Table, faults: Faults) -> None:
    names = {kind: Names.of(kind, known) for kind, known in names_by_kind(instance).items()}
    columns = Columns([table], faults)
    columns.read(table, "format", lambda v: is_blank(v) or require_format(v, faults.source))
    keys = [columns.periods(table, instance.periods)]
    for kind in ("center", "area", "mode", "commodity"):
        keys.append(columns.read(table, kind, names[kind].find))
    quantities = columns.numbers(table, "quantity")
    convoys = columns.read(table, "vehicles", partial(_convoy, names["vehicle"]))
    shipments = zip(table.rows, quantities, convoys, strict=True)
    for key, (row, quantity, convoy) in columns.entries(table, keys, shipments):
        *route, mode, commodity = key
        plan.quantity[key] = quantity or 0
        for index, count in (convoy or {}).items():
            vehicle = instance.vehicles[index]
            if count and vehicle.mode != instance.modes[mode]:
                cause = f"{vehicle.name!r} goes by {vehicle.mode}, not by {instance.modes[mode]}"
                faults.add(table.sheet.place, cause, row, table.headers["vehicles"].text)
            plan.vehicles[(*route, index, commodity)] += count


def _convoy(vehicles: Names, cell: Cell) -> dict[Any, int]:
    """Counts by vehicle type, from a JSON object or from `vehicles_text`."""
    if is_blank(cell):
        return {}
    if isinstance(cell, dict):
        entries = list(cell.items())
    else:
        entries = [_entry(vehicles, text) for text in _NEXT_ENTRY.split(str(cell))]
    convoy: dict[Any, int] = {}
    for name, count in entries:
        index = vehicles.find(name)
        number = within(read_number(count, VEHICLE_COUNTS), VEHICLE_COUNTS, count)
        convoy[index] = convoy.get(index, 0) + int(number)
    return convoy


def _entry(vehicles: Names, text: str) -> tuple[str, Cell]:
    text = " ".join(text.split())
    parts = _ENTRY.fullmatch(text)
    if text in vehicles and not (parts and parts[2] in vehicles):
        return text, 1
    if not parts:
        raise CellError(f"{quote(text)} is not of the form '2 x {vehicles.names[0]} + 1 x ...'")
    return parts[2], parts[1]
