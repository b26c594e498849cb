"""What the portfolio asks of a policy."""

from typing import Protocol

from hlmpi.portfolio.ledger import Event


class Policy(Protocol):
    """Who gets the time. It is built as `Name(ledger, **parameters)`, and gives out the first then.

    It runs on the master, and acts only through the `Ledger`. On the evaluations clock it hears of
    events in the order of their counts, so a policy that reads no clock repeats exactly.
    """

    def decide(self, event: Event) -> None:
        """React to what has happened. When all members wait, the budget must be given out."""
