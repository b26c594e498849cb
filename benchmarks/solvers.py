"""Proofs beside CPLEX and HiGHS, large instances, and the cost of small units. One thread each."""

import resource
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

import cplex

from benchmarks.common import (
    ANSWERS,
    arguments,
    in_smaller_units,
    reference,
    table,
    ten_times_l1,
    verdict,
)
from hlmpi import generate_instance, solve
from hlmpi.solvers.milp.export import export_model

COMPARED = ("R2", "R3", "R4", "R5", "R6", "R8")


def proof_seconds(instance):
    """The median over three seeds."""
    solutions = [solve(instance, seed=seed) for seed in range(3)]
    assert {solution.status for solution in solutions} == {"optimal"}
    return median(solution.seconds for solution in solutions), solutions[0].objective


def cplex_seconds(instance, limit):
    """On the exported quadratic model; and whether it ended with a proof."""
    model = cplex.Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
        silence(None)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.lp").write_bytes(export_model(instance, ".lp", linear=False))
        model.read(f"{folder}/model.lp")
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(limit)
    model.parameters.mip.tolerances.mipgap.set(0)
    model.parameters.mip.tolerances.absmipgap.set(0.99 * float(instance.lattice))
    began = time.monotonic()
    model.solve()
    proved = "optimal" in model.solution.get_status_string()
    if proved:
        assert (
            abs(model.solution.get_objective_value() - ANSWERS[instance.name]["objective"]) < 0.04
        )
    return time.monotonic() - began, proved


def proofs(limit):
    ratios = []
    for name in (f"R{number}" for number in range(1, 9)):
        instance = reference(name)
        ours, objective = proof_seconds(instance)
        theirs, proved = cplex_seconds(instance, limit)
        highs = solve(instance, method="milp", time=limit / 2)
        ratios += [theirs / ours] * (name in COMPARED)
        yield (
            *(name, f"{objective:,}", f"{ours:.3f}", f"{'over ' * (not proved)}{theirs:.2f}"),
            f"{'over ' * (highs.status != 'optimal')}{highs.seconds:.1f}",
            f"{'over ' * (not proved)}{theirs / ours:,.0f}",
            verdict(objective == ANSWERS[name]["objective"] and ours < 10),
        )
    mean = geometric_mean(ratios)
    yield "R2-R6 and R8", "", "", "", "", f"at least {mean:.0f}", verdict(mean >= 20)


def units():
    for name in ("R2", "R3", "R4", "R5", "R6", "R7"):
        plain, _ = proof_seconds(reference(name))
        small, _ = proof_seconds(in_smaller_units(reference(name), 1000))
        yield (
            name,
            f"{plain:.3f}",
            f"{small:.3f}",
            f"{small / plain:.1f}",
            verdict(small < 3 * plain),
        )


def large(scale):
    scarce = generate_instance(seed=1, periods=14, centers=10, areas=50, scarcity=1.1, damage=0.5)
    for name, instance, limit, is_good in (
        ("M1", reference("M1"), 30, lambda loss, bound: loss <= 41.1 and bound >= 18),
        ("L1", reference("L1"), 60, lambda loss, bound: loss <= min(3155.5, 1.1 * bound)),
        ("10 x L1, ample fleet", ten_times_l1(), 60, lambda loss, bound: bound <= loss),
        ("10 x L1, scarce fleet", scarce, 60, lambda loss, bound: bound <= loss),
    ):
        found = solve(instance, time=(limit := limit * scale))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        kept = found.seconds <= limit + max(1, limit / 10) and peak < 2
        yield (
            *(name, f"{instance.variables:,}", f"{limit:g}", f"{found.seconds:.1f}"),
            *(f"{found.objective:,}", f"{found.bound:,}", f"{peak:.2f}"),
            verdict(kept and is_good(found.objective, found.bound)),
        )


if __name__ == "__main__":
    scale = 0.05 if arguments().quick else 1
    table(["", "optimum", "hlmpi s", "CPLEX s", "HiGHS s", "CPLEX / hlmpi", ""], proofs(30 * scale))
    table(["", "s", "s in units 1,000 times smaller", "ratio", "at most 3"], units())
    table(["", "variables", "limit s", "took s", "plan", "bound", "peak GB", ""], large(scale))
