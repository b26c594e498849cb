"""A worker: it hosts members, lets them take turns, and obeys the master."""

import contextlib
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

from hlmpi.compiled import on_compile
from hlmpi.interrupts import catch_interrupts
from hlmpi.portfolio.messages import (
    Close,
    Compiling,
    Dismiss,
    Failure,
    Grant,
    Halt,
    Halted,
    Line,
    News,
    Order,
    Signalled,
    Start,
)
from hlmpi.portfolio.seat import Seat
from hlmpi.portfolio.subject import Judge

_PROBLEMS_KEPT = 16


class Worker:
    def __init__(self, send: Callable[[News], None]) -> None:
        self._send = send
        self._seats: dict[tuple[int, int], Seat] = {}
        self._problems: dict[str, Judge] = {}

    def obey(self, order: Order) -> None:
        match order:
            case Start(run, member):
                with self._reporting_failure(run, member):
                    self._seats[run, member] = Seat(order, self._problem(order))
            case Grant(run, member) if (run, member) in self._seats:
                with self._reporting_failure(run, member):
                    self._seats[run, member].resume(order)
            case Close(run):
                self._seats = {key: seat for key, seat in self._seats.items() if seat.run != run}
            case Halt():
                for seat in self._seats.values():
                    if seat.state == "running":
                        self._send(seat.report())
                self._seats.clear()
                self._send(Halted())

    def work(self) -> bool:
        """One step for the member that is furthest behind in the oldest run; False if all wait."""
        running = [seat for seat in self._seats.values() if seat.state == "running"]
        if not running:
            return False
        seat, due = min(running, key=lambda seat: (seat.run, seat.used)), False
        with self._reporting_failure(seat.run, seat.member):
            due = seat.advance()
        if due:
            self._send(seat.report())
        return True

    def _problem(self, start: Start) -> Judge:
        instance = start.settings.instance
        if instance.digest not in self._problems:
            if len(self._problems) == _PROBLEMS_KEPT:
                self._problems.clear()
            self._problems[instance.digest] = instance.problem()
        return self._problems[instance.digest]

    @contextlib.contextmanager
    def _reporting_failure(self, run: int, member: int) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            if seat := self._seats.pop((run, member), None):
                self._send(seat.report())
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}, line {frame.lineno}, in {frame.name}"
            self._send(Failure(run, member, f"{type(error).__name__}: {error} ({place})"))


def serve(line: Line) -> None:
    """Work for a master in another process, until it dismisses this worker."""
    worker, signalled = Worker(line.send), False

    def announce() -> None:
        line.send(Compiling())

    # What an algorithm prints must stay out of the master's JSON.
    with catch_interrupts(signal.SIGUSR1) as interrupt, contextlib.redirect_stdout(sys.stderr):
        on_compile.append(announce)
        while True:
            if interrupt.name and not signalled:
                line.send(Signalled(interrupt.name))
                signalled = True
            timeout = 0.0 if worker.work() else 0.1
            while order := line.receive(timeout):
                if isinstance(order, Dismiss):
                    on_compile.remove(announce)
                    return
                worker.obey(order)
                timeout = 0.0
