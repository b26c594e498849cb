"""Turning Ctrl-C and other signals into a flag that a loop reads when it is ready to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Interrupt:
    """True once a signal has arrived; `name` is then that of the signal."""

    name: str | None = None

    def __bool__(self) -> bool:
        return self.name is not None


@contextmanager
def catch_interrupts(*others: signal.Signals) -> Iterator[Interrupt]:
    """Catch SIGINT, SIGTERM and `others`. Outside the main thread the flag is never set."""
    interrupt = Interrupt()

    def note(number: int, _frame: object) -> None:
        interrupt.name = signal.Signals(number).name

    previous = {}
    if threading.current_thread() is threading.main_thread():
        previous = {n: signal.signal(n, note) for n in (signal.SIGINT, signal.SIGTERM, *others)}
    try:
        yield interrupt
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
