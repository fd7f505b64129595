"""How the leads that a design tests in the real election follow a swing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from audit.election.model import Seat
from audit.planning.designs import Catalogue, Setup
from audit.planning.methods import Method
from audit.planning.workload.leads import Lead, LeadClaim
from audit.risk.assertion import Assertion
from audit.risk.evidence import Counts, Floats
from audit.risk.running import Flags
from margins.contest import Order

# What a lead follows: the last round, the round before, the closer of those, or neither.
_LAST, _EARLIER, _CLOSER, _NEITHER = range(4)
_NEXT_TO_NOTHING = 0.005  # of a seat's ballots


@dataclass(frozen=True)
class SwungClaim:
    """A claim in each of some elections: that fewer than `needed` of the `seats` are wrong.

    `needed` is 0 where the claim is not made. `leads[election, seat]` has the finalists' leads in
    the last round and in the round before, then the lesser of those, and then all their votes.
    """

    needed: Counts
    seats: Flags
    leads: Floats


class SwungLeads:
    """One setup's real `leads`, each in the seat of one of the `columns`.

    Each seat's `finalists` have the leads `as_counted`, laid out as in a `SwungClaim`.
    """

    def __init__(
        self, catalogue: Catalogue, setup: Setup, finalists: Sequence[Order], as_counted: Floats
    ) -> None:
        seats = self._seats = catalogue.election.seats
        found = [
            (column, *each)
            for column, seat in enumerate(seats)
            for each in _leads(catalogue, setup, seat, finalists[column], as_counted[column, _LAST])
        ]
        self.leads = [lead for _, _, lead in found]
        self.columns, self._kinds = np.array([each[:2] for each in found]).T
        doubts = [catalogue.exposure.toll(seat) + seat.paperless for seat in seats]
        self._doubt = np.array(doubts)[self.columns]
        # Three candidates do not show everything. A real lead that is less than theirs keeps its
        # proportion, and one that is more, or is next to nothing, keeps its difference.
        real = np.array([lead.lead for lead in self.leads]) + self._doubt
        shown = as_counted[self.columns, self._kinds]
        little = _NEXT_TO_NOTHING * as_counted[self.columns, _NEITHER]
        self._scale = np.clip((real + little) / (shown + little), 0, 1)
        self._extra = real - shown * self._scale
        # A close seat takes any assertion that is no harder than its hardest. As the seat grows
        # safer it would take others, so those leads grow with it.
        spare = real - as_counted[self.columns, _CLOSER]
        self._spare = np.where(spare >= 0, spare, -np.inf)

    def sizes(self, leads: Floats) -> Floats:
        """The size of each lead, where the finalists have these."""
        shown = leads[..., self.columns, self._kinds]
        grown = np.minimum(shown, leads[..., self.columns, _CLOSER] + self._spare)
        return np.asarray(np.maximum(shown * self._scale + self._extra, grown) - self._doubt)

    def claims(self, swung: Sequence[SwungClaim], row: int) -> list[LeadClaim]:
        """The claims of one election. A seat that votes in doubt could change is left out."""
        claims = []
        for claim in (each for each in swung if each.needed[row]):
            sizes, tested = self.sizes(claim.leads[row]), claim.seats[row].copy()
            tested[self.columns[(sizes <= 0) & (self._doubt > 0)]] = False
            leads: dict[str, tuple[Lead, ...]] = {}
            for index in np.flatnonzero(tested[self.columns]):
                name = self._seats[self.columns[index]].name
                leads[name] = (*leads.get(name, ()), replace(self.leads[index], lead=sizes[index]))
            conceded = int(claim.seats[row].sum()) - len(leads)
            if leads:
                claims.append(LeadClaim(max(int(claim.needed[row]) - conceded, 1), leads))
        return claims


def _leads(
    catalogue: Catalogue, setup: Setup, seat: Seat, finalists: Order, last_round: float
) -> list[tuple[int, Lead]]:
    """A seat's leads, each paired with a code for how it moves with a swing."""
    leads = catalogue.leads(setup, seat.name, seat.challengers) if seat.challengers else ()
    found, pair = [], frozenset(finalists[:2])
    for lead in leads:
        if (tested := lead.assertion) is None:
            found.append((_CLOSER, lead))
        elif (among := tested.standing or {tested.winner, tested.loser}) != pair:
            found.append((_EARLIER if among <= set(finalists) else _NEITHER, lead))
    if not leads or setup.method is Method.MARGIN:
        return found
    # A safe seat may need no test of its last round, until a swing makes that close.
    if setup.method is Method.PILES:
        last = catalogue.pile_lead(setup, seat.name, Assertion(finalists[0], finalists[1], pair, 0))
    else:
        exact = (lead for lead in leads if lead.assertion and lead.assertion.standing == pair)
        last = next(exact, replace(leads[0], lead=last_round - catalogue.exposure.toll(seat)))
    return [*found, (_LAST, last)]
