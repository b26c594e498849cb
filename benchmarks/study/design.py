"""What the study runs, and which comparisons it tests."""

from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent.parent
JOBS = ROOT / "jobs/study"
PUBLISHED = ROOT / "results/study"
PAGE = ROOT / "docs/study.md"
SUITES = ("P", "S")

EXPERIMENTS = {
    "paper": "",
    "no_trading": ", no trading",
    "restarts": ", restarts",
    "focus": ", focus",
    "vs": "",
    "repair": ", repair",
    "core": "",
}
"""The files in `JOBS`, each with what the tables add to the names of its line-ups."""


class Tier(NamedTuple):
    scale: int  # of the files' budgets, and so millions of evaluations
    experiments: tuple[str, ...]  # the first has the paper's line-ups


_ALL = ("paper", "no_trading", "restarts", "focus", "vs", "repair")
TIERS = {
    1: Tier(1, _ALL),
    2: Tier(4, _ALL),
    3: Tier(25, ("core", "no_trading", "restarts")),
}

CONTRASTS = (
    ("eDE", "DE"),
    ("DE", "PSO"),
    ("eDE+eDE", "eDE"),
    ("DE+eDE", "eDE"),
    ("PSO+eDE", "eDE"),
    ("PSO+DE+eDE", "eDE"),
    ("eDE, restarts", "eDE"),
    ("eDE+eDE", "eDE, restarts"),
    ("eDE+eDE", "eDE+eDE, no trading"),
    ("PSO+DE+eDE", "PSO+DE+eDE, no trading"),
    ("PSO+DE+eDE, focus", "PSO+DE+eDE"),
    ("eDE+eDE, repair", "eDE+eDE"),
    ("VS", "eDE"),
)
"""In each, the claim is that the first does better."""

TRADERS = ("eDE+eDE", "PSO+DE+eDE")
"""The line-ups that also run with trading off, from the same seeds."""

PAPERS_ERRORS = {
    "PSO": 513.80,
    "DE": 63.31,
    "eDE": 3.54,
    "PSO+DE": 52.28,
    "PSO+eDE": 4.14,
    "DE+DE": 59.65,
    "DE+eDE": 0.76,
    "eDE+eDE": 0.75,
    "PSO+DE+eDE": 0.84,
}
"""The mean errors of the paper's Table 5, at 10 minutes."""
