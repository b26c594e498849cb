"""A plan as one page that needs no other file, for the screen and for the printer."""

from itertools import groupby

from hlmpi.briefing.content import LOSS_IN_WORDS, brief, gap_in_words
from hlmpi.briefing.pages import render_page
from hlmpi.formats.layouts import FORMAT
from hlmpi.model.instance import Instance
from hlmpi.model.solution import Solution

_PERIODS_ACROSS = 7  # as many columns of shortages as fit on a sheet of paper


def plan_page(instance: Instance, solution: Solution) -> bytes:
    briefing = brief(instance, solution.plan)
    dispatches = groupby(briefing.orders, lambda order: (order.period, order.center))
    periods = range(instance.periods)
    return render_page(
        "hlmpi.briefing",
        "plan.html",
        format=FORMAT,
        instance=instance,
        solution=solution,
        gap=gap_in_words(solution),
        loss_in_words=LOSS_IN_WORDS,
        briefing=briefing,
        dispatches=[(*key, list(orders)) for key, orders in dispatches],
        spans=[periods[start : start + _PERIODS_ACROSS] for start in periods[::_PERIODS_ACROSS]],
    )
