"""The designs that an election could be audited by, whether or not its files allow them yet."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from audit.common.work import Work
from audit.election.model import INFORMAL, Election, Pile, Seat
from audit.election.rates import Rates
from audit.planning.methods import Method
from audit.planning.methods.base import AuditMethod
from audit.planning.methods.piles import PileMethod
from audit.planning.pricing import lead_claims
from audit.planning.workload.estimate import estimate
from audit.planning.workload.handling import USUAL_BUNDLE
from audit.planning.workload.hours import Shelves
from audit.planning.workload.leads import Lead, LeadClaim
from audit.planning.workload.price import Price
from audit.risk.assertion import Assertion
from audit.risk.design import Question
from audit.risk.exposure import Exposure
from audit.risk.goals import Goal
from audit.risk.piles.layout import lay_out
from margins import count
from margins.contest import Candidates, Contest

SORTINGS = {
    "first-preference": "papers sorted by first preference",
    "last-round": "papers sorted by the last round",
    "nothing": "papers left unsorted",
}
RECORDS = "a record for each paper"
BALLOTS = "the ballots"


@dataclass(frozen=True)
class Setup:
    """A method, how the papers are packed for it, and what it `needs` that the files lack.

    `sorted_by` is None for a method that goes by records.
    """

    method: Method
    sorted_by: str | None
    bundles: int | None
    needs: tuple[str, ...]


class Catalogue:
    """An election's setups. Finding their leads is slow, and is done once; pricing is quick."""

    def __init__(self, election: Election, exposure: Exposure, work: Work) -> None:
        self.election, self.exposure, self._work = election, exposure, work
        self._methods: dict[tuple[Method, str | None], AuditMethod] = {}
        self._shelves: dict[tuple[str | None, int | None], Shelves] = {}
        self._leads: dict[tuple[Method, str | None], dict[Question, tuple[Lead, ...]]] = {}
        self._piles = PileMethod(election, exposure, work)

    @property
    def goals(self) -> list[Goal]:
        """Every seat; and who governs, if the coalitions are known."""
        return list(Goal) if self.election.coalitions else [Goal.SEATS]

    @cached_property
    def setups(self) -> list[Setup]:
        """Every setup that can be priced, each also in bundles if that would help."""
        election, spec = self.election, self.election.files.spec
        needs = self._needs_of_records()
        setups = [Setup(Method.MARGIN, None, spec.bundles, needs)]
        if not election.has_several_members:
            setups.append(Setup(Method.ASSERTIONS, None, spec.bundles, needs))
        if not election.has_several_members and not election.from_saved:
            setups += [
                Setup(Method.PILES, way, spec.bundles, () if way == spec.sorted_by else (need,))
                for way, need in SORTINGS.items()
            ]
        every = []
        for setup in setups:
            every.append(setup)
            if not setup.bundles and self.shelves(setup).bundles_would_help:
                needs = (*setup.needs, f"bundles of {USUAL_BUNDLE}")
                every.append(replace(setup, bundles=USUAL_BUNDLE, needs=needs))
        return every

    def shelves(self, setup: Setup) -> Shelves:
        """The papers as a setup has them packed."""
        key = setup.sorted_by, setup.bundles
        if key not in self._shelves:
            steps = self._steps(setup)
            papers = {seat.name: steps.papers(seat) for seat in steps.election.seats}
            self._shelves[key] = steps.shelves(papers).in_bundles(setup.bundles)
        return self._shelves[key]

    def leads(self, setup: Setup, seat: str, challengers: Candidates) -> tuple[Lead, ...]:
        """The leads that rule out these challengers; none, if no sample could."""
        return self._find(setup, [(seat, challengers)])[seat, challengers]

    def claims(self, setup: Setup, goal: Goal) -> list[LeadClaim]:
        """A goal's claims that can be tested, once the seats that cannot are conceded."""
        return lead_claims(self.election, self.election.seats, goal, partial(self._find, setup))

    def price(
        self,
        setup: Setup,
        claims: list[LeadClaim],
        risk_limit: float,
        error_rate: float,
        rates: Rates | None = None,
    ) -> Price:
        """What these claims cost by this setup, at the least hours and at any other `rates`."""
        shelves = self.shelves(setup).at_rates(rates) if rates else self.shelves(setup)
        return estimate(claims, shelves, risk_limit, error_rate, setup.method is Method.PILES)

    def contest(self, seat: Seat) -> Contest | None:
        """A seat's ballots, be they real or guessed from its tallies."""
        return self._with_records.seat(seat.name).contest

    def pile_lead(self, setup: Setup, seat: str, assertion: Assertion) -> Lead:
        """The lead of any assertion, in an audit of piles."""
        steps = self._steps(setup)
        assert isinstance(steps, PileMethod)
        return steps.lead(seat, assertion)

    def _needs_of_records(self) -> tuple[str, ...]:
        seats = [seat for seat in self.election.seats if seat.challengers]
        if any(seat.has_line for seat in seats):
            return ("a way to enter papers that have a line, which is not offered",)
        if self.election.from_saved:
            return BALLOTS, RECORDS
        return () if all(seat.has_paper_records for seat in seats) else (RECORDS,)

    def _find(self, setup: Setup, questions: list[Question]) -> dict[Question, tuple[Lead, ...]]:
        known = self._leads.setdefault((setup.method, setup.sorted_by), {})
        new = [question for question in dict.fromkeys(questions) if question not in known]
        if setup.method is Method.MARGIN:
            # Records would give exact margins, and those are close to half the least lead.
            guessed = [q for q in new if self.election.seat(q[0]).votes.only_tallies]
            found = self._find(replace(setup, method=Method.ASSERTIONS), guessed) if guessed else {}
            for question in guessed:
                least = sorted(lead.lead for lead in found[question])[:1]
                known[question] = tuple(map(Lead, least))
            new = [question for question in new if question not in known]
        if new:
            known |= self._steps(setup).leads(new)
        return known

    def _steps(self, setup: Setup) -> AuditMethod:
        key = setup.method, setup.sorted_by
        if key not in self._methods:
            self._methods[key] = (
                self._piles.for_election(_sorted(self.election, setup.sorted_by))
                if setup.sorted_by
                else setup.method.steps(self._with_records, self.exposure, self._work)
            )
        return self._methods[key]

    @cached_property
    def _with_records(self) -> Election:
        """The election with guessed ballots in each seat that has only tallies."""

        def recorded(seat: Seat) -> Seat:
            if not seat.votes.only_tallies or not seat.challengers:
                return seat
            contest = self._piles.guessed_contest(seat)
            batches: Counter[str] = Counter()
            for pile in self._piles.layout(seat).piles:
                batches[pile.batch] += pile.papers
            manifest = seat.manifest or batches
            return replace(
                seat, contest=contest, count=count(contest), tallies=None, manifest=manifest
            )

        seats, total = list[Seat](), len(self.election.seats)
        for seat in self.election.seats:
            self._work.progress("Guessing the rankings", len(seats), total)
            seats.append(recorded(seat))
        return replace(self.election, seats=tuple(seats))


