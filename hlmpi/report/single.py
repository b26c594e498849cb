"""The report on one run."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from hlmpi.briefing.content import Order, brief
from hlmpi.portfolio.record import RunRecord
from hlmpi.report.parts import Chart, Part, Section, Table
from hlmpi.report.style import Palette, canvas, error_scale, time_scale
from hlmpi.store.frames import Results
from hlmpi.subjects.resolve import instance_of, plan_of

_DASHES = ("-", "--", ":", "-.")


def run_sections(record: RunRecord, results: Results) -> list[Section]:
    settings = record.settings
    unit = "CPU seconds" if settings.budget.clock == "cpu" else "evaluations"
    state = "complete" if record.complete else "incomplete"
    facts = {
        "instance": settings.instance.name,
        "line-up": settings.lineup,
        "budget": str(settings.budget),
        "seed": str(settings.seed),
        "state": f"{state} ({record.message or record.stop})",
        "best feasible loss": "none was found" if record.objective is None else record.objective,
    }
    if settings.reference and record.error is not None:
        facts["solution error" if settings.reference.proved else "error, at most"] = record.error
    ledger = results.members.drop(columns=["run", "host"]).rename(columns={"cpu_seconds": "CPU s"})
    parts: list[Part] = [
        Table("run", "The run", "", pd.DataFrame(list(facts.items()), columns=["item", "value"])),
        *results.damaged,
        Chart(
            "convergence",
            "Convergence and trades",
            "Each member's best plan over time. Below, a triangle is a purchase, in the seller's "
            "colour, and a grey tick is a request that was refused.",
            partial(_time_line, results, unit),
        ),
        Table(
            "ledger", "The ledger", f"Execution, investment and time used are in {unit}.", ledger
        ),
        Table(
            "trades",
            "Requests to buy",
            f"Times and prices are in {unit}. A refusal has seller 0.",
            results.trades.drop(columns="run"),
            folded=True,
        ),
    ]
    if plan := plan_of(record):
        orders = pd.DataFrame(
            brief(instance_of(settings.instance), plan).orders, columns=Order._fields
        )
        parts.append(Table("plan", "The best plan", "", orders))
    return [Section(f"{settings.lineup} on {settings.instance.name}", parts)]


def _time_line(results: Results, unit: str) -> Figure:
    members, traces, requests = results.members, results.traces, results.trades
    palette = Palette(members.algorithm)
    looks: dict[int, dict[str, Any]] = {
        row.member: {"color": palette.colour(row.algorithm), "ls": _DASHES[at % len(_DASHES)]}
        for at, row in enumerate(members.itertuples())
    }
    legend = [(f"{row.member} {row.algorithm}", looks[row.member]) for row in members.itertuples()]
    figure, axes = canvas(3, 1, 1.5, legend)
    times = [time for time in (*traces.time, *requests.time, *members.used) if time > 0] or [1.0]
    for member, trace in traces.groupby("member"):
        steps = [*trace.time.clip(lower=min(times)), max(times)]
        for axis, values in zip(axes, (trace.loss, trace.violations), strict=False):
            axis.step(steps, [*values, values.iloc[-1]], where="post", **looks[member])
    refused = requests[requests.seller == 0]
    axes[2].plot(refused.time, refused.buyer, "|", color="#999999")
    for seller, sold in requests[requests.seller > 0].groupby("seller"):
        axes[2].plot(sold.time, sold.buyer, "v", color=looks[seller]["color"])
    error_scale(axes[0], traces.loss)
    error_scale(axes[1], traces.violations)
    axes[2].set(yticks=list(looks), ylim=(len(looks) + 0.5, 0.5), xlabel=f"{unit} of a member")
    for axis, label in zip(axes, ("feasible loss", "broken constraints", "buyer"), strict=True):
        time_scale(axis, min(min(times), max(times) / 10), 1.05 * max(times))
        axis.set_ylabel(label)
    return figure
