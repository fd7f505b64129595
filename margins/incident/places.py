"""An incident that is confined to the ballots of some polling places or channels."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from margins.contest import Ballots, Candidates, Contest, Order, Ranking
from margins.cost import Cost, Kind, Place
from margins.incident.seat import Incident, shortfall
from margins.search import LARGEST_MODEL, Search, find_margins
from margins.search.tallies import Tallies
from margins.witness import Margin, Witness, pair_up, replay


def ballots_of(places: Iterable[Place]) -> Counter[Ranking]:
    """All the ballots of some places."""
    return sum((Counter(place.ballots) for place in places), Counter[Ranking]())


def without_whole_places(
    contest: Contest, incident: Incident, places: Sequence[Place]
) -> tuple[Contest, Cost]:
    """The same question, put to fewer ballots.

    To rewrite a place freely is to take its ballots out and put as many back, of any kind.
    """
    whole = ballots_of(place for place in places if place.is_whole)
    rest = replace(contest, ballots=dict(Counter(contest.ballots) - whole))
    partly = tuple(place for place in places if not place.is_whole)
    return rest, Cost(Kind.CHANGED, incident.missing + whole.total(), incident.ineligible, partly)


def place_shortfalls(
    contest: Contest,
    questions: Iterable[Candidates],
    incident: Incident,
    places: Sequence[Place],
    time_limit: float,
) -> dict[Candidates, Margin]:
    """How many more ballots must change, beyond those of `places` and of an incident anywhere."""
    deadline = time.monotonic() + time_limit
    rest, cost = without_whole_places(contest, incident, places)
    found = find_margins(rest, questions, cost, time_limit)
    whole, unlimited = ballots_of(p for p in places if p.is_whole), Search(contest, Cost())
    for targets, margin in found.items():
        found[targets] = short = shortfall(margin, incident.changed)
        if short.witness:
            # The order that is cheapest with any ballots is usually cheapest with these too.
            usual = unlimited.margin(targets, deadline - time.monotonic()).witness
            orders = dict.fromkeys(w.order for w in (usual, short.witness) if w)
            ways = (_smallest(unlimited.tallies, incident, places, o, deadline) for o in orders)
            witness = min(
                (*filter(None, ways), _restated(whole, short.witness)),
                key=lambda way: sum(map(way.size, Kind)),
            )
            replay(contest, witness)
            found[targets] = replace(short, witness=witness)
    return found


def _smallest(
    tallies: Tallies, incident: Incident, places: Sequence[Place], order: Order, deadline: float
) -> Witness | None:
    """The fewest alterations within the incident that give this order, if any are found."""
    if not 1 < len(order) <= LARGEST_MODEL or time.monotonic() >= deadline:
        return None
    from margins.search import model, solver  # Pyomo is slow to import

    paths = model.find_paths(tallies, order, places)
    program = model.order_model(paths, replace(incident.in_changed_ballots, places=tuple(places)))
    program.total[Kind.CHANGED].setub(incident.changed)
    program.fewest.expr = sum(program.removed.values()) + program.total[Kind.ADDED]
    most = 2 * int(tallies.counts.sum()) + incident.missing
    if solver.solve(program, most, deadline, most + 1, insist=False).found:
        return Witness(model.read_changes(program, paths, tallies), order)
    return None


def _restated(whole: Ballots, refill: Witness) -> Witness:
    """A witness that refills the emptied places, as changes to the ballots that they held."""
    new = Counter({c.after or (): c.ballots for c in refill.changes if c.kind is Kind.ADDED})
    leaving = Counter(whole) - new
    rewritten = pair_up(leaving, new - Counter(whole), leaving.total())
    changes = [replace(change, in_place=change.before is not None) for change in rewritten]
    changes += [change for change in refill.changes if change.kind is not Kind.ADDED]
    return Witness(tuple(changes), refill.order)
