"""The master: it hosts the markets of any number of runs, and keeps every worker supplied."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from hlmpi.errors import InputError
from hlmpi.interrupts import Interrupt
from hlmpi.portfolio.live import LiveRun
from hlmpi.portfolio.messages import (
    Close,
    Compiling,
    Failure,
    Halt,
    Halted,
    Link,
    News,
    Report,
    Signalled,
)
from hlmpi.portfolio.record import RunRecord
from hlmpi.portfolio.settings import RunSettings

_PROGRESS_SECONDS = 0.1
_LAST_REPORT_SECONDS = 0.4  # Open MPI follows its SIGTERM with SIGKILL after a second


def conduct(
    link: Link,
    runs: Iterable[RunSettings],
    *,
    finished: Callable[[RunRecord], None],
    progress: Callable[[Sequence[LiveRun]], None] | None = None,
    interrupt: Interrupt | None = None,
    compiling: Callable[[], None] | None = None,
) -> None:
    """Carry out `runs`, taking each only when a worker is free for it.

    `finished` gets the record of every run that was started, also of one that failed. A signal, to
    this process or to a worker, sets `interrupt` and ends the runs in flight as interrupted.
    """
    if link.workers < 1:
        raise InputError("rank 0 is the master, and it needs a worker: start at least -n 2")
    interrupt = Interrupt() if interrupt is None else interrupt
    floor, shown_at = _Floor(link, runs), time.monotonic()
    floor.fill()
    while floor.live and not interrupt:
        news = link.receive(_PROGRESS_SECONDS)
        if isinstance(news, Signalled):
            interrupt.name = news.name
        elif isinstance(news, Compiling) and compiling:
            compiling()
        elif isinstance(news, Report | Failure):
            ended = floor.hear(news)
            if not interrupt:
                floor.fill()  # before the slow work of storing, so that no worker waits for it
            if ended:
                finished(ended.record())
        if progress and floor.live and time.monotonic() - shown_at >= _PROGRESS_SECONDS:
            shown_at = time.monotonic()
            progress(list(floor.live.values()))
    if floor.live:
        for news in _halt(link):
            if isinstance(news, Report) and news.run in floor.live:
                floor.live[news.run].note(news)
        for run in floor.live.values():
            run.abandon("interrupted", interrupt.name or "")
            finished(run.record())


def _halt(link: Link) -> Iterator[News]:
    """Stop all members, and yield what arrives until every worker has answered or time is up."""
    for worker in range(link.workers):
        link.send(worker, Halt())
    silent, deadline = link.workers, time.monotonic() + _LAST_REPORT_SECONDS
    while silent and (news := link.receive(max(0.0, deadline - time.monotonic()))):
        silent -= isinstance(news, Halted)
        yield news


class _Floor:
    """Which member of which run sits on which worker."""

    def __init__(self, link: Link, runs: Iterable[RunSettings]) -> None:
        self.live: dict[int, LiveRun] = {}
        self._link, self._waiting = link, enumerate(runs)
        self._hosts: dict[int, list[int]] = {}  # by run, each member's worker
        self._active: list[set[tuple[int, int]]] = [set() for _ in range(link.workers)]
        self._free = set(range(link.workers))

    def fill(self) -> None:
        """Start runs on the free workers. Where too few are free, members share them."""
        while self._free and (entry := next(self._waiting, None)):
            run, free = LiveRun(*entry), sorted(self._free)
            starts = run.starts()
            self.live[run.number] = run
            self._hosts[run.number] = [free[start.member % len(free)] for start in starts]
            for start, worker in zip(starts, self._hosts[run.number], strict=True):
                self._link.send(worker, start)
            self._update(run)

    def hear(self, news: Report | Failure) -> LiveRun | None:
        """Pass news to its run and the answers to the workers. Returns the run if it has ended."""
        run = self.live.get(news.run)
        if run is None:  # it ended while the news was on its way
            return None
        hosts = self._hosts[run.number]
        if isinstance(news, Failure):
            label = run.settings.members[news.member].label
            run.abandon("failed", f"member {news.member + 1} ({label}) failed: {news.cause}")
        else:
            for grant in run.hear(news):
                self._link.send(hosts[grant.member], grant)
        self._update(run)
        if run.stop == "running":
            return None
        for worker in set(self._hosts.pop(run.number)):
            self._link.send(worker, Close(run.number))
        return self.live.pop(run.number)

    def _update(self, run: LiveRun) -> None:
        for member, worker in enumerate(self._hosts[run.number]):
            if run.stop == "running" and not run.is_finished(member):
                self._active[worker].add((run.number, member))
            else:
                self._active[worker].discard((run.number, member))
            if self._active[worker]:
                self._free.discard(worker)
            else:
                self._free.add(worker)
