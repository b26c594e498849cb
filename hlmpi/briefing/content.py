"""What a planner is told about a plan, whether in the terminal, a workbook or a page."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hlmpi.formats.plan_rows import plan_rows, vehicles_text
from hlmpi.model.instance import Instance
from hlmpi.model.plan import Plan, stock_levels, sum_by_mode
from hlmpi.model.solution import Solution

LOSS_IN_WORDS = (
    "The loss adds up the square of every shortage and surplus, times its importance, over all "
    "periods. Lower is better, and 0 means that every need is met on time."
)


class Order(NamedTuple):
    period: int
    center: str
    area: str
    mode: str
    commodity: str
    quantity: int
    vehicles: str
    weight_kg: float
    volume_m3: float
    fill: float  # by weight or by volume, whichever is fuller


class Coverage(NamedTuple):
    """The state of one need at the end of a period."""

    area: str
    commodity: str
    period: int
    demand: int
    delivered: int
    shortage: int
    stock: int
    covered: float | None  # the share met of all demand so far, if there was any


class Need(NamedTuple):
    """One commodity in one area, over the whole horizon."""

    area: str
    commodity: str
    demand: int
    delivered: int
    shortages: list[int]  # at the end of each period
    covered: float | None


class Bottleneck(NamedTuple):
    """A fleet with no vehicle to spare, or a route that takes no more."""

    limit: str
    center: str
    what: str
    vehicles: int
    periods: str


class Briefing(NamedTuple):
    orders: list[Order]
    coverage: list[Coverage]
    needs: list[Need]
    bottlenecks: list[Bottleneck]


def brief(instance: Instance, plan: Plan | None) -> Briefing:
    if plan is None:
        return Briefing([], [], [], [])
    coverage = _coverage(instance, plan)
    needs = [
        _need(coverage[start : start + instance.periods])
        for start in range(0, len(coverage), instance.periods)
    ]
    return Briefing(_orders(instance, plan), coverage, needs, _bottlenecks(instance, plan))


def gap_in_words(solution: Solution) -> str:
    loss, bound = solution.objective, solution.bound
    if loss is None:
        proved = solution.status == "infeasible"
        words = "No plan can keep all the limits" if proved else "No feasible plan was found"
        return f"{words}: {solution.reason.rstrip('.')}." if solution.reason else f"{words}."
    if solution.status == "optimal" or bound >= loss:
        return f"This plan is optimal: it is proved that no plan has a loss below {amount(loss)}."
    if bound <= 0:
        return f"This plan has a loss of {amount(loss)}. How much lower it could be is not known."
    gap = math.ceil(10_000 * (loss - bound) / loss) / 100
    return (
        f"This plan has a loss of {amount(loss)}. No plan can go below {amount(bound)}, so a "
        f"better one could save at most {gap:g}% of this loss (the gap)."
    )


def amount(value: float) -> str:
    return f"{value:,.12g}" if abs(value) < 1e12 else f"{value:,.0f}"


def percent(share: float | None) -> str:
    """Rounded down, so that 100% means all."""
    return "-" if share is None else f"{math.floor(share * 100 + 1e-9)}%"


def _orders(instance: Instance, plan: Plan) -> list[Order]:
    goods = {commodity.name: commodity for commodity in instance.commodities}
    kinds = {vehicle.name: vehicle for vehicle in instance.vehicles}
    orders = []
    for row in plan_rows(instance, plan):
        convoy, cargo = row.pop("vehicles"), goods[row["commodity"]]
        weight, volume = row["quantity"] * cargo.weight_kg, row["quantity"] * cargo.volume_m3
        load = sum(count * kinds[name].load_kg for name, count in convoy.items())
        space = sum(count * kinds[name].volume_m3 for name, count in convoy.items())
        orders.append(
            Order(
                **row,
                vehicles=vehicles_text(convoy),
                weight_kg=float(weight),
                volume_m3=float(volume),
                fill=_share(max(weight / load, volume / space)) if convoy else 0.0,
            )
        )
    return orders


def _coverage(instance: Instance, plan: Plan) -> list[Coverage]:
    levels, delivered = stock_levels(instance, plan), plan.quantity.sum(axis=(1, 3))
    due = instance.demand.cumsum(axis=0)
    rows = []
    for area, commodity in np.argwhere(due[-1] + delivered.sum(axis=0) > 0).tolist():
        names = instance.areas[area], instance.commodities[commodity].name
        for period in range(instance.periods):
            at = period, area, commodity
            shortage, stock = max(-int(levels[at]), 0), max(int(levels[at]), 0)
            covered = _share(1 - Fraction(shortage, int(due[at]))) if due[at] else None
            flows = int(instance.demand[at]), int(delivered[at])
            rows.append(Coverage(*names, period + 1, *flows, shortage, stock, covered))
    return rows


def _share(exact: Fraction) -> float:
    return math.floor(exact * 10_000) / 10_000


def _need(periods: list[Coverage]) -> Need:
    last = periods[-1]
    demand, delivered = sum(p.demand for p in periods), sum(p.delivered for p in periods)
    shortages = [period.shortage for period in periods]
    return Need(last.area, last.commodity, demand, delivered, shortages, last.covered)


def _bottlenecks(instance: Instance, plan: Plan) -> list[Bottleneck]:
    periods: dict[tuple[str, str, str, int], list[int]] = {}
    sent = plan.vehicles.sum(axis=(2, 4))
    for center, vehicle, period, count in _at_limit(sent, instance.fleet):
        key = "fleet", instance.centers[center], instance.vehicles[vehicle].name, count
        periods.setdefault(key, []).append(period + 1)
    traffic = sum_by_mode(instance, plan.vehicles.sum(axis=4), axis=3)
    for center, area, mode, period, count in _at_limit(traffic, instance.routes):
        route = f"to {instance.areas[area]} by {instance.modes[mode]}"
        periods.setdefault(("route", instance.centers[center], route, count), []).append(period + 1)
    return [Bottleneck(*key, ", ".join(map(str, when))) for key, when in periods.items()]


def _at_limit(used: np.ndarray, limits: np.ndarray) -> list[list[int]]:
    """Where a limit above 0 is reached: its place, then its period, then the limit."""
    used, limits = np.moveaxis(used, 0, -1), np.moveaxis(limits, 0, -1)
    full = (used >= limits) & (limits > 0)
    return np.column_stack([np.argwhere(full), limits[full]]).tolist()
