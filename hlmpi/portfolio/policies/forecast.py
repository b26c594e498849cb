"""Where a search is heading, judged by how its best plan has improved with its own time."""

import bisect
import math
import statistics
from collections.abc import Callable

_LOOKS_BACK = (1.5, 2, 4)  # trends are measured from the time so far, divided by each of these
_SHORTEST = min(_LOOKS_BACK)  # a younger curve must not seem steeper for being young
_DAMPING = 0.5  # searches slow down, so only this part of a trend is expected to go on
_SETTLING = 1.5  # a loss shows its trend by this multiple of the time to its first feasible plan


class Curve:
    """An account's best loss over the time that it has used; until it has one, its violations."""

    def __init__(self) -> None:
        self._times: list[int] = []
        self._values: list[float] = []
        self._infeasible = True
        self._feasible_at = 0

    @property
    def improved_at(self) -> int:
        return self._times[-1] if self._times else 0

    def add(self, used: int, violations: float, loss: float) -> None:
        if self._infeasible and not violations:
            self._infeasible, self._feasible_at = False, used
            self.forget()
        self._times.append(used)
        self._values.append(violations or loss)

    def forget(self) -> None:
        """Begin anew with the next point, when the jump to it will be no merit."""
        self._times.clear()
        self._values.clear()

    def forecast(self, used: int, more: int) -> tuple[bool, float]:
        """After `more` time: (False, the loss), or without a feasible plan (True, violations)."""
        now = self._values[-1] if self._values else math.inf
        if now == math.inf:
            return True, now
        # A positive value falls by a power law, which never passes zero.
        height, value_at = (math.log, math.exp) if now > 0 else (float, float)
        gain = _DAMPING * self._slope(used, height) * math.log1p(more / max(used, 1))
        return self._infeasible, value_at(height(now) - gain) if gain else now

    def is_arriving(self, used: int, by: int) -> bool:
        """Whether it will be feasible `by` that time, or is so newly that it has no trend yet."""
        if used >= by or not self._values or self._values[-1] == math.inf:
            return False
        if not self._infeasible:
            return used < _SETTLING * self._feasible_at
        return self._slope(used, float) * math.log(by / max(used, 1)) >= self._values[-1]

    def _slope(self, used: int, height: Callable[[float], float]) -> float:
        """By how much the value's `height` has fallen of late, over the logarithm of time."""
        now, slopes = height(self._values[-1]), []
        for back in _LOOKS_BACK:
            then = max(used / back, self._times[0], 1)
            before = self._values[bisect.bisect(self._times, then) - 1]
            slopes.append((height(before) - now) / math.log(max(used / then, _SHORTEST)))
        return statistics.fmean(slopes)
