"""Hand counts, and what each settles."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from audit.common.errors import AuditError, InputError
from audit.common.names import join, plural
from audit.election.cautions import Caution, about
from audit.election.model import Seat
from audit.fieldwork.reading import Reader
from audit.planning.saved import SavedPlan
from audit.risk.running import UNLISTED, UNSETTLED
from margins.contest import Candidate
from margins.incident import Incident
from margins.published import Published, from_count, lower_bound

# A count that is further than this from the number of papers is a wrong file, or half done.
_LARGEST_DIFFERENCE = 1 / 50
_CURE = "Check the figures. If they are right, give only the declared winner, with --counted."


@dataclass(frozen=True)
class HandCount:
    """A count of all a seat's papers.

    `holder` is who has the seat by it: its winner, `UNLISTED`, or `UNSETTLED` if the votes in
    doubt could still overturn it. `leader` is its winner in any case. If its `tallies` were given,
    `margin` is a proven lower bound on the changed ballots that would overturn them, and
    `difference` is by how many papers they are over, or if negative under, the number that there
    should be.
    """

    seat: str
    winner: str
    holder: Candidate
    leader: Candidate
    tallies: Published | None = None
    margin: int | None = None
    difference: int = 0


def enter_counts(
    plan: SavedPlan, winners: Mapping[str, str], files: Iterable[Path], notices: list[str]
) -> dict[str, HandCount]:
    """The hand counts by seat, in the order given: the `winners`, then the tallies in `files`."""
    counts: dict[str, HandCount] = {}
    for name, winner in winners.items():
        seat = plan.election.seat(name)
        if seat.name not in plan.design.papers or seat.name in counts:
            raise AuditError(
                f"The hand count of {seat.name} is not in this plan, or is given twice."
            )
        counts[seat.name] = _by_winner(plan, seat, winner)
    for path in files:
        from audit.election.tallies.seats import read_tallies_for

        if path.resolve() in (item.path.resolve() for item in plan.election.inputs):
            problem = "this is the reported result, which cannot confirm itself."
            raise InputError(path, f"{problem} Give the tallies of a new count.")
        listed = partial(_listed, plan, path)
        for name, tallies in read_tallies_for(path, plan.election, notices, listed).items():
            named = counts.get(name)
            if name not in plan.design.papers or (named and named.tallies):
                problem = f"the hand count of {name} is not in this plan, or is given twice."
                raise InputError(path, f"{problem} Take it out.")
            seat = plan.election.seat(name)
            tallies = replace(tallies, winner=_winner(seat, tallies, named, path))
            counts[name] = _by_tallies(plan, seat, tallies, path)
    return counts


def _listed(plan: SavedPlan, path: Path, seat: Seat, name: str) -> Candidate:
    candidate = Reader(seat, plan.election.rules).candidate(name, str(path))
    if candidate == UNLISTED:
        problem = "tallies can have only the listed candidates."
        raise InputError(path, f"{problem} Give just the winner of {seat.name}, with --counted.")
    return candidate


def _by_winner(plan: SavedPlan, seat: Seat, name: str) -> HandCount:
    winner = Reader(seat, plan.election.rules).candidate(name, f"The hand count of {seat.name}")
    if winner == UNLISTED:
        return HandCount(seat.name, name, UNLISTED, UNLISTED)
    # A name says nothing of the count's own margin, which the votes in doubt may exceed.
    holder = UNSETTLED if plan.steps.exposure.of(seat).size else winner
    return HandCount(seat.name, seat.candidates[winner], holder, winner)


def _winner(seat: Seat, tallies: Published, named: HandCount | None, path: Path) -> Candidate:
    """Who wins by the tallies. A tie needs its draw, unless it is as it officially was."""
    last = tallies.rounds[-1]
    leaders = {seat.candidates[c]: c for c in last if last[c] == last[tallies.winner]}
    if named and named.winner not in leaders:
        problem = f"these tallies elect {join(list(leaders), 'or')} in {seat.name}"
        raise InputError(path, f"{problem}, but the winner given is {named.winner}. Check both.")
    if not named and len(leaders) > 1 and not _is_official_tie(seat, tallies):
        problem = f"{seat.name} ends in a tie between {join(list(leaders))}."
        raise InputError(path, f'{problem} Give the draw too, with --counted "SEAT=WINNER".')
    return leaders[named.winner] if named else tallies.winner


def _is_official_tie(seat: Seat, tallies: Published) -> bool:
    official = seat.tallies or (seat.count and from_count(seat.count))
    if not official or tallies.winner != seat.winner:
        return False
    return seat.last_round_margin == 0 and official.rounds[-1].keys() == tallies.rounds[-1].keys()


def _by_tallies(plan: SavedPlan, seat: Seat, tallies: Published, path: Path) -> HandCount:
    if plan.election.rules.short_is_informal:
        tallies = replace(tallies, may_exhaust=False)
    if tallies.slack and _within_reach(tallies, Incident()):
        problem = f"the rounds of {seat.name} fail to add up by {plural(tallies.slack, 'vote')}"
        raise InputError(path, f"{problem}, which may be enough to change the winner. {_CURE}")
    # A count covers the papers that no draw could reach, too.
    papers, doubt = max(seat.papers, plan.design.papers[seat.name]), plan.steps.exposure.of(seat)
    off = [abs(_over(seat, tallies, papers + n)) for n in (seat.paperless, 0)]
    if seat.paperless and off[0] <= off[1]:
        # The votes that left no paper were added in, and each may have been any other.
        papers += seat.paperless
        doubt = Incident(
            doubt.changed + seat.paperless, doubt.missing - seat.paperless, doubt.ineligible
        )
    difference = _over(seat, tallies, papers)
    if tallies.informal is None:  # papers reported as informal may have been counted as formal
        difference = min(difference, max(0, tallies.formal - papers))
    strays = Incident(0, max(0, -difference), max(0, difference))
    allowed = papers * _LARGEST_DIFFERENCE + sum(seat.lost.values())
    if difference and (abs(difference) > allowed or _within_reach(tallies, strays)):
        informal = " If they are informal, add a row named Informal." * (
            tallies.informal is None and difference < 0
        )
        raise InputError(
            path,
            f"{seat.name} has {plural(papers, 'paper')}, and these tallies are "
            f"{_over_or_under(difference)}, which is too many to pass over.{informal} {_CURE}",
        )
    doubt = Incident(
        doubt.changed, doubt.missing + strays.missing, doubt.ineligible + strays.ineligible
    )
    holder = UNSETTLED if doubt.size and _within_reach(tallies, doubt) else tallies.winner
    name, margin = seat.candidates[tallies.winner], _margin(tallies, Incident())
    return HandCount(seat.name, name, holder, tallies.winner, tallies, margin, difference)


def _over(seat: Seat, tallies: Published, papers: int) -> int:
    """By how many tallies exceed `papers`. Informal ones that they leave out are as reported.

    A paper with no record stands in the contest as a blank, but nobody reported it as informal.
    """
    informal = tallies.informal
    if seat.informal_unknown:
        informal = 0
    elif informal is None and seat.contest:
        paperless = seat.paperless_ballots.get((), 0) * (papers < seat.ballots)
        informal = seat.contest.ballots.get((), 0) - paperless - seat.unrecorded
    elif informal is None and seat.tallies:
        informal = seat.tallies.informal
    return tallies.formal + (informal or 0) - papers


def _margin(tallies: Published, doubt: Incident) -> int | None:
    losers = frozenset(tallies.rounds[0]) - {tallies.winner}
    return lower_bound(tallies, losers, doubt.in_changed_ballots)[0] if losers else None


def _within_reach(tallies: Published, doubt: Incident) -> bool:
    """False only if it is proven that no ballots with these tallies could be so overturned."""
    return (margin := _margin(tallies, doubt)) is not None and margin <= doubt.changed


def _over_or_under(difference: int) -> str:
    return f"{abs(difference):,} {'over' if difference > 0 else 'short'}"


def count_cautions(counts: Collection[HandCount]) -> list[Caution]:
    """The cautions for counts that settle nothing, or do not come to the number of papers."""
    led = {c.seat: f"{c.seat} (where {c.winner} leads it)" for c in counts if c.holder == UNSETTLED}
    off = {c.seat: f"{_over_or_under(c.difference)} in {c.seat}" for c in counts if c.difference}
    return about(
        "unsettled-count",
        led,
        "The hand count does not settle {}: that takes tallies (--hand-count) whose margin is "
        "beyond the reach of the votes in doubt.",
        *led.values(),
    ) + about(
        "count-differs",
        off,
        "The hand count does not come to the number of papers: it is {}. That alone is too few "
        "to change a winner.",
        *off.values(),
    )
