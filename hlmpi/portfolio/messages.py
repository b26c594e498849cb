"""What the master and the workers say to each other, and the links that carry it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np

from hlmpi.portfolio.settings import RunSettings


@dataclass(frozen=True)
class Start:
    run: int
    member: int
    settings: RunSettings
    allowance: int


@dataclass(frozen=True)
class Grant:
    """Go on until `allowance` ticks are used, after taking in a purchase or restarting."""

    run: int
    member: int
    allowance: int
    purchase: np.ndarray | None = None
    restart: bool = False


@dataclass(frozen=True)
class Close:
    """The run is over: forget its members."""

    run: int


@dataclass(frozen=True)
class Halt:
    """Report on every member, forget them all, and answer `Halted`."""


@dataclass(frozen=True)
class Dismiss:
    """Stop serving."""


class Improvement(NamedTuple):
    used: int
    evaluations: int
    violations: int
    loss: float
    vector: np.ndarray | None  # only if it is feasible


State = Literal["running", "stalled", "exhausted"]


@dataclass(frozen=True)
class Report:
    """All since the member's last report. Unless it is running, it now waits for a `Grant`."""

    run: int
    member: int
    state: State
    used: int
    evaluations: int
    cpu_seconds: float
    host: str
    processor: str
    improvements: list[Improvement]


@dataclass(frozen=True)
class Failure:
    run: int
    member: int
    cause: str


@dataclass(frozen=True)
class Signalled:
    name: str


@dataclass(frozen=True)
class Compiling:
    """A worker found no cached kernel, and will be silent for some seconds."""


@dataclass(frozen=True)
class Halted:
    """The answer to `Halt`."""


Order = Start | Grant | Close | Halt | Dismiss
News = Report | Failure | Signalled | Compiling | Halted


class Link(Protocol):
    """The master's end. Workers count from 0, and messages between two ends keep their order."""

    workers: int

    def send(self, worker: int, order: Order) -> None: ...

    def receive(self, timeout: float) -> News | None: ...


class Line(Protocol):
    """A worker's end."""

    def send(self, news: News) -> None: ...

    def receive(self, timeout: float) -> Order | None: ...
