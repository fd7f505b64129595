"""The margins of a whole election: each seat's, and each coalition's."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from audit.common.errors import AuditError
from audit.common.names import fold, suggest
from audit.common.work import Work
from audit.election.cautions import Caution, on_the_count
from audit.election.model import Election, Seat
from margins import Kind, Margin
from margins.contest import Candidates
from margins.cost import Cost
from margins.parliament import Coalition, ParliamentMargin, Route, parliament_margin
from margins.search import find_margins

Questions: TypeAlias = dict[str, list[Candidates]]
"""For each seat, the sets of candidates whose election is asked about."""

Answers: TypeAlias = Mapping[str, Mapping[Candidates, Margin]]


@dataclass(frozen=True)
class SeatMargin:
    """A seat's margin to `targets`; None if there are none."""

    seat: Seat
    targets: Candidates
    margin: Margin | None


@dataclass(frozen=True)
class Survey:
    """The answer to `audit margins`."""

    election: Election
    by: Kind
    elect: tuple[str, ...]
    seats: tuple[SeatMargin, ...]
    parliament: tuple[ParliamentMargin, ...]
    answers: Answers = field(repr=False)

    @property
    def cautions(self) -> list[Caution]:
        """What this answer must not be quoted without."""
        return on_the_count(self.election)


def questions_for(seats: Iterable[Seat], routes: Iterable[Route]) -> Questions:
    """Each seat's own margin, and its margin for each route that it lies on."""
    questions = {seat.name: [seat.challengers] if seat.challengers else [] for seat in seats}
    for route in routes:
        for name, targets in route.targets.items() if route.possible else ():
            questions.setdefault(name, []).append(targets)
    return questions


def answer(election: Election, questions: Questions, by: Kind, work: Work) -> Answers:
    """Compute margins from the ballots or, if they are absent, look them up in the saved table."""
    seats = {seat.name: seat for seat in election.seats}
    if election.has_ballots:
        tasks = {name: (seats[name].contest, own, Cost(by)) for name, own in questions.items()}
        return work.for_each_seat("Computing margins", find_margins, tasks)
    if by is not Kind.CHANGED:
        election.need_ballots(f"A margin by {by} ballots")
    answers = {
        name: {t: Margin(0, 0) for t in own if seats[name].winner in t} | dict(seats[name].saved)
        for name, own in questions.items()
    }
    for name, own in questions.items():
        if not answers[name].keys() >= set(own):
            election.need_ballots(f"This margin, which was not saved for {name},")
    return answers


def on_route(route: Route, answers: Answers) -> dict[str, Margin]:
    """Each seat's margin to its candidates on a route."""
    return {s: answers[s][targets] for s, targets in route.targets.items() if route.possible}


def seat_margins(
    election: Election,
    *,
    seat: str | None = None,
    elect: Sequence[str] = (),
    by: Kind | str = Kind.CHANGED,
    work: Work | None = None,
) -> Survey:
    """Every seat's margin and every coalition's, or just one seat's.

    `elect` names parties, coalitions or candidates. A seat that one of them holds has margin 0.
    """
    seats = [election.seat(seat)] if seat else election.seats
    routes = [] if seat else election.routes()
    targets = {s.name: s.challengers for s in seats}
    if elect:
        elect, coalition, people = _resolve(election, seats, elect)
        whole_parties = len(seats) > 1 and not people
        routes = [election.route(coalition)] if whole_parties else []
        targets = {s.name: _members(s, coalition, people) for s in seats}
    questions = questions_for([], routes)
    for name, own in targets.items():
        questions[name] = [own] * bool(own) + questions.get(name, [])
    answers = answer(election, questions, Kind(by), work or Work())
    return Survey(
        election,
        Kind(by),
        tuple(elect),
        tuple(SeatMargin(s, targets[s.name], answers[s.name].get(targets[s.name])) for s in seats),
        tuple(parliament_margin(route, on_route(route, answers)) for route in routes),
        answers,
    )


def _members(seat: Seat, coalition: Coalition, people: set[str]) -> Candidates:
    nominees = enumerate(zip(seat.candidates, seat.parties, strict=True))
    return frozenset(c for c, (n, party) in nominees if party in coalition.parties or n in people)


def _resolve(
    election: Election, seats: Sequence[Seat], elect: Sequence[str]
) -> tuple[list[str], Coalition, set[str]]:
    """Sort names into parties and people. A coalition's name wins, then a party's."""
    groups = {p: frozenset([p]) for seat in election.seats for p in seat.parties if p}
    groups |= {coalition.name: coalition.parties for coalition in election.coalitions}
    everyone = [name for seat in seats for name in seat.candidates if name]
    known = {fold(name): name for name in (*everyone, *groups)}
    names = []
    for text in elect:
        pieces = [piece for piece in text.split(",") if piece.strip()]
        while pieces:  # a name may have commas of its own, so the longest match is taken
            ends = (n for n in range(len(pieces), 0, -1) if fold(",".join(pieces[:n])) in known)
            if not (end := next(ends, 0)):
                unknown = pieces[0].strip()
                problem = f"There is no party, coalition or candidate called '{unknown}'."
                raise AuditError(f"{problem} {suggest(unknown, known.values())}")
            names.append(known[fold(",".join(pieces[:end]))])
            del pieces[:end]
    if not names:
        raise AuditError("Name a party, a coalition or a candidate to elect.")
    parties = frozenset(party for name in names for party in groups.get(name, ()))
    singled_out = {fold(name) for name in names if name not in groups}
    people = {name for name in everyone if fold(name) in singled_out}
    return names, Coalition("+".join(names), parties), people
