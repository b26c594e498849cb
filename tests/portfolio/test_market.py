import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hlmpi.portfolio.policies.market import Elite, Market
from hlmpi.portfolio.settings import Budget, MarketRules


def market_of(losses, budget=9000, **rules):
    """By default each has 3,000 ticks, of which 300 are investment time; the base cost is 150."""
    rules = MarketRules(**{"alpha": 0.1, "beta": 0.5, **rules})
    market = Market(Budget.of_evaluations(budget), len(losses), rules)
    for member, loss in enumerate(losses):
        if loss is not None:
            market.publish(member, Elite(loss, np.array([member])))
    return market


def ledger(market):
    return [(a.execution, a.investment, a.bought, a.sold) for a in market.accounts]


def test_a_market_worked_by_hand():
    market = market_of([100, 40, 30])
    assert ledger(market) == [(2700, 300, 0, 0)] * 3
    assert market.prices() == [50, 100, 150]

    # 60 / 100 beats 70 / 150, so the second best plan is the better buy.
    trade = market.request(0, time=7)
    assert trade == (7, 0, 1, 100, 0.6, 40, "trade")
    assert ledger(market) == [(2700, 200, 1, 0), (2800, 300, 0, 1), (2700, 300, 0, 0)]

    # In the tie at 40 the lower number ranks higher. Only the plan of 30 is strictly better.
    market.publish(0, Elite(40, np.array([0])))
    assert market.prices() == [100, 50, 150]
    assert market.request(0, time=8) == (8, 0, 2, 150, 10 / 150, 30, "trade")
    assert ledger(market) == [(2700, 50, 2, 0), (2800, 300, 0, 1), (2850, 300, 0, 1)]

    assert market.request(0, time=9).outcome == "cannot afford"
    assert market.request(2, time=9).outcome == "nothing better"
    assert ledger(market) == [(2700, 50, 2, 0), (2800, 300, 0, 1), (2850, 300, 0, 1)]


def test_a_buyer_without_a_feasible_plan_takes_the_best_that_it_can_afford():
    market = market_of([None, 31, 30], beta=0.6)
    assert market.prices() == [60, 120, 180]
    first, second = market.request(0, 0), market.request(0, 0)
    assert (first.seller, first.roi, second.seller) == (2, math.inf, 1)
    assert market.accounts[0].investment == 0


def test_a_member_with_nothing_to_sell_ranks_last_and_sells_nothing():
    market = market_of([None, None, 5])
    assert market.prices() == [100, 50, 150]
    assert market.request(2, 0).outcome == "nothing better"


def test_investment_time_that_was_run_cannot_be_spent():
    market = market_of([100, 40, 30])
    market.accounts[0].used = 2920
    assert market.request(0, 0).outcome == "cannot afford"


def test_with_trading_off_every_request_is_refused():
    assert market_of([100, 40], trading=False).request(0, 0).outcome == "trading off"


def test_a_worse_plan_does_not_replace_an_elite():
    market = market_of([10])
    market.publish(0, Elite(11, np.array([9])))
    assert market.best().loss == 10


@given(
    st.integers(5, 10**12),
    st.floats(0, 1),
    st.floats(0, 1),
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 50), st.booleans()), max_size=60),
)
def test_the_ledger_always_sums_to_the_budget(budget, alpha, beta, events):
    market = market_of([None] * 5, budget, alpha=alpha, beta=beta)
    for member, loss, asks in events:
        if asks:
            market.request(member, 0)
        else:
            market.publish(member, Elite(loss, np.array([member])))
    assert sum(account.allowance for account in market.accounts) == budget
    assert min(account.investment for account in market.accounts) >= 0


def test_roi_is_per_second_on_the_cpu_clock():
    market = Market(Budget.of_time("40s"), 2, MarketRules(alpha=0.1, beta=0.25))
    market.publish(0, Elite(9, np.array([0])))
    market.publish(1, Elite(2, np.array([1])))
    assert market.request(0, 0).roi == pytest.approx(7 / 0.5)
