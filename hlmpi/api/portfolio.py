"""`hlmpi portfolio` as a Python call."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from hlmpi.algorithms.lineup import Member, parse_lineup
from hlmpi.errors import InputError
from hlmpi.model.either import AnyPlan
from hlmpi.portfolio.messages import Link
from hlmpi.portfolio.record import RunRecord, RunStatus
from hlmpi.portfolio.settings import Budget, MarketRules, Reference, RunSettings
from hlmpi.portfolio.subject import Subject
from hlmpi.store.stream import stream_run
from hlmpi.subjects.resolve import known_reference, plan_of, resolve_subject

DEFAULT_INSTANCE = "P6"
DEFAULT_LINEUP = "eDE,eDE"
DEFAULT_BUDGET = "30s"


class MemberSummary(NamedTuple):
    algorithm: str
    used: float  # in the budget's unit
    bought: int
    sold: int
    restarts: int
    evaluations: int
    cpu_seconds: float
    objective: float | None


@dataclass(frozen=True)
class PortfolioResult:
    status: RunStatus
    objective: float | None
    error: float | None
    plan: AnyPlan | None
    seconds: float
    budget: float
    evaluations: int
    trades: int
    members: tuple[MemberSummary, ...]
    seed: int
    stop: str
    complete: bool
    output: Path | None


def run_portfolio(
    instance: Any = DEFAULT_INSTANCE,
    algs: str | Sequence[str] = DEFAULT_LINEUP,
    *,
    budget: str | float | None = None,
    evals: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    alpha: float = MarketRules.alpha,
    beta: float = MarketRules.beta,
    stall: float = MarketRules.stall,
    trading: bool = True,
    stop_at_optimum: bool = False,
    mpi: bool = False,
) -> Any:
    """Run a portfolio, as `hlmpi portfolio` does, and store it if there is a folder `out`.

    Returns a `PortfolioResult`. With `mpi`, every rank calls this, and all but rank 0 get None.
    """

    def lead(link: Link | None) -> PortfolioResult:
        settings = make_settings(
            resolve_subject(instance),
            fit_lineup(parse_lineup(algs if isinstance(algs, str) else ",".join(algs)), link),
            budget=budget,
            evals=evals,
            seed=seed,
            market=MarketRules(alpha, beta, stall, trading),
            stop_at_optimum=stop_at_optimum,
        )
        folder = None if out is None else Path(out)
        return summarize(*stream_run(link or local_link(), settings, folder))

    if not mpi:
        return lead(None)
    from hlmpi.portfolio.links.mpi import on_ranks

    return on_ranks(lead)


def local_link() -> Link:
    from hlmpi.portfolio.links.local import (
        LocalLink,  # loads numba, which a master rank does without
    )

    return LocalLink()


def fit_lineup(members: tuple[Member, ...], link: Link | None) -> tuple[Member, ...]:
    """One member for each worker rank: the list repeats if there are more workers than names."""
    if link is None:
        return members
    if link.workers < len(members):
        raise InputError(
            f"{'+'.join(member.label for member in members)} needs -n {len(members) + 1}, a rank "
            f"for each member and one for the master, but the job has {link.workers + 1}"
        )
    return tuple(members[worker % len(members)] for worker in range(link.workers))


def make_settings(
    instance: Subject,
    members: tuple[Member, ...],
    *,
    budget: str | float | None,
    evals: int | None,
    seed: int | None,
    market: MarketRules,
    stop_at_optimum: bool,
    reference: Reference | None = None,
) -> RunSettings:
    if budget is not None and evals is not None:
        raise InputError("give a budget of time or a number of evaluations, not both")
    if evals is None:
        total = Budget.of_time(DEFAULT_BUDGET if budget is None else budget)
    else:
        total = Budget.of_evaluations(int(evals))
    seed = secrets.randbelow(2**31) if seed is None else int(seed)
    reference = reference or known_reference(instance)
    return RunSettings(instance, members, total, seed, market, reference, stop_at_optimum)


def summarize(record: RunRecord, output: Path | None) -> PortfolioResult:
    settings = record.settings
    members = tuple(
        MemberSummary(
            algorithm=member.label,
            used=settings.budget.in_units(result.used),
            bought=result.bought,
            sold=result.sold,
            restarts=result.restarts,
            evaluations=result.evaluations,
            cpu_seconds=result.cpu_seconds,
            objective=result.loss if result.loss == result.loss else None,
        )
        for member, result in zip(settings.members, record.members, strict=True)
    )
    return PortfolioResult(
        status=record.status,
        objective=record.objective,
        error=record.error,
        plan=plan_of(record),
        seconds=record.seconds,
        budget=settings.budget.amount,
        evaluations=record.evaluations,
        trades=record.trades,
        members=members,
        seed=settings.seed,
        stop=record.stop,
        complete=record.complete,
        output=output,
    )
