"""The policy against members whose losses are given functions of their time."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hlmpi
from hlmpi.portfolio.ledger import Event
from hlmpi.portfolio.policies.focus import Focus
from tests.portfolio.support import improve, ledger_of

BUDGET = 100_000
NAMES = ("PSO", "DE", "eDE", "VS")


def play(*curves, budget=BUDGET, **parameters):
    """Returns the ledger, and (account, plan's loss, share of the budget spent) of each handing."""
    ledger, handed = ledger_of(",".join(NAMES[: len(curves)]), budget), []
    policy = Focus(ledger, **parameters)
    while True:
        spent = sum(account.used for account in ledger.accounts)
        handed += [(a, p.plan.loss, spent / budget) for a, p in ledger.unsent.items() if p.plan]
        ledger.unsent.clear()
        for account in ledger.accounts:
            while account.used < account.allowance:
                account.used = min(account.allowance, account.used + budget // 1000 + 1)
                if (loss := curves[account.member](account.used)) < account.loss:
                    improve(account, loss)
                    policy.decide(Event("improved", account, 0))
        if (left := ledger.left) <= 0:
            return ledger, handed
        policy.decide(Event("exhausted", ledger.accounts[0], 0))
        assert ledger.left < left


def share(ledger, member):
    return sum(a.used for a in ledger.accounts if a.member == member) / ledger.budget


def slow(used):
    return 1e6 / used**0.3


def fast(used):
    return 1e6 / used


def never(used):
    return math.inf


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("offset", [0, -1e7])
def test_the_best_member_gets_most_wherever_it_stands_and_the_others_some(place, offset):
    curves = [lambda used: slow(used) + offset, never]
    curves.insert(place, lambda used: fast(used) + offset)
    ledger, _ = play(*curves)
    shares = [share(ledger, member) for member in range(3)]
    assert shares[place] > 0.85 and min(shares) > 0.04


def test_a_member_that_is_behind_but_improving_takes_over_from_one_that_has_stopped():
    ledger, _ = play(lambda used: 200, fast)
    assert fast(0.03 * BUDGET) > 200 and share(ledger, 1) > 0.85


def test_a_long_silence_of_a_leader_far_ahead_costs_it_nothing():
    def annealing(used):
        return fast(min(used, 25_000)) if used < 88_000 else 1

    ledger, handed = play(slow, annealing)
    assert ledger.leader.loss == 1
    assert [(account.member, loss, spent) for account, loss, spent in handed] == [(0, 1, 0.98)]


def test_when_all_are_stuck_the_leader_restarts_and_its_plan_goes_out():
    ledger, handed = play(lambda used: 9, lambda used: 5)
    assert ledger.accounts[1].restarts > 0
    assert any(spent < 0.5 and (account.member, loss) == (0, 5) for account, loss, spent in handed)


def test_with_copies_every_worker_works_as_long_and_mostly_on_the_favourite():
    ledger, handed = play(slow, never, fast, slow, copies=True)
    by_worker = [sum(a.used for a in ledger.accounts if a.beside == n) for n in range(4)]
    assert max(by_worker) - min(by_worker) < 30 and share(ledger, 2) > 0.85
    assert set(ledger.accounts[4:]) <= {account for account, _, _ in handed}
    assert [account.member for account in ledger.accounts[4:]] == [2, 2, 2]


@settings(max_examples=40)
@given(
    st.integers(4, 300) | st.integers(4, 10**13), st.integers(1, 4), st.floats(0, 1), st.booleans()
)
def test_the_whole_budget_is_given_out(budget, members, reserve, copies):
    curves = [slow, fast, never, lambda used: 0][:members]
    ledger, _ = play(*curves, budget=budget, reserve=reserve, copies=copies)
    assert sum(account.used for account in ledger.accounts) == budget


def test_the_first_member_to_be_feasible_does_not_shut_out_a_better_one():
    """PSO is feasible long before DE and eDE, and then hardly improves."""
    instance = hlmpi.generate_instance(seed=101, scarcity=0.6)
    focus, market = (
        hlmpi.run_portfolio(instance, "PSO,DE,eDE", evals=1_000_000, seed=1, policy=policy)
        for policy in ("focus", "market")
    )
    assert focus.objective < market.objective
    assert focus.members[0].used < 0.25 * focus.budget
