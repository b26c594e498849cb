"""The market's part of a report: purchases, who sold to whom, and the final split of time."""

import pandas as pd
from matplotlib.figure import Figure

from hlmpi.report.error_figures import dots, legend_of, spread_out, stacked_bars
from hlmpi.report.panels import Panel
from hlmpi.report.parts import Chart, Part, Table
from hlmpi.report.style import canvas
from hlmpi.store.frames import Results

_MEMBER_COLOURS = ["#77AADD", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#BBCC33"]


def market_parts(panel: Panel, results: Results) -> list[Part]:
    runs = panel.compared[panel.compared["size"] > 1]
    if runs.empty:
        return []
    lineups = panel.palette.in_order(runs.lineup)
    purchases = spread_out(panel, runs.groupby(["lineup", "problem"]).trades.mean(), lineups)
    members = results.members.merge(runs[["run", "lineup"]])
    spent = members.groupby("run").used.transform("sum")
    members["share"] = (100 * members.used / spent).where(spent > 0)
    split = members.groupby(["lineup", "member", "algorithm"])[["share", "bought", "sold"]].mean()
    split = split.loc[lineups]
    shares = split.share.droplevel("algorithm").unstack().reindex(lineups).add_prefix("member ")
    colours = _MEMBER_COLOURS * len(shares.columns)
    mean, final = "The mean number in a run.", "Each member's mean share of the time used, in %."
    return [
        Chart("purchases", "Purchases by problem", mean, lambda: _purchases(panel, purchases)),
        Table("purchases", "Purchases by problem", mean, purchases.reset_index(), folded=True),
        Table(
            "sales",
            "Who sold to whom",
            "Trades over all problems. Members are numbered as they stand in the line-up.",
            _sales(runs, members, results.trades, lineups),
        ),
        Chart(
            "time-split",
            "The final split of time",
            final,
            lambda: stacked_bars(shares, colours, "share of the time used (%)", 1),
        ),
        Table("time-split", "The final split of time", final, split.reset_index(), folded=True),
    ]


def _purchases(panel: Panel, purchases: pd.DataFrame) -> Figure:
    figure, (axis,) = canvas(legend=legend_of(panel.palette, list(purchases.index)))
    dots(axis, purchases, panel.palette)
    axis.set_ylabel("purchases in a run")
    axis.grid(axis="y")
    return figure


def _sales(
    runs: pd.DataFrame, members: pd.DataFrame, requests: pd.DataFrame, lineups: list[str]
) -> pd.DataFrame:
    trades = requests[requests.outcome == "trade"].merge(runs[["run", "lineup"]])
    names = members.groupby(["lineup", "member"]).algorithm.first()
    counts, repeats = (
        trades.groupby(["lineup", "seller", "buyer"]).size(),
        runs.lineup.value_counts(),
    )
    rows = [
        (lineup, *(f"{m} {names[lineup, m]}" for m in pair), count, count / repeats[lineup])
        for (lineup, *pair), count in counts.items()
    ]
    rows.sort(key=lambda row: lineups.index(row[0]))
    return pd.DataFrame(rows, columns=["lineup", "seller", "buyer", "trades", "in a run"])
