"""The margins of a whole election: each seat's, and each coalition's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from audit.common.errors import AuditError
from audit.common.names import fold, join, short_name, suggest
from audit.common.tabular import Tabular
from audit.common.work import Work
from audit.election.cautions import Caution, on_contenders, on_the_count
from audit.election.model import Election, Seat
from audit.election.votes import TalliedVotes
from audit.questions.asking import Answers, answer, by_cost, on_route, questions_for
from audit.questions.chamber import route_margin
from margins import Kind, Margin, Witness
from margins.contest import Candidates
from margins.cost import Cost
from margins.parliament import Coalition, ParliamentMargin
from margins.published import Bounds, Recipe


@dataclass(frozen=True)
class SeatMargin:
    """A seat's margin to `targets`; None if there are none."""

    seat: Seat
    targets: Candidates
    margin: Margin | None


@dataclass(frozen=True)
class Survey(Tabular):
    """The answer to `audit margins`."""

    election: Election
    by: Kind
    elect: tuple[str, ...]
    seats: tuple[SeatMargin, ...]
    parliament: tuple[ParliamentMargin, ...]
    answers: Answers
    contenders: int | None = None

    def __repr__(self) -> str:
        routes = {
            found.route.coalition.name: (found.lower, found.upper) for found in self.parliament
        }
        return f"Survey({self.election.name!r}, seats={len(self.seats)}, parliament={routes})"

    @property
    def cautions(self) -> list[Caution]:
        """What this answer must not be quoted without."""
        seats = (found.seat for found in self.seats)
        return on_contenders(seats, self.contenders) + on_the_count(self.election)

    def _rows(self) -> list[dict[str, object]]:
        return [
            seat_row(found.seat, found.margin) | {"last_round_margin": found.seat.last_round_margin}
            for found in self.seats
        ]

    def _sentences(self) -> list[str]:
        electing = f" to elect {join(self.elect, 'or')}" if self.elect else ""
        said = [f"{self.election.name}: margins{electing}, in {self.by} ballots."]
        for found in (found for found in self.parliament if found.lower is not None):
            bounds = f"{found.lower:,}" + ("" if found.exact else f" to {found.upper:,}")
            said.append(
                f"{found.route.coalition.name} {found.route.change} a majority with {bounds}."
            )
        return [*said, *(caution.message for caution in self.cautions)]


def seat_row(seat: Seat, margin: Margin | None) -> dict[str, object]:
    """A seat and its margin, as the first columns of a table. `margin` is the lower bound."""
    return {
        "seat": seat.name,
        "ballots": seat.ballots,
        "winner": join(seat.winner_names),
        "party": join([party for c in seat.winners if (party := seat.parties[c])]) or None,
        "margin": margin and margin.lower,
        "upper_bound": margin and margin.upper,
        "exact": margin and margin.exact,
    }


def estimate_of(margin: Margin | None) -> int | None:
    """The guess that goes with bounds from tallies, if one was made."""
    return margin.estimate if isinstance(margin, Bounds) else None


def way_of(margin: Margin | None) -> Witness | Recipe | None:
    """The change that achieves a margin's upper bound, if it is known."""
    if isinstance(margin, Bounds):
        return margin.recipe
    return margin.witness if margin else None


def rules_out(contenders: int | None, seat: Seat, targets: Candidates) -> bool:
    """Whether that assumption would leave none of these candidates a chance."""
    possible = seat.votes.contenders(contenders)
    return possible is not None and bool(targets) and targets.isdisjoint(possible)


def seat_margins(
    election: Election,
    *,
    seat: str | None = None,
    elect: Sequence[str] = (),
    by: Kind | str = Kind.CHANGED,
    work: Work | None = None,
    contenders: int | None = None,
) -> Survey:
    """Every seat's margin and every coalition's, or just one seat's.

    `elect` names parties, coalitions or candidates. A seat that one of them holds has margin 0;
    but where a seat elects several, the margin is for them to have one more member.
    `contenders` assumes that, in a seat with only tallies, only so many of the last could win.
    It is not assumed where it would rule out all whom `elect` names.
    """
    seats = [election.seat(seat)] if seat else election.seats
    routes = [] if seat else election.routes()
    targets = {s.name: s.challengers for s in seats}
    if elect:
        elect, coalition, people = resolve_elect(election, seats, elect)
        whole_parties = len(seats) > 1 and not people
        routes = [election.route(coalition)] if whole_parties else []
        targets = {s.name: candidates_named(s, coalition, people) for s in seats}
    questions, by, work = questions_for([], routes), Kind(by), work or Work()
    for name, asked in targets.items():
        questions.setdefault(name, [])
        if asked:
            questions[name].insert(0, asked)
    answers = dict(answer(election, questions, by, work, contenders))
    estimates = {}
    for guessed in (s for s in seats if s.votes.only_tallies):
        name, votes, assumed = guessed.name, guessed.votes, contenders
        if rules_out(contenders, guessed, targets[name]):
            assumed = None
            answers[name] = votes.margins(questions[name], Cost(by), assumed, work.time_limit)
        estimates[name] = (votes, answers[name], Cost(by), assumed)
    answers |= work.for_each_seat("Estimating margins", TalliedVotes.with_estimates, estimates)
    margins = (SeatMargin(s, targets[s.name], answers[s.name].get(targets[s.name])) for s in seats)
    totals = (route_margin(election, r, answers, by_cost(Cost(by)), work) for r in routes)
    parliament = tuple(_with_estimate(total, on_route(total.route, answers)) for total in totals)
    return Survey(election, by, tuple(elect), tuple(margins), parliament, answers, contenders)


def _with_estimate(found: ParliamentMargin, margins: Mapping[str, Margin]) -> ParliamentMargin:
    route = found.route
    if route.stakes or all(estimate_of(margin) is None for margin in margins.values()):
        return found
    likely = []
    for margin in margins.values():
        estimate = estimate_of(margin)
        likely.append(margin.upper if estimate is None else estimate)
    return replace(found, estimate=sum(sorted(likely)[: route.needed]))


def candidates_named(seat: Seat, coalition: Coalition, people: set[str]) -> Candidates:
    """A seat's candidates who are of this coalition, or are among these people."""
    nominees = enumerate(zip(seat.candidates, seat.parties, strict=True))
    return frozenset(c for c, (n, party) in nominees if party in coalition.parties or n in people)


def resolve_elect(
    election: Election, seats: Sequence[Seat], elect: Sequence[str]
) -> tuple[list[str], Coalition, set[str]]:
    """Sort names into parties and people. A coalition's name wins, then a party's."""
    standing = sorted({party for seat in election.seats for party in seat.parties if party})
    groups: dict[str, frozenset[str]] = {}
    for party in standing:
        groups[short_name(party)] = groups.get(short_name(party), frozenset()) | {party}
    groups |= {party: frozenset([party]) for party in standing}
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
