"""When a hand count settles a seat: only if its winner survives all that the count did not see.

The papers that it lacks, those that it has too many, the votes with no paper and the known
incidents make one incident. The winner survives if the lower bound from the count's tallies is
beyond that incident's reach. Everything here is plain data, so a record can hold it as JSON.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from margins.contest import Candidates, Ranking
from margins.incident import Incident
from margins.published import Published, lower_bound, upper_bound


@dataclass(frozen=True)
class Counted:
    """What a hand count found in a seat, or in one batch.

    `paperless` is how many of these votes had no paper. None is a figure that was not given.
    """

    formal: int
    informal: int | None = None
    paperless: int | None = None


@dataclass(frozen=True)
class Recount:
    """A seat's hand count, as it was given. One that only names its `winner` has no `total`.

    `declared` says that the winner was stated, and not just read off the `rounds`.

    Where a seat has several members, they are those `elected`, and the `winner` is the first. Its
    `rounds` hold only the first preferences. It has `ballots`, each a ranking and its number of
    papers, if it was given by them.

    One of its `batches` may be several that were mixed together: `joined` then names them.
    """

    seat: str
    winner: str
    rounds: tuple[Mapping[str, int], ...] = ()
    total: Counted | None = None
    batches: Mapping[str, Counted] = field(default_factory=dict)
    declared: bool = False
    may_exhaust: bool = True
    elected: tuple[str, ...] = ()
    ballots: tuple[tuple[Ranking, int], ...] = ()
    joined: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def unlisted(self, candidates: tuple[str, ...]) -> tuple[str, ...]:
        """Those who have a tally in it, and are not among these candidates."""
        return tuple(sorted(set(self.rounds[0]) - set(candidates))) if self.rounds else ()

    def tallies(self, candidates: tuple[str, ...]) -> Published:
        """Its rounds, with the candidates numbered in this order."""
        assert self.total is not None
        number = {name: place for place, name in enumerate(candidates)}
        rounds = tuple({number[name]: n for name, n in step.items()} for step in self.rounds)
        return Published(rounds, number[self.winner], self.total.informal, self.may_exhaust)


@dataclass(frozen=True)
class Due:
    """What a count of a seat, or of one batch, should find.

    `papers` is the larger of the manifest's figure and the reported one, and `issued` is the
    manifest's, or the same if there is none. `formal` of the papers were reported as formal.
    The `paperless` votes are in none of those. If `formal_only`, nor are the informal papers.
    """

    papers: int
    issued: int
    formal: int
    paperless: int = 0
    formal_only: bool = False


@dataclass(frozen=True)
class SeatDue:
    """All that the rule needs of a seat. It was fixed before the count."""

    candidates: tuple[str, ...]
    winner: str
    total: Due
    batches: Mapping[str, Due] = field(default_factory=dict)

    def fitted_to(self, count: Recount) -> "SeatDue":
        """The same, with a count's unlisted candidates last, and its mixed batches as one."""
        batches = dict(self.batches)
        for name, mixed in count.joined.items():
            parts = [batches.pop(batch) for batch in mixed if batch in batches]
            batches[name] = Due(
                sum(part.papers for part in parts),
                sum(part.issued for part in parts),
                sum(part.formal for part in parts),
                sum(part.paperless for part in parts),
                any(part.formal_only for part in parts),
            )
        candidates = (*self.candidates, *count.unlisted(self.candidates))
        return replace(self, candidates=candidates, batches=batches)


@dataclass(frozen=True)
class Unseen:
    """Why a count's tallies may not be the seat's votes.

    It is `short` of so many papers, and so many `over`. The seat has `paperless` votes, of which
    the tallies may hold those `included`.
    """

    short: int = 0
    over: int = 0
    paperless: int = 0
    included: int = 0

    def with_incidents(self, known: Incident) -> Incident:
        """Everything in doubt. A paperless vote in the tallies is taken out, and cast afresh."""
        return Incident(
            known.changed,
            known.missing + self.short + self.paperless,
            known.ineligible + self.over + self.included,
        )


class Outcome(StrEnum):
    """What a hand count shows of its seat."""

    SETTLED = "settled"
    CHANGED_HANDS = "changed hands"
    UNSETTLED = "unsettled"


@dataclass(frozen=True)
class Ruling:
    """The rule's answer. It is `on_trust` if no tallies prove it.

    In an unsettled seat, those in `could_win` are shown to be within the `doubt` of winning.
    """

    outcome: Outcome
    unseen: Unseen
    doubt: Incident
    on_trust: bool = False
    could_win: Candidates = frozenset()


