"""One member at work: its algorithm, its clock, and the decision when to turn to the market."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hlmpi.algorithms.protocol import Algorithm
from hlmpi.portfolio.machine import host_name, processor_name
from hlmpi.portfolio.messages import Grant, Improvement, Report, Start, State
from hlmpi.portfolio.pace import choose_pace
from hlmpi.portfolio.settings import TICKS_PER_SECOND
from hlmpi.portfolio.subject import Judge

_HIGHEST_RATE = 1.0  # evaluations per nanosecond; an idle algorithm would be asked for ever more
_MOST_EVALUATIONS = 2**56  # so that the members' sum fits a stored integer


class Seat:
    def __init__(self, start: Start, problem: Judge) -> None:
        settings, member = start.settings, start.settings.members[start.member]
        self.run, self.member = start.run, start.member
        self.state: State = "running"
        rng = np.random.default_rng([settings.seed, start.member])
        build = settings.instance.algorithm(member)
        self._algorithm: Algorithm = build(problem, rng, **member.arguments())
        self._problem, self._settings, self._pace = problem, settings, choose_pace(settings)
        self._timed = settings.budget.clock == "cpu"
        self._allowance = start.allowance
        self._evaluations = self._nanoseconds = 0
        self._rate = 0.0 if self._timed else 1.0  # evaluations per tick
        self._progress = 0.0
        self._reported_at = self._improved_at = 0
        self._best: bytes | None = None
        self._score = (math.inf, math.inf)
        self._improvements: list[Improvement] = []

    @property
    def used(self) -> int:
        return self._nanoseconds if self._timed else self._evaluations

    def resume(self, grant: Grant) -> None:
        with self._on_the_clock():
            if grant.purchase is not None:
                self._algorithm.receive(grant.purchase.astype(np.int64))
            elif grant.restart:
                self._algorithm.restart()
        if self.state == "stalled":
            self._improved_at = self.used
        self._allowance, self.state = grant.allowance, "running"

    def advance(self) -> bool:
        """Search for one step, and say whether a report is due."""
        if self.used < self._allowance or not self._evaluations:
            self._step()
        stall = self._pace.stall
        if self.used >= self._allowance:
            self.state = "exhausted"
        elif stall is not None and self.used - self._improved_at >= stall:
            self.state = "stalled"
        arrived = (
            self._improvements and not self._score[0] and self._settings.stop_for(self._score[1])
        )
        overdue = self.used - self._reported_at >= self._pace.report
        return bool(self.state != "running" or arrived or overdue)

    def report(self) -> Report:
        news, self._improvements, self._reported_at = self._improvements, [], self.used
        work = (self.used, self._evaluations, self._nanoseconds / TICKS_PER_SECOND)
        return Report(self.run, self.member, self.state, *work, host_name(), processor_name(), news)

    def _step(self) -> None:
        # Steps start short, so that the early part of the convergence is resolved too.
        length = max(self.used // 4, self._pace.shortest_step)
        length = min(length, self._pace.longest_step, self._allowance - self.used)
        self._progress = max(self._progress, min(self.used / self._allowance, 1.0))
        asked, before = max(1, round(length * self._rate)), self._nanoseconds
        with self._on_the_clock():
            made = self._algorithm.step(asked, self._progress)
            best = np.asarray(self._algorithm.best())
        if (
            not isinstance(made, int | np.integer)
            or not 0 < made < _MOST_EVALUATIONS - self._evaluations
        ):
            raise ValueError(f"step() must return its number of evaluations, not {made!r}")
        self._evaluations += int(made)
        if self._timed:
            # One cheap step must not lead to a huge one, so the estimate rises by degrees.
            measured = min(made / max(1, self._nanoseconds - before), _HIGHEST_RATE)
            self._rate = min(measured, max(2 * self._rate, 4 * made / max(1, length)))
        if best.tobytes() != self._best:
            self._best = best.tobytes()
            self._judge(best)

    def _judge(self, best: np.ndarray) -> None:
        """Score the algorithm's new best here: what it claims of its plan is never trusted."""
        violations, loss = self._problem.evaluate(best)
        # Among plans that break as many limits, the algorithm's own penalty decides.
        if (violations, loss) < self._score or 0 < violations == self._score[0]:
            self._improved_at = self.used
        if (violations, loss) < self._score:
            self._score = (violations, -math.inf if violations else loss)
            vector = None if violations else _packed(best)
            loss = math.nan if violations else loss
            self._improvements.append(
                Improvement(self.used, self._evaluations, violations, loss, vector)
            )

    @contextmanager
    def _on_the_clock(self) -> Iterator[None]:
        began = time.process_time_ns()
        yield
        self._nanoseconds += time.process_time_ns() - began


def _packed(vector: np.ndarray) -> np.ndarray:
    """A copy in whole numbers of few bytes, as it is about to be sent."""
    whole = np.rint(vector) if vector.dtype.kind == "f" else vector
    largest = max(int(whole.max(initial=0)), -int(whole.min(initial=0)))
    return whole.astype(np.int16 if largest < 2**15 else np.int32 if largest < 2**31 else np.int64)
