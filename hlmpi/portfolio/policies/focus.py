"""The policy `focus`: round by round, the time goes to the member with the best forecast."""

from collections import defaultdict

from hlmpi.portfolio.ledger import Account, Event, Ledger
from hlmpi.portfolio.policies.forecast import Curve

_TRIAL = 0.06  # of the budget is shared equally, before anything is known
_SHORTEST_ROUND = 0.02  # of the budget
_GROWTH = 0.15  # a round is as long as this share of all before it
_FINALE = 0.85  # when this share of the budget is spent, the best plan goes to everyone


class Focus:
    """The others share the `reserve` of each round, in case they overtake the favourite.

    One search can use only one core. So with `copies`, every member's worker keeps an equal share
    of the time, and where the member is not the favourite, spends it on a copy of the favourite.
    """

    def __init__(self, ledger: Ledger, reserve: float = 0.1, copies: bool | None = None) -> None:
        self._ledger, self._reserve, self._copying = ledger, reserve, copies
        self._members = list(ledger.accounts)
        self._copies: dict[tuple[Account, object], Account] = {}
        self._curves: defaultdict[Account, Curve] = defaultdict(Curve)
        self._restarted_at: defaultdict[Account, int] = defaultdict(int)
        trial = max(round(_TRIAL * ledger.budget), len(self._members))
        for account in self._members:
            account.outlook = self._most_for_one(ledger.budget)
        ledger.share_out(self._members, trial)

    def decide(self, event: Event) -> None:
        account = event.account
        if event.kind == "improved":
            self._curves[account].add(account.used, account.violations, account.loss)
        elif self._ledger.all_wait and self._ledger.left:
            self._next_round()

    def _next_round(self) -> None:
        ledger = self._ledger
        left, spent = ledger.left, ledger.budget - ledger.left
        length = max(round(_GROWTH * spent), round(_SHORTEST_ROUND * ledger.budget), 1)
        length = left if left < 1.5 * length else length
        favourite = self._favourite(self._most_for_one(left))
        if self._copying:
            self._share_by_worker(favourite, length)
        else:
            self._share(favourite, self._members, length)
        for account in ledger.accounts:
            if account.allowance > account.used:
                account.outlook = account.allowance + self._most_for_one(left - length)
                self._advise(account, finale=spent >= _FINALE * ledger.budget or length == left)

    def _favourite(self, more: int) -> Account:
        def prospect(account: Account) -> tuple[object, ...]:
            return self._curves[account].forecast(account.used, more), -account.used

        return min(self._ledger.accounts, key=prospect)

    def _most_for_one(self, ticks: int) -> int:
        """What the favourite gets of so much time."""
        if len(self._members) == 1:
            return ticks
        return round((1 - self._reserve) * ticks / (len(self._members) if self._copying else 1))

    def _share(self, favourite: Account, accounts: list[Account], ticks: int) -> None:
        others = [account for account in accounts if account is not favourite]
        reserve = round(self._reserve * ticks) if others else 0
        self._ledger.give(favourite, ticks - reserve)
        if others:
            self._ledger.share_out(others, reserve)

    def _share_by_worker(self, favourite: Account, ticks: int) -> None:
        part, odd = divmod(ticks, len(self._members))
        for place, member in enumerate(self._members):
            self._share(self._stand_in(favourite, member), [member], part + (place < odd))

    def _stand_in(self, favourite: Account, member: Account) -> Account:
        """The account that runs the favourite's algorithm on the member's worker."""
        lineup = self._ledger.settings.members
        algorithm = lineup[favourite.member]
        if lineup[member.member] == algorithm:
            return member
        if (member, algorithm) not in self._copies:
            self._copies[member, algorithm] = copy = self._ledger.copy(favourite, beside=member)
            self._ledger.hand(copy, favourite.best)
        return self._copies[member, algorithm]

    def _advise(self, account: Account, finale: bool) -> None:
        """Plans go only to members that are stuck: the others are judged by their own work."""
        curve, best = self._curves[account], self._ledger.leader.best
        idle = account.used - max(curve.improved_at, self._restarted_at[account])
        stuck = idle >= max(account.used // 2, self._ledger.budget // 100, 1)
        if best is not None and best.loss < account.loss and (stuck or finale):
            self._ledger.hand(account, best)
            curve.forget()
        elif stuck and not finale and len(self._members) > 1:
            self._ledger.restart(account)
            self._restarted_at[account] = account.used
