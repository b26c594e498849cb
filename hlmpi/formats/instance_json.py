"""Instances as JSON documents."""

from itertools import product
from typing import Any

from hlmpi.formats import layouts
from hlmpi.formats.field_rows import field_tables
from hlmpi.formats.instance_tables import instance_from_sheets
from hlmpi.model.either import AnyInstance
from hlmpi.model.field.instance import FieldInstance
from hlmpi.model.instance import Commodity, Instance, Ints, Vehicle
from hlmpi.tables.faults import Faults
from hlmpi.tables.json_files import document_sheets
from hlmpi.tables.notation import plain_number


def instance_from_document(
    document: Any, source: str = "the stored instance", *, verbatim: bool = True
) -> AnyInstance:
    """The inverse of `instance_document`. Unless `verbatim`, it is read as a user's file is."""
    faults = Faults(source)
    sheets = document_sheets(document, layouts.INSTANCE, faults)
    return instance_from_sheets(sheets, "", faults, verbatim=verbatim)


def instance_document(instance: AnyInstance) -> dict[str, Any]:
    field = isinstance(instance, FieldInstance)
    document = {
        **instance_settings(instance),
        "commodities": list(map(_fields, instance.commodities)),
        "vehicles": list(map(_fields, instance.vehicles)),
        **(field_tables(instance) if field else _paper_tables(instance)),
    }
    importance = [
        {"area": area, "commodity": commodity.name, "importance": plain_number(weight)}
        for area, weights in zip(instance.areas, instance.importance, strict=True)
        for commodity, weight in zip(instance.commodities, weights, strict=True)
        if weight != commodity.importance
    ]
    return document | ({"importance": importance} if importance else {})


def names_by_kind(instance: AnyInstance) -> dict[str, Any]:
    return {
        "center": instance.centers,
        "area": instance.areas,
        "mode": instance.modes,
        "vehicle": tuple(vehicle.name for vehicle in instance.vehicles),
        "commodity": tuple(commodity.name for commodity in instance.commodities),
    }


def _fields(kind: Commodity | Vehicle) -> dict[str, Any]:
    return {
        key: value if isinstance(value, str) else plain_number(value)
        for key, value in vars(kind).items()
    }


def instance_settings(instance: AnyInstance) -> dict[str, Any]:
    if isinstance(instance, Instance):
        return {
            "format": 1,
            "name": instance.name,
            "periods": instance.periods,
            "shortage": instance.shortage,
        }
    return {
        "format": 2,
        "name": instance.name,
        "model": instance.model,
        "periods": instance.periods,
        "period_hours": plain_number(instance.period_hours),
        "aftermath": plain_number(instance.aftermath),
    }


def _paper_tables(instance: Instance) -> dict[str, Any]:
    """Rows of zeros are kept: they fix the order of names, and keep idle centers and areas."""
    axes = {"period": range(1, instance.periods + 1), **names_by_kind(instance)}

    def rows(layout: layouts.Layout, array: Ints) -> list[dict[str, Any]]:
        keys = product(*(axes[kind] for kind in list(layout.columns)[:-1]))
        return [
            dict(zip(layout.columns, (*key, value), strict=True))
            for key, value in zip(keys, array.ravel().tolist(), strict=True)
        ]

    return {
        "fleet": rows(layouts.FLEET, instance.fleet),
        "routes": rows(layouts.ROUTES, instance.routes),
        "demand": rows(layouts.DEMAND, instance.demand),
        "inventory": rows(layouts.INVENTORY, instance.inventory),
    }
