"""The policy `none`: the baseline that every other policy has to beat."""

from hlmpi.portfolio.ledger import Event, Ledger


class Independent:
    """Equal shares, and each member is left alone: no plan is passed on, and none restarts."""

    def __init__(self, ledger: Ledger) -> None:
        ledger.share_out(ledger.accounts, ledger.budget)

    def decide(self, event: Event) -> None:
        """Nothing that happens changes anything."""
