"""Ledgers for policies to act on, with no search behind them."""

import functools

import numpy as np

from hlmpi.algorithms.lineup import parse_lineup
from hlmpi.portfolio.ledger import Elite, Ledger
from hlmpi.portfolio.settings import Budget, RunSettings
from hlmpi.subjects.resolve import resolve_subject

subject = functools.cache(resolve_subject)


def ledger_of(lineup, budget, **settings):
    budget = Budget.of_evaluations(budget) if isinstance(budget, int) else budget
    return Ledger(RunSettings(subject("P1"), parse_lineup(lineup), budget, 1, **settings))


def improve(account, loss):
    account.violations, account.best = 0, Elite(loss, np.array([account.number]))
