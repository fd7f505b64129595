"""Whether a known incident could have changed a seat."""

import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from margins.contest import Ballots, Candidates, Contest, Order
from margins.cost import Cost, Kind
from margins.errors import MarginError
from margins.search import LARGEST_MODEL, Search, find_margins
from margins.search.tallies import Tallies
from margins.witness import Margin, Witness, pair_up, replay


@dataclass(frozen=True)
class Incident:
    """Up to so many papers altered, votes lost, and votes counted that should not have been.

    Putting it right means changing, adding and removing that many ballots.
    """

    changed: int = 0
    missing: int = 0
    ineligible: int = 0

    def __post_init__(self) -> None:
        if min(self.changed, self.missing, self.ineligible) < 0:
            raise MarginError("An incident cannot involve a negative number of ballots.")

    @property
    def size(self) -> int:
        """All the ballots involved."""
        return self.changed + self.missing + self.ineligible

    @property
    def mixed(self) -> bool:
        """Whether it is of more than one kind."""
        return self.size > max(self.changed, self.missing, self.ineligible)

    @property
    def in_changed_ballots(self) -> Cost:
        """Count the changed ballots needed once the missing and ineligible ones are put right."""
        return Cost(Kind.CHANGED, self.missing, self.ineligible)

    @property
    def cost(self) -> Cost:
        """How to measure it: in its own kind of ballot, or in changed ballots if it is mixed."""
        if self.mixed or self.size == self.changed:
            return self.in_changed_ballots
        return Cost(Kind.ADDED if self.missing else Kind.REMOVED)

    def amount(self, kind: Kind) -> int:
        """How many ballots it allows to be altered in this way."""
        return {Kind.ADDED: self.missing, Kind.REMOVED: self.ineligible}.get(kind, self.changed)


def shortfall(margin: Margin, allowed: int) -> Margin:
    """How many more ballots than `allowed` a change takes. The witness stays if none more."""
    lower, upper = max(0, margin.lower - allowed), max(0, margin.upper - allowed)
    return replace(margin, lower=lower, upper=upper, witness=None if upper else margin.witness)


def incident_shortfalls(
    contest: Contest,
    questions: Iterable[Candidates],
    incident: Incident,
    cost: Cost,
    time_limit: float,
) -> dict[Candidates, Margin]:
    """By how many ballots, counted by `cost`, the incident falls short of electing each set."""
    found = find_margins(contest, questions, cost, time_limit)
    return {targets: shortfall(found[targets], incident.amount(cost.by)) for targets in found}


def channel_shortfalls(
    contest: Contest, questions: Iterable[Candidates], channel: Ballots, time_limit: float
) -> dict[Candidates, Margin]:
    """How many ballots from outside a channel must change too, if all of its own may.

    To rewrite a channel freely is to take its ballots out and put as many back, of any kind.
    """
    deadline = time.monotonic() + time_limit
    others = replace(contest, ballots=dict(Counter(contest.ballots) - Counter(channel)))
    found = find_margins(others, questions, Cost(free_added=sum(channel.values())), time_limit)
    unlimited = Search(contest, Cost())
    for targets, margin in found.items():
        witness = None
        if margin.witness and not margin.upper:
            # The order that is cheapest with any ballots is usually cheapest with these too.
            usual = unlimited.margin(targets, deadline - time.monotonic()).witness
            orders = dict.fromkeys(w.order for w in (usual, margin.witness) if w)
            ways = (_within_channel(contest, channel, order, deadline) for order in orders)
            witness = min(
                (*filter(None, ways), _restated(channel, margin.witness)),
                key=lambda way: way.size(Kind.CHANGED),
            )
            replay(contest, witness)
        found[targets] = replace(margin, witness=witness)
    return found


def _within_channel(
    contest: Contest, channel: Ballots, order: Order, deadline: float
) -> Witness | None:
    """The fewest changes to a channel's ballots that give this order, if any are found."""
    if not 1 < len(order) <= LARGEST_MODEL or time.monotonic() >= deadline:
        return None
    from margins.search import model, solver

    source = Tallies(replace(contest, ballots={r: channel.get(r, 0) for r in contest.ballots}))
    paths = model.find_paths(Tallies(contest), order)
    program = model.order_model(paths, Cost(), model.find_paths(source, order).counts)
    if solver.solve(program, 2 * contest.size, deadline, contest.size + 1, insist=False).found:
        return Witness(model.read_changes(program, paths, source), order)
    return None


def _restated(channel: Ballots, refill: Witness) -> Witness:
    """A refilling of the emptied channel, as changes to the ballots that it held."""
    new = Counter({change.after or (): change.ballots for change in refill.changes})
    leaving = Counter(channel) - new
    return Witness(pair_up(leaving, new - Counter(channel), leaving.total()), refill.order)
