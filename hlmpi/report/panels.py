"""Which runs may be pooled, and which may be compared.

Runs are pooled only if instance, members, parameters, market, clock, budget and stop rule are all
the same. A panel holds the runs of one clock, budget and stop rule, which are compared.
"""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hlmpi.portfolio.settings import MarketRules, budget_words
from hlmpi.report.style import Palette, natural_order
from hlmpi.store.frames import Results

MARKET = list(vars(MarketRules()))
MOST_COMPARED = 12
STATES = ["feasible", "infeasible", "failed", "unfinished", "missing"]
_PANEL = ["clock", "budget", "stop_at_optimum"]


@dataclass(frozen=True)
class Panel:
    """`runs` has every planned run, with its `problem`, `lineup`, `state` and `error`."""

    title: str
    slug: str
    clock: str
    budget: float
    stops: bool
    runs: pd.DataFrame
    palette: Palette

    @property
    def unit(self) -> str:
        return "CPU seconds" if self.clock == "cpu" else "evaluations"

    @cached_property
    def complete(self) -> pd.DataFrame:
        """The runs that used their budget or reached the optimum."""
        return self.runs[self.runs.state.isin(STATES[:2])]

    @cached_property
    def problems(self) -> list[str]:
        return sorted(self.runs.problem.unique(), key=natural_order)

    @cached_property
    def standing(self) -> pd.Series:
        """Each complete run's rank among those on its problem, from 0 (best) to 1."""
        errors = self.complete.groupby("problem").error
        return (errors.rank() - 0.5) / errors.transform("size")

    @cached_property
    def lineups(self) -> list[str]:
        """Those that figures and tests compare: all with a complete run, or the best of many."""
        ranked = self.standing.groupby(self.complete.lineup).mean().sort_values(kind="stable")
        return self.palette.in_order(ranked.index[:MOST_COMPARED])

    @cached_property
    def compared(self) -> pd.DataFrame:
        return self.complete[self.complete.lineup.isin(self.lineups)]

    @cached_property
    def errors(self) -> dict[tuple[str, str], np.ndarray]:
        """By problem and line-up, where there is a complete run."""
        groups = self.compared.groupby(["problem", "lineup"]).error
        return {cell: errors.to_numpy() for cell, errors in groups}


def label_runs(results: Results) -> pd.DataFrame:
    """Stored and missing runs in one frame, with the columns that `Panel` names."""
    stored = results.runs
    conditions = [stored.stop == "failed", ~stored.complete, stored.objective.isna()]
    stored = stored.assign(
        state=np.select(conditions, ["failed", "unfinished", "infeasible"], "feasible")
    )
    frames = [stored, results.missing.assign(state="missing")]
    runs = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
    runs["problem"] = _distinct(runs.groupby("digest").instance.transform("first"), runs.digest)
    runs["size"] = runs.parameters.map({p: len(json.loads(p)) for p in runs.parameters.unique()})
    runs["lineup"] = _lineups(runs)
    runs["reference"], runs["measured_from"] = _references(runs)
    # Equal losses are equal numbers, so rounding only has to tidy the difference.
    runs["error"] = (runs.objective - runs.reference).round(9).fillna(np.inf)
    return runs


def split_into_panels(runs: pd.DataFrame) -> list[Panel]:
    palette, panels = Palette(runs.lineup.unique()), list[Panel]()
    for (clock, budget, stops), group in runs.groupby(_PANEL):
        title = budget_words(clock, budget)
        if any(panel.title == title for panel in panels) and not stops:
            title = f"{budget:.12g} s"
        title += ", stopping at the optimum" * bool(stops)
        slug = f"{budget:.12g}{'s' if clock == 'cpu' else 'evals'}{'-stop' * bool(stops)}"
        panels.append(Panel(title, slug, clock, budget, bool(stops), group, palette))
    return panels


def _lineups(runs: pd.DataFrame) -> pd.Series:
    """The members' labels, with the market's rules where they differ. A lone member has none."""
    trades = runs["size"] > 1
    rules = pd.Series("", runs.index)
    for name in MARKET:
        if runs[name][trades].nunique() > 1:
            words = runs[name].map({True: "on", False: "off"} if name == "trading" else str)
            rules += (f", {name} " + words).where(trades, "")
    # The same label can stand for other parameters in the results of another release.
    return _distinct(runs.algorithms, runs.parameters) + rules


def _distinct(names: pd.Series, contents: pd.Series) -> pd.Series:
    """Number the different things that share a name."""
    codes = pd.Series(pd.factorize(contents, sort=True)[0], names.index).groupby(names)
    numbered = names + " #" + codes.rank(method="dense").astype(int).astype(str)
    return names.where(codes.transform("nunique") == 1, numbered)


def _references(runs: pd.DataFrame) -> tuple[pd.Series, np.ndarray]:
    """One for all runs on a problem: its optimum, else the best bound, else the best loss."""
    proved = runs.optimum.where(runs.optimum_proved).groupby(runs.digest).transform("min")
    bound = runs.groupby("digest").optimum.transform("max")
    best = runs.groupby("digest").objective.transform("min")
    known = [proved.notna() | (best == 0) | (best == bound), bound.notna()]
    kind = np.select(known, ["the proved optimum", "a lower bound"], "the best loss found")
    return proved.fillna(bound).fillna(best), kind
