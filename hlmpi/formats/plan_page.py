"""A plan as one page that needs no other file, for the screen and for the printer."""

from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined

from hlmpi.formats.briefing import LOSS_IN_WORDS, amount, brief, gap_in_words, percent
from hlmpi.formats.layouts import FORMAT
from hlmpi.model.instance import Instance
from hlmpi.model.solution import Solution

_PERIODS_ACROSS = 7  # as many columns of shortages as fit on a sheet of paper


def plan_page(instance: Instance, solution: Solution) -> bytes:
    environment = Environment(
        loader=PackageLoader("hlmpi.formats"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(amount=amount, percent=percent)
    briefing = brief(instance, solution.plan)
    dispatches = groupby(briefing.orders, lambda order: (order.period, order.center))
    periods = range(instance.periods)
    page = environment.get_template("plan.html").render(
        format=FORMAT,
        instance=instance,
        solution=solution,
        gap=gap_in_words(solution),
        loss_in_words=LOSS_IN_WORDS,
        briefing=briefing,
        dispatches=[(*key, list(orders)) for key, orders in dispatches],
        spans=[periods[start : start + _PERIODS_ACROSS] for start in periods[::_PERIODS_ACROSS]],
    )
    return page.encode()
