import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hlmpi.portfolio.policies.market import Market
from hlmpi.portfolio.settings import Budget, MarketRules
from tests.portfolio.support import improve, ledger_of


def market_of(losses, budget=9000, **rules):
    """By default each has 3,000 ticks, of which 300 are investment time; the base cost is 150."""
    rules = MarketRules(**{"alpha": 0.1, "beta": 0.5, **rules})
    ledger = ledger_of(",".join(["DE"] * len(losses)), budget, market=rules)
    for account, loss in zip(ledger.accounts, losses, strict=True):
        if loss is not None:
            improve(account, loss)
    return Market(ledger), ledger.accounts


def lines(accounts):
    return [(a.execution, a.investment, a.bought, a.sold) for a in accounts]


def prices(market, accounts):
    return [market.prices()[account] for account in accounts]


def test_a_market_worked_by_hand():
    market, accounts = market_of([100, 40, 30])
    first, _, third = accounts
    assert lines(accounts) == [(2700, 300, 0, 0)] * 3
    assert prices(market, accounts) == [50, 100, 150]

    # 60 / 100 beats 70 / 150, so the second best plan is the better buy.
    trade = market.request(first, time=7)
    assert trade == (7, 0, 1, 100, 0.6, 40, "trade")
    assert lines(accounts) == [(2700, 200, 1, 0), (2800, 300, 0, 1), (2700, 300, 0, 0)]

    # In the tie at 40 the lower number ranks higher. Only the plan of 30 is strictly better.
    improve(first, 40)
    assert prices(market, accounts) == [100, 50, 150]
    assert market.request(first, time=8) == (8, 0, 2, 150, 10 / 150, 30, "trade")
    assert lines(accounts) == [(2700, 50, 2, 0), (2800, 300, 0, 1), (2850, 300, 0, 1)]

    assert market.request(first, time=9).outcome == "cannot afford"
    assert market.request(third, time=9).outcome == "nothing better"
    assert lines(accounts) == [(2700, 50, 2, 0), (2800, 300, 0, 1), (2850, 300, 0, 1)]


def test_a_buyer_without_a_feasible_plan_takes_the_best_that_it_can_afford():
    market, accounts = market_of([None, 31, 30], beta=0.6)
    assert prices(market, accounts) == [60, 120, 180]
    first, second = market.request(accounts[0], 0), market.request(accounts[0], 0)
    assert (first.seller, first.roi, second.seller) == (2, math.inf, 1)
    assert accounts[0].investment == 0


def test_a_member_with_nothing_to_sell_ranks_last_and_sells_nothing():
    market, accounts = market_of([None, None, 5])
    assert prices(market, accounts) == [100, 50, 150]
    assert market.request(accounts[2], 0).outcome == "nothing better"


def test_investment_time_that_was_run_cannot_be_spent():
    market, accounts = market_of([100, 40, 30])
    accounts[0].used = 2920
    assert market.request(accounts[0], 0).outcome == "cannot afford"


def test_with_trading_off_every_request_is_refused():
    market, accounts = market_of([100, 40], trading=False)
    assert market.request(accounts[0], 0).outcome == "trading off"


@given(
    st.integers(5, 10**12),
    st.floats(0, 1),
    st.floats(0, 1),
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 50), st.booleans()), max_size=60),
)
def test_the_ledger_always_sums_to_the_budget(budget, alpha, beta, events):
    market, accounts = market_of([None] * 5, budget, alpha=alpha, beta=beta)
    for member, loss, asks in events:
        if asks:
            market.request(accounts[member], 0)
        else:
            improve(accounts[member], min(loss, accounts[member].loss))
    assert sum(account.allowance for account in accounts) == budget
    assert min(account.investment for account in accounts) >= 0


def test_roi_is_per_second_on_the_cpu_clock():
    market, accounts = market_of([9, 2], Budget.of_time("40s"), beta=0.25)
    assert market.request(accounts[0], 0).roi == pytest.approx(7 / 0.5)
