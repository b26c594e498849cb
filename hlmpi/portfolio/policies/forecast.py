"""Where a search is heading, judged by how its best plan has improved with its own time."""

import bisect
import math

_LOOKS_BACK = (2, 4, 8)  # a trend is measured from these fractions of the time so far
_DAMPING = 0.5  # searches slow down, so only this part of a trend is expected to go on


class Curve:
    """One account's best (violations, loss) over the time that it has used."""

    def __init__(self) -> None:
        self._times: list[int] = []
        self._scores: list[tuple[float, float]] = []

    @property
    def improved_at(self) -> int:
        return self._times[-1] if self._times else 0

    def add(self, used: int, violations: float, loss: float) -> None:
        self._times.append(used)
        self._scores.append((violations, loss))

    def forget(self) -> None:
        """A plan from another is no merit, and what went before it says nothing of what follows."""
        self._times.clear()
        self._scores.clear()

    def forecast(self, used: int, more: int) -> tuple[bool, float]:
        """After `more` time: (False, the loss), or without a feasible plan (True, violations)."""
        if not self._scores:
            return True, math.inf
        infeasible = self._scores[-1][0] > 0
        first = 0 if infeasible else bisect.bisect(self._scores, False, key=lambda s: s[0] == 0)
        past = [self._at(used // back, first) for back in _LOOKS_BACK]
        # The time before the first plan counts as time without a gain.
        spans = [math.log(max(used / max(time, 1), _LOOKS_BACK[0])) for time, _ in past]
        now, *then = (s[0 if infeasible else 1] for s in (self._scores[-1], *(s for _, s in past)))
        reach = _DAMPING * math.log1p(more / max(used, 1)) / len(past)
        if now > 0:  # by a power law, which never passes zero
            gain = sum(math.log(old / now) / span for old, span in zip(then, spans, strict=True))
            return infeasible, now * math.exp(-reach * gain)
        gain = sum((old - now) / span for old, span in zip(then, spans, strict=True))
        return infeasible, now - reach * gain

    def _at(self, time: int, first: int) -> tuple[int, tuple[float, float]]:
        """The score at a time, or if that lies before the point `first`, that point."""
        time = max(time, self._times[first])
        return time, self._scores[bisect.bisect(self._times, time) - 1]
