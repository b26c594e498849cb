"""An experiment, and the runs that it stands for."""

import dataclasses
import hashlib
import itertools
from dataclasses import dataclass
from typing import Any

from hlmpi.algorithms.lineup import Member
from hlmpi.portfolio.settings import Budget, MarketRules, Reference, RunSettings
from hlmpi.portfolio.subject import Subject
from hlmpi.subjects.resolve import subject_from_document

Lineup = tuple[Member, ...]

# Only for estimates: a cautious rate for an instance of the paper's size.
EVALUATIONS_PER_SECOND = 1_000_000


@dataclass(frozen=True)
class Experiment:
    """Every instance x line-up x budget x market, `repeats` times over."""

    name: str
    instances: tuple[tuple[Subject, Reference | None], ...]
    lineups: tuple[Lineup, ...]
    budgets: tuple[Budget, ...]
    markets: tuple[MarketRules, ...]
    repeats: int
    seed: int
    stop_at_optimum: bool

    def runs(self) -> list[RunSettings]:
        """Keys and seeds come from a run's own content, never from its place in the grid.

        The seed leaves out the market and the stop rule, so runs that differ only there are paired.
        """
        runs = []
        for lineup in self.lineups:
            members = ascii([(member.name, sorted(member.parameters)) for member in lineup])
            for (instance, reference), budget, (market, rules) in itertools.product(
                self.instances, self.budgets, self._markets_of(lineup)
            ):
                cell = f"{instance.digest} {members} {budget.clock} {budget.ticks} {self.seed}"
                for repeat in range(1, self.repeats + 1):
                    seed = _digest(f"{cell} {repeat}")
                    runs.append(
                        RunSettings(
                            instance=instance,
                            members=lineup,
                            budget=budget,
                            seed=int(seed[:12], 16),  # 48 bits survive spreadsheets and JSON
                            market=market,
                            reference=reference,
                            stop_at_optimum=self.stop_at_optimum,
                            key=_digest(f"{seed} {rules} {self.stop_at_optimum}")[:20],
                            repeat=repeat,
                        )
                    )
        return runs

    def _markets_of(self, lineup: Lineup) -> list[tuple[MarketRules, str]]:
        """Each market with its share of a key. A lone member has no one to trade with."""
        if len(lineup) == 1:
            return [(MarketRules(), "alone")]
        return [(market, ascii(sorted(vars(market).items()))) for market in self.markets]

    def document(self) -> dict[str, Any]:
        """The experiment as JSON that needs no other file, and none of today's defaults."""
        return vars(self) | {
            "instances": [
                {"instance": instance.document(), "reference": known and vars(known)}
                for instance, known in self.instances
            ],
            "lineups": [
                [vars(member) | {"parameters": dict(member.parameters)} for member in lineup]
                for lineup in self.lineups
            ],
            "budgets": [dataclasses.asdict(budget) for budget in self.budgets],
            "markets": [dataclasses.asdict(market) for market in self.markets],
        }

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Experiment":
        return cls(
            name=document["name"],
            instances=tuple(
                (
                    subject_from_document(entry["instance"]),
                    Reference(**entry["reference"]) if entry["reference"] else None,
                )
                for entry in document["instances"]
            ),
            lineups=tuple(
                tuple(Member(m["name"], tuple(m["parameters"].items()), m["label"]) for m in lineup)
                for lineup in document["lineups"]
            ),
            budgets=tuple(Budget(**budget) for budget in document["budgets"]),
            markets=tuple(MarketRules(**market) for market in document["markets"]),
            repeats=document["repeats"],
            seed=document["seed"],
            stop_at_optimum=document["stop_at_optimum"],
        )


def cost(run: RunSettings) -> float:
    """The CPU seconds that a run takes if it uses its whole budget; a guess for evaluations."""
    budget = run.budget
    return budget.amount if budget.clock == "cpu" else budget.amount / EVALUATIONS_PER_SECOND


def describe(run: RunSettings) -> str:
    return f"{run.instance.name} {run.lineup} {run.budget}, run {run.repeat}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
