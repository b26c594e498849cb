"""What the study runs, and which comparisons it tests."""

from pathlib import Path
from typing import NamedTuple

JOBS = Path(__file__).parent.parent.parent / "jobs/study"
SUITES = ("P", "S")

EXPERIMENTS = {
    "paper": "",
    "no_trading": ", no trading",
    "restarts": ", restarts",
    "focus": ", focus",
    "vs": "",
    "repair": ", repair",
    "core": "",
    "core_no_trading": ", no trading",
}
"""The files in `JOBS`, each with what the tables add to the names of its line-ups."""


class Tier(NamedTuple):
    scale: int  # of the files' budgets
    experiments: tuple[str, ...]  # the first has the paper's line-ups


_ALL = ("paper", "no_trading", "restarts", "focus", "vs", "repair")
TIERS = {
    1: Tier(1, _ALL),
    2: Tier(4, _ALL),
    3: Tier(25, ("core", "core_no_trading", "restarts")),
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