def judge_count(count: Recount, due: SeatDue, incidents: Incident) -> Ruling:
    """Whether a count settles its seat.

    >>> oak = SeatDue(("Ash", "Birch"), "Ash", Due(papers=200, issued=200, formal=200))
    >>> short = Recount("Oak", "Ash", ({"Ash": 100, "Birch": 90},), Counted(190, informal=0))
    >>> judge_count(short, oak, Incident()).outcome.value  # 10 lost papers could tie it
    'unsettled'
    """
    won = Outcome.SETTLED if count.winner == due.winner else Outcome.CHANGED_HANDS
    if count.total is None:
        # A name says nothing of the count's own margin, which any vote in doubt may exceed.
        unseen = Unseen(paperless=due.total.paperless)
        doubt = unseen.with_incidents(incidents)
        if not doubt.size:
            return Ruling(won, unseen, doubt, on_trust=True)
        named = frozenset({due.candidates.index(count.winner)})
        return Ruling(Outcome.UNSETTLED, unseen, doubt, on_trust=True, could_win=named)

    unseen = find_unseen(count.total, count.batches, due.total, due.batches)
    doubt = unseen.with_incidents(incidents)
    tallies = count.tallies(due.candidates)
    if survives(tallies, doubt):
        return Ruling(won, unseen, doubt)
    if count.declared and not doubt.size and not tallies.slack:
        # Nothing is in doubt but a tie, or a round that is not shown.
        return Ruling(won, unseen, doubt, on_trust=True)
    return Ruling(Outcome.UNSETTLED, unseen, doubt, could_win=_could_win(tallies, doubt))


def find_unseen(
    total: Counted, batches: Mapping[str, Counted], due: Due, batches_due: Mapping[str, Due]
) -> Unseen:
    """Set a count against what was due: as a whole and, if both have batches, batch by batch."""
    if batches.keys().isdisjoint(batches_due):
        return compare(total, due)
    parts = compare_batches(batches, batches_due).values()
    included = max(sum(part.included for part in parts), total.paperless or 0)
    whole = compare(replace(total, paperless=included), due)
    informal_in_no_batch = (total.informal or 0) - sum(b.informal or 0 for b in batches.values())
    short = sum(part.short for part in parts) - informal_in_no_batch
    over = sum(part.over for part in parts)
    # A loss in one batch and an excess in another cancel in the total.
    cancelled = max(0, short - whole.short, over - whole.over)
    return replace(whole, short=whole.short + cancelled, over=whole.over + cancelled)


def compare_batches(batches: Mapping[str, Counted], due: Mapping[str, Due]) -> dict[str, Unseen]:
    """Each batch that was due or counted. One that is only on one side is empty on the other."""
    return {
        name: compare(batches.get(name, Counted(0, 0)), due.get(name, Due(0, 0, 0)))
        for name in {**due, **batches}
    }


def compare(counted: Counted, due: Due) -> Unseen:
    """How far a count is short of or over what was due, assuming the worst of what it omits."""
    if counted.informal is None or due.formal_only:
        # The informal papers were not seen, so none of them vouches for a further formal vote.
        votes, room = counted.formal, due.formal
    else:
        votes, room = counted.formal + counted.informal, due.papers
    # The more paperless votes it holds, the more papers it lacks: all of them is the worst case.
    included = min(votes, due.paperless if counted.paperless is None else counted.paperless)
    papers = votes - included
    short = due.papers - min(papers, room)
    over = papers - min(papers, room, due.issued)
    return Unseen(short, over, due.paperless, included)


def survives(tallies: Published, doubt: Incident) -> bool:
    """True only if it is proven that no ballots with these tallies could be so overturned."""
    margin = proven_margin(tallies, doubt)
    return margin is None or margin > doubt.changed


def proven_margin(tallies: Published, doubt: Incident) -> int | None:
    """A lower bound on the changed ballots that overturn a count; None if it has no loser."""
    losers = frozenset(tallies.rounds[0]) - {tallies.winner}
    return lower_bound(tallies, losers, doubt.in_changed_ballots)[0] if losers else None


def _could_win(tallies: Published, doubt: Incident) -> Candidates:
    return frozenset(
        candidate
        for candidate in tallies.rounds[0]
        if upper_bound(tallies, frozenset({candidate}), doubt.in_changed_ballots)[0]
        <= doubt.changed
    )
