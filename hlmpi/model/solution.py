"""What a solver returns."""

from dataclasses import dataclass
from typing import Literal

from hlmpi.model.field.earlier import Earlier
from hlmpi.model.plan import Plan

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Solution:
    """`plan` and `objective` are None without a feasible plan; `reason` then says why."""

    status: Status
    objective: float | None
    bound: float
    plan: Plan | None
    seconds: float
    reason: str = ""
    earlier: Earlier | None = None  # if trips of an earlier plan were kept
