import dataclasses

import pandas as pd
import pytest

from hlmpi.portfolio.settings import Budget, MarketRules
from hlmpi.report.page import write_report
from hlmpi.report.style import Palette
from hlmpi.store.collection import collect
from hlmpi.store.layout import TABLES
from hlmpi.store.manifest import write_manifest
from tests.browser import chromium, look_at
from tests.runs import real_run, shipped, store

NAME = r"=<b>$x_1$ & \50%"


def report(folder):
    return write_report(collect([folder], list(TABLES)), folder / "report")


def table(page, name):
    return pd.read_csv(page.parent / f"tables/{name}.csv", index_col=0)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    other = dataclasses.replace(shipped("P2"), name=NAME)
    runs = store(folder, "DE+VS", [0.0, 0.0, 0.0, 2.0, 3.0])
    runs += store(folder, "DE+VS", [10.0, 30.0], instance=other)
    runs += store(folder, "DE", [4.0, 5.0, 9.0, None, None])
    runs += store(folder, "DE", [None, None], instance=other)
    runs += store(folder, "DE", [0.0], stop="failed") + store(folder, "DE", [0.0], stop="running")
    write_manifest(folder, [*runs, dataclasses.replace(runs[0], key="missing")])
    (folder / "broken.h5").write_text("not HDF5")
    return report(folder)


def test_table_5_averages_over_problems_and_counts_what_it_leaves_out(study):
    five = table(study, "100000evals-table5")
    assert five.loc["DE+VS", "mean":"success"].tolist() == pytest.approx(
        [(1 + 20) / 2, (2**0.5 + 200**0.5) / 2, 5, 16.5, 2, 30]
    )
    counts = ["mean", "problems", "runs", "infeasible", "incomplete"]
    assert five.loc["DE", counts].tolist() == [6, 1, 9, 4, 2]
    assert table(study, "runs").iloc[0].tolist() == [17, 10, 4, 1, 1, 1]
    assert "broken.h5" in table(study, "damaged").index[0]


def test_table_6_ranks_infeasible_runs_last(study):
    six = table(study, "100000evals-table6")
    assert (six.loc["DE+VS", "DE"], six.loc["DE", "DE+VS"]) == ("1 / 0 / 1", "0 / 1 / 1")
    assert table(study, "100000evals-ranks")["Friedman rank"].to_dict() == {"DE+VS": 1, "DE": 2}


def test_the_market_tables_add_up(study):
    assert table(study, "100000evals-sales").trades.sum() == 7 * real_run().trades > 0
    assert table(study, "100000evals-time-split").share.sum() == pytest.approx(100)


def test_names_stay_text(study):
    assert table(study, "references").index.tolist() == [f"'{NAME}", "P1"]
    latex = (study.parent / "tables/references.tex").read_text()
    assert r"=\textless{}b\textgreater{}\$x\_1\$ \& \textbackslash{}50\% &" in latex
    assert "<b>" not in study.read_text()


@pytest.mark.browser
def test_the_page_in_chromium(study):
    page = look_at(study)
    assert NAME in page["text"]
    assert all(f"Fig. {number}." in page["text"] for number in range(1, 7))
    assert len(page["images"]) == 11 and min(page["images"]) > 1000
    assert (page["outside"], page["overflow"]) == ([], [])
    files = {str(path.relative_to(study.parent)) for path in study.parent.glob("[tf]*/*")}
    assert set(page["links"]) == files
    chromium(study, f"--print-to-pdf={study.with_suffix('.pdf')}")
    assert study.with_suffix(".pdf").read_bytes().count(b"/Subtype /Image") >= 10


def test_clocks_and_settings_are_never_pooled(tmp_path):
    store(tmp_path, "DE+DE", [1.0])
    store(tmp_path, "DE+DE", [2.0], market=MarketRules(trading=False))
    store(tmp_path, "DE+DE(F=0.9)", [3.0])
    store(tmp_path, "DE", [None], budget=Budget("cpu", 100_000))
    page = report(tmp_path)
    assert table(page, "100000evals-table5")["mean"].to_dict() == {
        "DE+DE, trading on": 1,
        "DE+DE, trading off": 2,
        "DE+DE(F=0.9), trading on": 3,
    }
    assert table(page, "0.0001s-table5").infeasible.to_dict() == {"DE": 1}
    assert "Sweep of DE+DE: F of member 2 and trading" in page.read_text()


def test_without_an_optimum_the_page_says_what_errors_are_measured_from(tmp_path):
    store(tmp_path, "DE", [5.0, 8.0], reference=None)
    page = report(tmp_path)
    assert table(page, "references").loc["P1"].tolist() == [5, "the best loss found"]
    assert table(page, "100000evals-table5").loc["DE", "mean"] == 1.5


@pytest.mark.parametrize("loss", [2.5, None])
def test_one_run_gets_its_own_page_which_replaces_an_earlier_one(loss, tmp_path):
    store(tmp_path, "DE+VS", [loss])
    (tmp_path / "report/tables").mkdir(parents=True)
    (tmp_path / "report/index.html").write_text('<a download href="tables/old.csv">')
    for name in ("old.csv", "mine.csv"):
        (tmp_path / "report/tables" / name).touch()
    page = report(tmp_path)
    assert table(page, "ledger").used.sum() == 100_000
    names = {path.stem for path in page.parent.glob("tables/*.csv")}
    assert names == {"mine", "run", "ledger", "trades", *["plan"] * (loss is not None)}


def test_a_study_with_no_complete_run_is_still_counted(tmp_path):
    store(tmp_path, "DE", [1.0, None], stop="running")
    assert table(report(tmp_path), "runs").unfinished.tolist() == [2]


def test_a_colour_stays_with_its_algorithm():
    assert Palette(["eDE"]).look("eDE") == Palette(["DE", "mine:X", "eDE"]).look("eDE")
    palette = Palette(["PSO", "DE", "mine:X", "mine:Y"])
    assert len({palette.colour(label) for label in ("PSO", "DE", "mine:X", "mine:Y")}) == 4
