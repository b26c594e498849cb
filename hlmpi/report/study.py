"""The report on many runs: which tables and figures it has, and what their captions say."""

import json
from functools import partial
from itertools import groupby

import pandas as pd

from hlmpi.report import error_figures, progress, summary
from hlmpi.report.market import market_parts
from hlmpi.report.panels import Panel, label_runs, split_into_panels
from hlmpi.report.parts import Chart, Part, Section, Table
from hlmpi.report.style import natural_order
from hlmpi.report.sweeps import sweep_charts
from hlmpi.store.frames import Results

_HOLLOW = "A hollow mark leaves out infeasible runs; there is no mark where no run was feasible."
_FEWEST_RUNS = 4  # on each side, for the rank-sum test to reach 95% without ties


def study_sections(results: Results) -> list[Section]:
    runs = label_runs(results)
    panels = split_into_panels(runs)
    cells = {panel.slug: summary.by_problem(panel) for panel in panels if len(panel.complete)}
    scored = [panel for panel in panels if panel.slug in cells]
    return [
        Section("The runs", _account(runs, panels, results.damaged) + _by_budget(scored, cells)),
        *(
            Section(f"Budget: {p.title}", _panel_parts(p, cells[p.slug], results), f"{p.slug}-")
            for p in scored
        ),
    ]


def _account(runs: pd.DataFrame, panels: list[Panel], damaged: list[str]) -> list[Part]:
    titled = pd.concat(panel.runs.assign(budget=panel.title) for panel in panels)
    counts = summary.count_states(titled, ["budget"]).loc[[panel.title for panel in panels]]
    caption = (
        "An infeasible run ended without a feasible plan. It has no error to average, so it is "
        "counted beside each mean; in rates, ranks and tests it is worse than any feasible run. "
        "Failed, unfinished and missing runs are incomplete, and enter no statistic."
    )
    parts: list[Part] = [Table("runs", "Every run", caption, counts.reset_index()), *_origin(runs)]
    if len(failed := titled[titled.state == "failed"]):
        columns = ["run", "problem", "lineup", "budget", "message"]
        parts.append(Table("failures", "Failed runs", "", failed[columns]))
    if damaged:
        caption = "Their runs count as missing where the study's plan names them."
        parts.append(Table("damaged", "Damaged files", caption, pd.DataFrame({"fault": damaged})))
    known = runs.groupby("problem")[["reference", "measured_from"]].first()
    known = known.loc[sorted(known.index, key=natural_order)].reset_index()
    known = known.set_axis(["problem", "reference", "which is"], axis=1)
    proved = bool((known["which is"] == "the proved optimum").all())
    caption = "A run's error is its loss less this reference."
    caption += " Not every optimum is known, so these are not all true errors." * (not proved)
    return [*parts, Table("references", "What errors are measured from", caption, known, proved)]


def _origin(runs: pd.DataFrame) -> list[Part]:
    stored = runs[runs.state != "missing"]
    versions = sorted({json.loads(text)["hlmpi"] for text in stored.versions.unique()})
    text = f"Run by hlmpi {', '.join(versions)} on {', '.join(sorted(set(stored.processor)))}."
    mixed = stored[stored.clock == "cpu"].processor.nunique() > 1
    return [text + " CPU budgets on different processors do not compare fairly." * mixed]


def _by_budget(panels: list[Panel], cells: dict[str, pd.DataFrame]) -> list[Part]:
    """One Fig. 1 for each clock and stop rule."""
    parts: list[Part] = []

    def kind(panel: Panel) -> str:
        return panel.clock + "-stop" * panel.stops

    for name, alike in groupby(sorted(panels, key=kind), kind):
        group = list(alike)
        tables = [summary.table_5(cells[panel.slug]) for panel in group]
        caption = f"The mean of Table 5, on a logarithmic scale. {_HOLLOW}"
        draw = partial(error_figures.by_budget, group, tables)
        parts.append(Chart(f"fig1-{name}", "Fig. 1. Error by budget", caption, draw))
    return parts


