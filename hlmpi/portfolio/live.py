"""One run in progress, on the master: it feeds the members' reports to the market in time order.

A member's time is the ticks that it has used, plus any that it sat out before it resumed. An event
is settled once all members have reported up to its time. So the outcome follows from the counts,
and not from the order in which messages arrive or from where the members run.
"""

import heapq
import itertools
import math
import time
from dataclasses import dataclass, field

import numpy as np

from hlmpi.portfolio.messages import Grant, Improvement, Report, Start
from hlmpi.portfolio.pace import choose_pace
from hlmpi.portfolio.policies.market import Elite, Market
from hlmpi.portfolio.record import MemberResult, Point, Request, RunRecord, Share, Stop
from hlmpi.portfolio.settings import RunSettings

_TRACE_RESOLUTION = 1.05  # of three points within this ratio of times, the middle one is dropped
_SHARE_MOMENTS = 20


@dataclass
class _Standing:
    """What the master knows of one member."""

    used: int = 0
    evaluations: int = 0
    cpu_seconds: float = 0.0
    host: str = ""
    processor: str = ""
    sat_out: int = 0
    finished: bool = False
    restarts: int = 0
    trace: list[Point] = field(default_factory=list)


class LiveRun:
    def __init__(self, number: int, settings: RunSettings) -> None:
        self.number, self.settings = number, settings
        self.stop: Stop = "running"
        self._message = ""
        self._market = Market(settings.budget, len(settings.members), settings.market)
        self._members = [_Standing() for _ in settings.members]
        self._slack = choose_pace(settings).slack
        # (time, improvements before requests, member, tie-break, what happened)
        self._events: list[tuple[int, int, int, int, Improvement | Report]] = []
        self._arrival = itertools.count()
        self._requests: list[Request] = []
        self._started, self._began = time.time(), time.monotonic()

    @property
    def spent(self) -> int:
        return sum(account.used for account in self._market.accounts)

    @property
    def objective(self) -> float | None:
        best = self._market.best()
        return None if best is None else best.loss

    @property
    def trades(self) -> int:
        return sum(account.bought for account in self._market.accounts)

    def starts(self) -> list[Start]:
        accounts = enumerate(self._market.accounts)
        return [Start(self.number, m, self.settings, account.allowance) for m, account in accounts]

    def is_finished(self, member: int) -> bool:
        """Whether the member has used its allowance. A sale gives it more."""
        return self._members[member].finished

    def hear(self, report: Report) -> list[Grant]:
        """Take in a report, and answer the requests that can now be settled."""
        self.note(report)
        grants: list[Grant] = []
        while self.stop == "running" and self._events and self._events[0][0] <= self._horizon():
            at, _, member, _, event = heapq.heappop(self._events)
            if isinstance(event, Report):
                grants += self._answer(member, at, event)
                continue
            self._improve(member, at, event)
            if not event.violations and (stop := self.settings.stop_for(event.loss)):
                self._stop_early(stop, at)
        if all(member.finished for member in self._members):
            self.stop = "budget"
        return grants

    def note(self, report: Report) -> None:
        """Take in a report, and settle nothing."""
        member, account = self._members[report.member], self._market.accounts[report.member]
        member.used, member.evaluations = report.used, report.evaluations
        member.cpu_seconds = report.cpu_seconds
        member.host, member.processor = report.host, report.processor
        # A step may overrun a little. The ledger stays exact, and `cpu_seconds` shows the truth.
        account.used = min(report.used, account.allowance)
        events: list[Improvement | Report] = [*report.improvements]
        for event in events if report.state == "running" else [*events, report]:
            at, is_request = member.sat_out + event.used, isinstance(event, Report)
            entry = (at, is_request, report.member, next(self._arrival), event)
            heapq.heappush(self._events, entry)

    def abandon(self, stop: Stop, message: str) -> None:
        """End early, with every plan that has been reported."""
        self.stop, self._message = stop, message
        for at, _, member, _, event in sorted(self._events):
            if isinstance(event, Improvement):
                self._improve(member, at, event)
        self._events.clear()

    def record(self) -> RunRecord:
        """The run so far. Its best plan is checked again here, in exact arithmetic."""
        vector, objective = None, None
        if best := self._best_reported():
            vector = best.vector.astype(np.int64)
            vector, objective = self.settings.instance.confirm(vector, best.loss)
        points = [point for member in self._members for point in member.trace]
        return RunRecord(
            settings=self.settings,
            stop=self.stop,
            message=self._message,
            started=self._started,
            seconds=time.monotonic() - self._began,
            members=tuple(map(self._result, range(len(self._members)))),
            convergence=tuple(sorted(points, key=lambda point: (point.time, point.member))),
            requests=tuple(self._requests),
            vector=vector,
            objective=objective,
            shares=self._shares(),
        )

    def _shares(self) -> tuple[Share, ...]:
        end = max(member.sat_out + member.used for member in self._members)
        moments = (self._used_at(end * n // _SHARE_MOMENTS) for n in range(1, _SHARE_MOMENTS + 1))
        distinct = {sum(used): used for used in moments}
        return tuple(
            Share(spent, *pair) for spent in distinct for pair in enumerate(distinct[spent])
        )

    def _best_reported(self) -> Elite | None:
        """The archive's best, unless a better plan still waits for its turn."""
        waiting = [
            Elite(event.loss, event.vector)
            for *_, event in self._events
            if isinstance(event, Improvement) and event.vector is not None
        ]
        elites = filter(None, [self._market.best(), *waiting])
        return min(elites, key=lambda elite: elite.loss, default=None)

    def _horizon(self) -> float:
        times = (member.sat_out + member.used for member in self._members if not member.finished)
        return min(times, default=math.inf) + self._slack

    def _used_at(self, at: int) -> list[int]:
        pairs = zip(self._members, self._market.accounts, strict=True)
        return [max(0, min(at - member.sat_out, account.used)) for member, account in pairs]

    def _improve(self, member: int, at: int, event: Improvement) -> None:
        if event.vector is not None:
            self._market.publish(member, Elite(event.loss, event.vector))
        trace = self._members[member].trace
        # The first feasible point is never dropped, as its violations differ from those before.
        if len(trace) > 1 and trace[-2].violations == 0 and at < _TRACE_RESOLUTION * trace[-2].time:
            trace.pop()
        spent = sum(self._used_at(at))
        trace.append(Point(member, at, spent, event.evaluations, event.violations, event.loss))

    def _answer(self, member: int, at: int, report: Report) -> list[Grant]:
        account = self._market.accounts[member]
        account.used = min(report.used, account.allowance)
        if report.state == "exhausted":
            self._members[member].finished = account.used == account.allowance
            return (
                [] if self.is_finished(member) else [Grant(self.number, member, account.allowance)]
            )
        request = self._market.request(member, at)
        self._requests.append(request)
        elite = self._market.archive[request.seller] if request.outcome == "trade" else None
        if elite is None:
            self._members[member].restarts += 1
            return [Grant(self.number, member, account.allowance, restart=True)]
        grants = [Grant(self.number, member, account.allowance, purchase=elite.vector)]
        seller = self._members[request.seller]
        if seller.finished:
            seller.finished, seller.sat_out = False, max(seller.sat_out, at - seller.used)
            allowance = self._market.accounts[request.seller].allowance
            grants.append(Grant(self.number, request.seller, allowance))
        return grants

    def _stop_early(self, stop: Stop, at: int) -> None:
        self.stop = stop
        self._events.clear()
        if self.settings.budget.clock == "evaluations":
            # How far the others had run on is a matter of timing, so they are cut at that count.
            for number, used in enumerate(self._used_at(at)):
                self._market.accounts[number].used = self._members[number].evaluations = used

    def _result(self, number: int) -> MemberResult:
        member, account = self._members[number], self._market.accounts[number]
        elite = self._market.archive[number]
        return MemberResult(
            execution=account.execution,
            investment=account.investment,
            used=account.used,
            bought=account.bought,
            sold=account.sold,
            restarts=member.restarts,
            evaluations=member.evaluations,
            cpu_seconds=member.cpu_seconds,
            loss=math.nan if elite is None else elite.loss,
            host=member.host,
            processor=member.processor,
        )
