"""The policy of a team, whose members divide the work among themselves."""

import math

from hlmpi.portfolio.ledger import Event, Ledger


class Relay:
    """Equal shares. Every note, and every plan that is the best so far, goes to all the others."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._relayed = ledger, math.inf
        ledger.share_out(ledger.accounts, ledger.budget)

    def decide(self, event: Event) -> None:
        sender = event.account
        others = (account for account in self._ledger.accounts if account is not sender)
        if event.kind == "noted":
            for account in others:
                self._ledger.tell(account, event.note)
        elif sender.loss < self._relayed:
            self._relayed = sender.loss
            for account in others:
                self._ledger.hand(account, sender.best)
