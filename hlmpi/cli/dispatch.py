"""A plan in the terminal."""

import textwrap
from itertools import groupby

from hlmpi.briefing.content import Bottleneck, Need, Order, amount, brief, gap_in_words, percent
from hlmpi.cli.terminal import print_table, say
from hlmpi.model.instance import Instance
from hlmpi.model.solution import Solution

_BAR = 10


def print_plan(instance: Instance, solution: Solution) -> None:
    """The verdict comes last, where it is still on the screen after a long plan."""
    if solution.plan:
        briefing = brief(instance, solution.plan)
        _print_orders(briefing.orders)
        _print_needs(briefing.needs)
        _print_bottlenecks(briefing.bottlenecks)
    loss = "" if solution.objective is None else f", loss {amount(solution.objective)}"
    say(f"{instance.name}: {solution.status}{loss}")
    say(textwrap.fill(gap_in_words(solution), 100))


def _print_orders(orders: list[Order]) -> None:
    if not orders:
        say("Nothing is sent.\n")
    for (period, center), group in groupby(orders, lambda order: (order.period, order.center)):
        say(f"Orders for period {period}, from {center}")
        print_table(
            ("destination", "mode", "vehicles", "quantity", "commodity", "kg", "fill"),
            (
                (
                    *(order.area, order.mode, order.vehicles),
                    *(amount(order.quantity), order.commodity),
                    *(amount(round(order.weight_kg)), percent(order.fill)),
                )
                for order in group
            ),
        )
        say()


def _print_needs(needs: list[Need]) -> None:
    if not needs:
        return
    say("Coverage, and the shortage at the end of each period")
    periods = [f"short {period}" for period in range(1, len(needs[0].shortages) + 1)]
    print_table(
        ("area", "commodity", "demand", "delivered", "covered", "", *periods),
        (
            (
                *(need.area, need.commodity, amount(need.demand), amount(need.delivered)),
                percent(need.covered),
                ("#" * int((need.covered or 0) * _BAR)).ljust(_BAR, "."),
                *map(amount, need.shortages),
            )
            for need in needs
        ),
    )
    say()


def _print_bottlenecks(bottlenecks: list[Bottleneck]) -> None:
    if bottlenecks:
        say("Fleets and routes at their limit")
        print_table(("limit", "center", "vehicle or route", "vehicles", "in periods"), bottlenecks)
    else:
        say("No fleet or route is at its limit.")
    say()
