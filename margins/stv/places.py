"""An incident of only so many of a place's ballots, in a contest for several members.

It is bounded from both sides. A wider incident that could not have done it proves that this one
could not. A narrower one, of chosen ballots from the place, shows that it could.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product

from margins.contest import Ballots, Order, Ranking
from margins.cost import Place
from margins.incident import Incident
from margins.incident.places import ballots_of
from margins.stv.counting import count
from margins.stv.poll import Poll
from margins.stv.questions import Verdict, check, shortfall
from margins.stv.witness import Margin, Target, Witness, replay
from margins.witness import pair_up

# Shares of the time limit: for each wider incident, each narrower one, and each shortfall.
_WIDER, _NARROWER, _HOW_MUCH = 0.3, 0.08, 0.04
_CHANGES_HEEDED = 50


def wider_incidents(incident: Incident, places: Sequence[Place]) -> list[tuple[Incident, Ballots]]:
    """Incidents that hold this one, each with the ballots that it may rewrite freely.

    In the first, a place's number may lie anywhere. In the second, all its ballots are in doubt.
    """
    whole = ballots_of(place for place in places if place.is_whole)
    if not (partly := [place for place in places if not place.is_whole]):
        return [(incident, whole)]
    return [(incident.including(partly), whole), (incident, ballots_of(places))]


def place_shortfall(
    poll: Poll, incident: Incident, places: Sequence[Place], target: Target, time_limit: float
) -> Margin:
    """How many more ballots must change, beyond those of `places` and of an incident anywhere."""
    lower, hints = 0, []
    wider = wider_incidents(incident, places)
    for larger, rewritten in wider:
        answer = check(poll, larger, target, rewritten, time_limit * _WIDER)
        if answer.verdict is Verdict.COULD_NOT:
            lower = max(1, shortfall(poll, larger, target, rewritten, time_limit * _HOW_MUCH).lower)
            break
        hints += [answer.witness] if answer.witness else []
    for hint, choice in product([] if lower else hints, (_for_who_went_out, _like_the_hint)):
        key = partial(choice, hint=hint, winners=count(poll).winners)
        if witness := _with_chosen(poll, incident, places, target, key, time_limit * _NARROWER):
            return Margin(0, 0, witness)
    unaided = shortfall(poll, incident, target, wider[0][1], time_limit * _HOW_MUCH)
    return replace(unaided, lower=lower)


def _like_the_hint(ranking: Ranking, hint: Witness, winners: Order) -> tuple[int, int]:
    """A key that puts first the ballots that a witness takes, and then those that begin alike."""
    taken = [
        change.before for change in hint.changes[:_CHANGES_HEEDED] if change.before is not None
    ]
    return ranking not in taken, all(ranking[:1] != other[:1] for other in taken)


def _for_who_went_out(ranking: Ranking, hint: Witness, winners: Order) -> tuple[int, int]:
    """A key that puts first the ballots that soonest reach a member whom a witness unseats."""
    for preference, candidate in enumerate(ranking):
        if (candidate in winners) != (candidate in hint.winners):
            return (0, preference) if candidate in winners else (2, -preference)
    return 1, 0


def _with_chosen(
    poll: Poll,
    incident: Incident,
    places: Sequence[Place],
    target: Target,
    key: Callable[[Ranking], tuple[int, int]],
    seconds: float,
) -> Witness | None:
    """A witness that rewrites each place's first ballots by `key`, and takes out the next."""
    rewritten, removed = Counter[Ranking](), Counter[Ranking]()
    for place in places:
        in_turn = Counter({r: place.ballots[r] for r in sorted(place.ballots, key=key)}).elements()
        rewritten.update(islice(in_turn, place.changed))
        removed.update(islice(in_turn, place.ineligible))
    del removed[()]
    left = replace(poll.contest, ballots=dict(Counter(poll.contest.ballots) - removed))
    found = check(replace(poll, contest=left), incident, target, rewritten, seconds).witness
    if found:
        found = replace(found, changes=(*pair_up(removed, {}, 0), *found.changes))
        replay(poll, found)
    return found