def _panel_parts(panel: Panel, cells: pd.DataFrame, results: Results) -> list[Part]:
    errors = progress.errors_over_time(panel, results.traces)
    return [
        *_error_parts(panel, cells),
        *_test_parts(panel),
        *market_parts(panel, results),
        Chart(
            "convergence",
            "Convergence",
            "The median error of the best plan so far, with the band between the quartiles. A line "
            "begins where half of the runs are feasible. Time is that of all members together.",
            partial(progress.convergence, panel, errors),
        ),
        Chart(
            "time-to-target",
            "Time to target",
            "Over the runs on all problems.",
            partial(progress.time_to_target, panel, errors),
        ),
        *sweep_charts(panel),
    ]


def _error_parts(panel: Panel, cells: pd.DataFrame) -> list[Part]:
    table, parts = summary.table_5(cells), list[Part]()
    if (count := panel.complete.lineup.nunique()) > len(panel.lineups):
        table = table.sort_values(["infeasible", "mean"])
        parts.append(
            f"Of {count:,} line-ups, the figures and tests show the {len(panel.lineups)} of the "
            "best mean rank. They were chosen on these same runs, which flatters them."
        )
    caption = (
        "Each measure is taken over the feasible runs on a problem, and then averaged over the "
        f"problems that have one, of {len(panel.problems)}. Success is the % of runs with error 0, "
        "and evaluations are those of one run."
    )
    if table.problems.nunique() > 1:
        caption += " Rows with different numbers of problems cannot be compared: see the ranks."
    zoom = partial(error_figures.with_zoom, panel, cells)
    return [
        *parts,
        Table("table5", "Table 5. Solution error", caption, table.reset_index()),
        Table("errors", "Solution error by problem", "", cells.reset_index(), folded=True),
        Chart("fig2", "Fig. 2. Mean error by problem", _HOLLOW, partial(zoom, "mean")),
        Chart(
            "fig3",
            "Fig. 3. Standard deviation by problem",
            "It takes two feasible runs. A hollow mark leaves out infeasible ones.",
            partial(zoom, "deviation"),
        ),
        Chart(
            "fig4",
            "Fig. 4. Success rates",
            "Infeasible runs count as failures.",
            partial(error_figures.success_rates, panel, cells),
        ),
        Chart(
            "fig5",
            "Fig. 5. Distribution of the error",
            "Median, quartiles and range. A number at the top counts the infeasible runs left out.",
            partial(error_figures.box_plots, panel),
        ),
    ]


def _test_parts(panel: Panel) -> list[Part]:
    tests = summary.pairwise(panel)
    if tests.empty:
        return ["No two line-ups have run the same problem, so there is nothing to test."]
    scores = summary.outcomes(tests, "p")
    caption = (
        "Wins / losses / draws of the row against the column: one rank-sum test at 95% for each "
        "problem, corrected for ties."
    )
    if min(map(len, panel.errors.values())) < _FEWEST_RUNS:
        caption += f" With fewer than {_FEWEST_RUNS} runs, a draw says little."
    ranks = summary.totals_of(summary.outcomes(tests, "Holm p"), panel.lineups)
    about = (
        "Wins, losses and draws after Holm's adjustment over the pairs of each problem. The effect "
        "is the chance that a run beats a rival's, ties counting half."
    )
    if ranked := summary.friedman_test(panel):
        test, problems = ranked
        ranks.insert(0, "Friedman rank", test.ranks)
        ranks = ranks.sort_values("Friedman rank")
        about += f" Friedman's test over {problems} problem{'s' * (problems > 1)}: "
        about += f"chi-squared {test.statistic:.1f}, p = {test.p:.2g}."
    draw = partial(error_figures.pairwise_results, summary.totals_of(scores, panel.lineups))
    table = summary.table_6(scores, panel.lineups).reset_index()
    return [
        Table("table6", "Table 6. Pairwise tests", caption, table),
        Chart("fig6", "Fig. 6. Pairwise results", "The totals of Table 6.", draw),
        Table("ranks", "Ranks and adjusted tests", about, ranks.reset_index()),
        Table("tests", "Every test", "The effect is that of the first.", tests, folded=True),
    ]
