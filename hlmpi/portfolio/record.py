"""What a run leaves behind. Times are in the budget's ticks; members count from 0."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from hlmpi.portfolio.settings import RunSettings

Stop = Literal[
    "running", "budget", "optimum", "target", "policy", "callback", "interrupted", "failed"
]
RunStatus = Literal["optimal", "feasible", "unknown"]
Outcome = Literal["trade", "nothing better", "cannot afford", "trading off"]


class MemberResult(NamedTuple):
    """One member's line of the ledger, and what it did with the time."""

    execution: int  # its execution time, with what it earned
    investment: int  # its investment time, less what it paid
    used: int
    bought: int
    sold: int
    restarts: int
    evaluations: int
    cpu_seconds: float  # as measured, on either clock
    loss: float  # of its best feasible plan, or NaN
    host: str
    processor: str = ""  # empty if it is not known


class Point(NamedTuple):
    """A member's best plan improved, by search or by purchase."""

    member: int
    time: int  # on the run's time line, on which the members run side by side
    spent: int  # by all members together at that time
    evaluations: int  # by this member
    violations: int
    loss: float  # NaN while there are violations


class Request(NamedTuple):
    """A stalled member asked to buy. A refusal has seller -1, price 0, and NaN for the rest."""

    time: int
    buyer: int
    seller: int
    price: int
    roi: float  # Eq. (29), per second or per evaluation; infinite if the buyer had no feasible plan
    loss: float  # of the plan bought
    outcome: Outcome


class Share(NamedTuple):
    """What one member had used when all together had `spent` so much."""

    spent: int
    member: int
    used: int


@dataclass(frozen=True)
class RunRecord:
    settings: RunSettings
    stop: Stop
    message: str  # the cause of a failure, or the signal of an interruption
    started: float  # Unix time
    seconds: float  # on the wall clock
    members: tuple[MemberResult, ...]
    convergence: tuple[Point, ...]
    requests: tuple[Request, ...]
    vector: np.ndarray | None  # the best feasible one
    objective: float | None
    shares: tuple[Share, ...] = ()  # for every member, at each of some moments in turn

    @property
    def complete(self) -> bool:
        return self.stop in ("budget", "optimum", "target", "policy")

    @property
    def error(self) -> float | None:
        """The solution error of Sect. 4.1; an upper limit on it if the reference is a bound."""
        reference = self.settings.reference
        if self.objective is None or reference is None:
            return None
        if reference.proved:
            return self.settings.error_from(reference.value, self.objective)
        return self.objective - reference.value

    @property
    def status(self) -> RunStatus:
        if self.objective is None:
            return "unknown"
        lowest = self.objective == self.settings.instance.floor
        return "optimal" if lowest or self.error == 0 else "feasible"

    @property
    def evaluations(self) -> int:
        return sum(member.evaluations for member in self.members)

    @property
    def trades(self) -> int:
        return sum(member.bought for member in self.members)
