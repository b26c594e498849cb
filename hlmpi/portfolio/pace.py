"""How a member's allowance is cut into steps and reports."""

from typing import NamedTuple

from hlmpi.portfolio.settings import TICKS_PER_SECOND, RunSettings

_MILLISECOND = TICKS_PER_SECOND // 1000


class Pace(NamedTuple):
    """All in ticks. On the evaluations clock they follow from the settings alone."""

    shortest_step: int
    longest_step: int
    report: int  # between a running member's reports
    stall: int | None  # without improvement, before a request; None for a member that is alone
    slack: int  # how far the others may lag when a member's request is settled


def choose_pace(settings: RunSettings) -> Pace:
    share = settings.budget.ticks // len(settings.members)
    alone = len(settings.members) == 1
    stall = None if alone else max(1, round(settings.market.stall * share))
    if settings.budget.clock == "cpu":
        # A step and a report each cost some tenths of a millisecond, so short runs get few.
        step = min(max(min(share // 40, (stall or share) // 4), _MILLISECOND), 10 * _MILLISECOND)
        report = min(max(share // 10, step), 100 * _MILLISECOND)
        # Members that run side by side stay within the slack, and so never wait for each other.
        return Pace(_MILLISECOND // 10, step, report, stall, slack=max(2 * report, share // 10))
    step = max(1, min(share // 200, 3_000_000 // settings.instance.size))
    return Pace(min(step, 50), step, 4 * step, stall, slack=0)