def _sorted(election: Election, sorted_by: str) -> Election:
    """The same election, with its papers sorted in another way."""
    files = election.files
    if sorted_by == files.spec.sorted_by:
        return election
    files = replace(files, spec=files.spec.model_copy(update={"sorted_by": sorted_by}))
    seats = [
        _repiled(seat, sorted_by) if seat.piles and sorted_by != "nothing" else seat
        for seat in election.seats
    ]
    return replace(election, seats=tuple(seats), files=files)


def _repiled(seat: Seat, sorted_by: str) -> Seat:
    """A seat whose batches are each split among the new piles as the whole seat would be."""
    kept = [pile for pile in seat.piles if pile.paperless or pile.holder == INFORMAL]
    batches, holders = Counter[str](), Counter[int]()
    for pile in seat.piles:
        batches[pile.batch] += 0 if pile.paperless or pile.holder == INFORMAL else pile.papers
    for pile in lay_out(replace(seat, piles=()), sorted_by).piles:
        holders[pile.holder] += 0 if pile.holder == INFORMAL else pile.papers
    # Scaling the running totals keeps the total of each batch, and that of each holder.
    running = np.outer(np.cumsum([0, *batches.values()]), np.cumsum([0, *holders.values()]))
    sizes = np.diff(np.diff(running // max(holders.total(), 1), axis=0), axis=1).tolist()
    piles = [
        Pile(batch, holder, papers)
        for batch, row in zip(batches, sizes, strict=True)
        for holder, papers in zip(holders, row, strict=True)
        if papers > 0
    ]
    return replace(seat, piles=(*piles, *kept))
