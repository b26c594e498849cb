"""The tables and their columns, and the other words and units that may stand for them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from hlmpi.tables.limits import MAX_PERIODS
from hlmpi.tables.sheets import Cell

FORMAT = 1  # of the paper's model
NEWEST_FORMAT = 2


class Range(NamedTuple):
    most: int  # and a fraction must not be below its inverse
    whole: bool = True
    zero: bool = True


class Column(NamedTuple):
    name: str
    synonyms: str = ""
    range: Range | None = None  # None for text
    units: Mapping[str, Fraction] = {}
    optional: bool = False


class Layout:
    def __init__(self, name: str, synonyms: str, *columns: Column, optional: bool = False) -> None:
        self.name = name
        self.titles = (name, *synonyms.split())
        self.columns = {column.name: column for column in columns}
        self.optional = optional

    @cached_property
    def headers(self) -> dict[str, tuple[Column, Fraction]]:
        """For each `keyword` that may head a column: the column, and the factor to its unit."""
        headers = {}
        for column in self.columns.values():
            headers[keyword(column.name)] = column, Fraction(1)
            for word in column.synonyms.split():
                for unit, factor in (column.units or {"": Fraction(1)}).items():
                    for joint in ("", "in") if unit else ("",):
                        headers[word + joint + unit] = column, factor
        return headers


def keyword(cell: Cell) -> str:
    """A header or a title without case, spacing and punctuation."""
    if not isinstance(cell, str):
        return ""
    word = re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", cell[:200]).casefold())
    return word.replace("centre", "center").replace("litre", "liter").replace("metre", "meter")


def layout_titled(title: str, layouts: Iterable[Layout]) -> Layout | None:
    word = keyword(title).removesuffix("csv")
    return next((layout for layout in layouts if word in layout.titles), None)


def misspelling_of(cell: Cell, words: Iterable[str]) -> str | None:
    """What an ignored word was probably meant to be. Ignoring that would lose data in silence."""
    return next(iter(get_close_matches(keyword(cell), list(words), 1, 0.8)), None)


def _units(*groups: tuple[str, str]) -> dict[str, Fraction]:
    return {word: Fraction(factor) for words, factor in groups for word in words.split()}


# "ton" is left out: it is 907, 1,000 or 1,016 kg.
_KG = _units(
    ("kg kgs kilogram kilograms", "1"),
    ("t mt tonne tonnes metricton metrictons metrictonnes", "1000"),
    ("g gram grams", "0.001"),
)
_M3 = _units(("m3 cbm cubicmeter cubicmeters", "1"), ("l lt ltr liter liters dm3", "0.001"))

PERIODS = Range(MAX_PERIODS, zero=False)
VERSIONS = Range(10**9, zero=False)
VEHICLE_COUNTS = Range(10**9)
_SIZES = Range(10**9, whole=False, zero=False)

_PERIOD = Column("period", "periods day week", PERIODS)
_ANY_PERIOD = _PERIOD._replace(optional=True)
_CENTER = Column("center", "centers dispatchcenter depot")
_AREA = Column("area", "areas affectedarea destination")
_MODE = Column("mode", "transportmode")
_COMMODITY = Column("commodity", "commodities item")
_VOLUME = Column("volume_m3", "volume unitvolume capacity", _SIZES, _M3)
_QUANTITY = Column("quantity", "qty units quantityunits", Range(10**9))
_IMPORTANCE = Column("importance", "", Range(10**9, whole=False))

SETTINGS = Layout(
    "settings", "setting meta metadata instance info general parameters config", optional=True
)
COMMODITIES = Layout(
    "commodities",
    "commodity",
    Column("name", "commodity commodityname"),
    Column("weight_kg", "weight unitweight", _SIZES, _KG),
    _VOLUME,
    _IMPORTANCE,
)
VEHICLES = Layout(
    "vehicles",
    "vehicle vehicletypes",
    Column("name", "vehicle vehiclename"),
    _MODE,
    Column("load_kg", "load payload capacity maxload", _SIZES, _KG),
    _VOLUME,
)
FLEET = Layout(
    "fleet",
    "fleets",
    _ANY_PERIOD,
    _CENTER,
    Column("vehicle", "vehicletype"),
    Column("count", "", Range(10**6)),
)
ROUTES = Layout(
    "routes",
    "route",
    _ANY_PERIOD,
    _CENTER,
    _AREA,
    _MODE,
    Column("max_vehicles", "maximumvehicles maxvehicle", VEHICLE_COUNTS),
)
DEMAND = Layout("demand", "demands", _PERIOD, _AREA, _COMMODITY, _QUANTITY)
INVENTORY = Layout(
    "inventory", "inventories stock stocks", _AREA, _COMMODITY, _QUANTITY, optional=True
)
IMPORTANCE = Layout("importance", "", _AREA, _COMMODITY, _IMPORTANCE, optional=True)
# In the order of reading: the first four fix the number of variables.
TABLES = (COMMODITIES, VEHICLES, FLEET, DEMAND, ROUTES, INVENTORY, IMPORTANCE)
HOURS = Range(10**6, whole=False)
FIELD_COMMODITIES = Layout(
    "commodities",
    "commodity",
    *list(COMMODITIES.columns.values())[:-1],
    _IMPORTANCE._replace(optional=True),
)
FIELD_ROUTES = Layout(
    "routes",
    "route",
    _ANY_PERIOD,
    _CENTER,
    _AREA,
    _MODE,
    Column("hours", "", HOURS, optional=True),
    Column("max_vehicles", "maximumvehicles maxvehicle", VEHICLE_COUNTS, optional=True),
)
SUPPLY = Layout("supply", "supplies", _PERIOD, _CENTER, _COMMODITY, _QUANTITY, optional=True)
FIELD_TABLES = (
    *(FIELD_COMMODITIES, VEHICLES, FLEET, DEMAND, FIELD_ROUTES, INVENTORY, IMPORTANCE, SUPPLY),
)
INSTANCE = (SETTINGS, *TABLES, SUPPLY)

SUMMARY = Layout("summary", "settings", optional=True)
ORDERS = Layout(
    "orders",
    "plan dispatch dispatchorders",
    _PERIOD,
    _CENTER,
    _AREA,
    _MODE,
    _COMMODITY,
    _QUANTITY._replace(range=Range(10**13)),
    Column("vehicles"),
    Column("format", "", VERSIONS, optional=True),
)
PLAN = (SUMMARY, ORDERS)
CARGO = Range(10**13)
TRIPS = Layout(
    "trips",
    "plan orders dispatch",
    Column("trip", optional=True),
    _PERIOD,
    _CENTER,
    Column("vehicle", "vehicletype"),
    Column("number", "", Range(10**9, zero=False)),
    _AREA,
    _COMMODITY._replace(optional=True),
    _QUANTITY._replace(range=CARGO, optional=True),
    Column("cargo", optional=True),
    Column("format", "", VERSIONS, optional=True),
)
FIELD_PLAN = (SUMMARY, TRIPS)
