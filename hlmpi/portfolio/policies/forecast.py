"""Where a search is heading, judged by how its best plan has improved with its own time."""

import bisect
import math
import statistics

_LOOKS_BACK = (1.5, 2, 4)  # trends are measured from the time so far, divided by each of these
_SHORTEST = min(_LOOKS_BACK)  # a younger curve must not seem steeper for being young
_DAMPING = 0.5  # searches slow down, so only this part of a trend is expected to go on


class Curve:
    """An account's best loss over the time that it has used; until it has one, its violations."""

    def __init__(self) -> None:
        self._times: list[int] = []
        self._values: list[float] = []
        self._infeasible = True

    @property
    def improved_at(self) -> int:
        return self._times[-1] if self._times else 0

    def add(self, used: int, violations: float, loss: float) -> None:
        if self._infeasible and not violations:
            self._infeasible = False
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
        slopes = []
        for back in _LOOKS_BACK:
            then = max(used / back, self._times[0], 1)
            before = self._values[bisect.bisect(self._times, then) - 1]
            slopes.append((height(before) - height(now)) / math.log(max(used / then, _SHORTEST)))
        gain = _DAMPING * statistics.fmean(slopes) * math.log1p(more / max(used, 1))
        return self._infeasible, value_at(height(now) - gain) if gain else now
