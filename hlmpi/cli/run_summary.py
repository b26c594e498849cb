"""A portfolio's run in the terminal, and as JSON."""

from hlmpi.api import portfolio as api
from hlmpi.cli.terminal import number, print_table, say
from hlmpi.formats.plan_rows import plan_rows
from hlmpi.portfolio.settings import RunSettings
from hlmpi.subjects.resolve import instance_of


def run_document(settings: RunSettings, result: api.PortfolioResult) -> dict[str, object]:
    return {
        **vars(result),
        "instance": settings.instance.name,
        "clock": settings.budget.clock,
        "output": str(result.output),
        "members": [member._asdict() for member in result.members],
        "plan": plan_rows(instance_of(settings.instance), result.plan) if result.plan else [],
    }


def print_run(settings: RunSettings, result: api.PortfolioResult) -> None:
    if result.stop == "interrupted":
        say("Interrupted; this is the run so far.")
    elif result.stop == "running":
        say("Incomplete: the run goes on, or was killed. This is its last snapshot.")
    say(_headline(settings, result) + "\n")
    timed = settings.budget.clock == "cpu"
    print_table(
        ["member", "algorithm", "CPU time", "evaluations", "bought", "sold", "restarts", "best"],
        (
            [
                position,
                member.algorithm,
                f"{member.used if timed else member.cpu_seconds:.2f} s",
                *map(number, (member.evaluations, member.bought, member.sold, member.restarts)),
                number(member.objective),
            ]
            for position, member in enumerate(result.members, 1)
        ),
    )
    say(f"\nStored in {result.output}")


def _headline(settings: RunSettings, result: api.PortfolioResult) -> str:
    if result.objective is None:
        return "No feasible plan was found."
    line, reference = f"Best feasible loss: {number(result.objective)}", settings.reference
    if result.status == "optimal":
        return f"{line}, which is optimal (solution error 0)"
    if reference is None:
        return f"{line} (the optimum is not known; see --optimum)"
    error, value = number(result.error), number(reference.value)
    if reference.proved:
        return f"{line} (optimum {value}, solution error {error})"
    return f"{line} (only a bound is known, {value}, so the solution error is at most {error})"
