"""The policy `focus`: round by round, the time goes to the member with the best forecast."""

from collections import defaultdict

from hlmpi.algorithms.lineup import Member
from hlmpi.portfolio.ledger import Account, Event, Ledger, equal_parts
from hlmpi.portfolio.policies.forecast import Curve

# Shares of the budget
_TRIAL = 0.06  # is divided equally, before anything is known
_SHORTEST_ROUND = 0.02
_FINALE = 0.02  # is divided equally at the end, for all to polish the best plan
_LEAST_WAIT = 0.02  # without improvement, before a member counts as stuck
_ARRIVAL = 0.5  # within which a member must promise a feasible plan, to be waited for

_GROWTH = 0.15  # a round is as long as this share of all before it
_STUCK = 0.75  # the share of a search that must have passed without improvement


class Focus:
    """The others share the `reserve` of each round, in case they overtake the favourite.

    One search can use only one core. So with `copies`, every member's worker keeps an equal share
    of the time, and where the member is not the favourite, spends it on a copy of the favourite.
    `None` is `False`, unless `for_own_ranks` makes it `True`.
    """

    def __init__(self, ledger: Ledger, reserve: float = 0.05, copies: bool | None = None) -> None:
        self._ledger, self._reserve, self._copying = ledger, reserve, copies
        self._members = list(ledger.accounts)
        self._workers = len(self._members) if copies else 1
        self._copies: dict[tuple[Account, Member], Account] = {}
        self._curves: defaultdict[Account, Curve] = defaultdict(Curve)
        self._restarted_at: defaultdict[Account, int] = defaultdict(int)
        self._finale = int(_FINALE * ledger.budget)
        if len(self._members) == 1:
            ledger.give(self._members[0], ledger.budget)
            return
        ledger.share_out(self._members, max(int(_TRIAL * ledger.budget), len(self._members)))
        self._announce_outlook()

    def decide(self, event: Event) -> None:
        account, ledger = event.account, self._ledger
        if event.kind == "improved":
            self._curves[account].add(account.used, account.violations, account.loss)
        elif ledger.all_wait and ledger.left > self._finale:
            self._play_round()
        elif ledger.all_wait and ledger.left:
            self._play_finale()

    def _play_round(self) -> None:
        ledger = self._ledger
        left, spent = ledger.left - self._finale, ledger.budget - ledger.left
        length = int(max(_GROWTH * spent, _SHORTEST_ROUND * ledger.budget, 1))
        length = left if left < 1.5 * length else length
        more = self._favourites_part(left)
        favourite = min(
            ledger.accounts, key=lambda a: (self._curves[a].forecast(a.used, more), -a.used)
        )
        # The first to be feasible is seldom the best, so those who are on their way get there too.
        by = int(_ARRIVAL * ledger.budget)
        arriving = [m for m in self._members if self._curves[m].is_arriving(m.used, by)]
        if self._copying:
            for member, part in zip(self._members, equal_parts(length, self._workers), strict=True):
                runner = member if member in arriving else self._stand_in(favourite, member)
                self._favour(runner, [member], part)
        elif arriving:
            ledger.share_out(list(dict.fromkeys([favourite, *arriving])), length)
        else:
            self._favour(favourite, self._members, length)
        self._help_the_stuck()
        self._announce_outlook()

    def _play_finale(self) -> None:
        best = self._ledger.leader.best
        for member in self._members:
            self._ledger.hand(member, best)
            member.outlook = 0
        self._ledger.share_out(self._members, self._ledger.left)

    def _favour(self, favourite: Account, accounts: list[Account], ticks: int) -> None:
        others = [account for account in accounts if account is not favourite]
        reserve = round(self._reserve * ticks) if others else 0
        self._ledger.give(favourite, ticks - reserve)
        if others:
            self._ledger.share_out(others, reserve)

    def _favourites_part(self, ticks: int) -> int:
        return int((1 - self._reserve) * ticks / self._workers)

    def _announce_outlook(self) -> None:
        """Each plans as if it were the favourite from here on, so that an annealing can be long."""
        more = self._favourites_part(max(0, self._ledger.left - self._finale))
        for account in self._ledger.accounts:
            account.outlook = account.allowance + more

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

    def _help_the_stuck(self) -> None:
        """The leader's plan goes out only when it is stuck too.

        Before that, a member that polished the plan a little would take the lead, and the time.
        """
        ledger, leader = self._ledger, self._ledger.leader
        passing = self._is_stuck(leader)
        for account in ledger.accounts:
            if account.allowance > account.used and self._is_stuck(account):
                self._restarted_at[account] = account.used
                if passing and leader.loss < account.loss:
                    ledger.hand(account, leader.best)
                    self._curves[account].forget()
                else:
                    ledger.restart(account)

    def _is_stuck(self, account: Account) -> bool:
        began = self._restarted_at[account]
        idle = account.used - max(self._curves[account].improved_at, began)
        least = _LEAST_WAIT * self._ledger.budget / self._workers
        return idle >= max(_STUCK * (account.used - began), least)
