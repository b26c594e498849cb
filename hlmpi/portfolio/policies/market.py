"""The market of Sect. 3.4: archive, prices, return on investment and ledger. Pure logic."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hlmpi.portfolio.record import Outcome, Request
from hlmpi.portfolio.settings import Budget, MarketRules


class Elite(NamedTuple):
    loss: float
    vector: np.ndarray


@dataclass
class Account:
    """A member's time, in ticks. It runs its execution time first and its investment time last."""

    execution: int
    investment: int
    used: int = 0
    bought: int = 0
    sold: int = 0

    @property
    def allowance(self) -> int:
        return self.execution + self.investment

    def can_pay(self, price: int) -> bool:
        """Only from investment time that it has not run, and with time left to use the plan."""
        return price <= self.investment and price < self.allowance - self.used


class Market:
    """The allowances always sum to the budget."""

    def __init__(self, budget: Budget, members: int, rules: MarketRules) -> None:
        self._budget, self._rules = budget, rules
        alpha, beta = Fraction(str(rules.alpha)), Fraction(str(rules.beta))
        share, odd = divmod(budget.ticks, members)
        investment = math.floor(alpha * share)
        self.accounts = [
            Account(share + (member < odd) - investment, investment) for member in range(members)
        ]
        self.archive: list[Elite | None] = [None] * members
        self._base_cost = beta * investment

    def publish(self, member: int, elite: Elite) -> None:
        """Put a feasible plan on sale, in place of the member's worse one."""
        if elite.loss < self._loss(member):
            self.archive[member] = elite

    def best(self) -> Elite | None:
        return self.archive[min(range(len(self.archive)), key=self._loss)]

    def prices(self) -> list[int]:
        """Eq. (28), rounded down, and at least a tick. In a tie the lower number ranks higher."""
        count = len(self.archive)
        best_first = sorted(range(count), key=self._loss)
        ranks = [count - best_first.index(member) for member in range(count)]
        return [max(1, math.floor(rank * self._base_cost / count)) for rank in ranks]

    def request(self, buyer: int, time: int) -> Request:
        """Sell the buyer the affordable, strictly better elite of highest ROI, if there is one."""

        def refusal(outcome: Outcome) -> Request:
            return Request(time, buyer, -1, 0, math.nan, math.nan, outcome)

        if not self._rules.trading:
            return refusal("trading off")
        account, own, prices = self.accounts[buyer], self._loss(buyer), self.prices()
        better = [member for member in range(len(prices)) if self._loss(member) < own]
        affordable = [member for member in better if account.can_pay(prices[member])]
        if not affordable:
            return refusal("cannot afford" if better else "nothing better")

        def roi(member: int) -> float:
            """Eq. (29). It is infinite for a buyer with no feasible plan, who so takes the best."""
            return (own - self._loss(member)) / self._budget.in_units(prices[member])

        seller = max(affordable, key=lambda member: (roi(member), -self._loss(member)))
        price = prices[seller]
        account.investment -= price
        account.bought += 1
        self.accounts[seller].execution += price
        self.accounts[seller].sold += 1
        return Request(time, buyer, seller, price, roi(seller), self._loss(seller), "trade")

    def _loss(self, member: int) -> float:
        elite = self.archive[member]
        return math.inf if elite is None else elite.loss
