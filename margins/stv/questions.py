"""A contest's margin, and whether an incident could have changed who is elected."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from enum import StrEnum

from margins.contest import Ballots
from margins.cost import Cost, Kind
from margins.errors import MarginError, WitnessError
from margins.incident import Incident
from margins.search import DEFAULT_TIME_LIMIT
from margins.stv.counting import count
from margins.stv.effort import WorkLeft, worth
from margins.stv.lower import Prover, methods
from margins.stv.poll import Poll
from margins.stv.searches import ProvedBound
from margins.stv.trials import Bench
from margins.stv.upper import Finder
from margins.stv.witness import Margin, Target, Witness

_WORK_OF_A_FIRST_BOUND = 200_000


class Verdict(StrEnum):
    """Whether an incident could have met a target."""

    COULD = "could"
    COULD_NOT = "could not"
    OPEN = "open"


@dataclass(frozen=True)
class Answer:
    """A verdict. "Could" comes with a replayed witness, and "could not" is proved."""

    verdict: Verdict
    witness: Witness | None = field(default=None, repr=False)
    provable: bool = True
    timed_out: bool = False
    proved: tuple[ProvedBound, ...] = field(default=(), repr=False)


def margin(
    poll: Poll,
    target: Target | None = None,
    kind: Kind = Kind.CHANGED,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Margin:
    """Bounds on the fewest ballots of one kind that meet a target: by default, any change.

    >>> from margins.contest import Contest
    >>> from margins.stv.rules import SCOTLAND
    >>> ward = Contest("Ward", ("a", "b", "c"), {(0,): 30, (1,): 29, (2,): 19})
    >>> found = margin(Poll(ward, 2, SCOTLAND))
    >>> found.lower, found.upper
    (5, 5)
    """
    target = target or Target.any_change(poll)
    if not target.possible(poll):
        return _impossible(poll)
    if target.met_by(count(poll).winners):
        return _met(poll)
    search = _Search(poll, target, Cost(kind), {}, 0, time_limit)
    search.narrow()
    return search.margin()


def check(
    poll: Poll,
    incident: Incident,
    target: Target | None = None,
    channel: Ballots | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Answer:
    """Whether an incident could meet a target, if the ballots of `channel` may be rewritten too."""
    found = _shortfall(poll, incident, target, channel or {}, time_limit, narrow=False)
    verdict = Verdict.OPEN
    if found.lower > 0:
        verdict = Verdict.COULD_NOT
    elif found.upper == 0:
        verdict = Verdict.COULD
    witness = found.witness if verdict is Verdict.COULD else None
    return Answer(verdict, witness, found.provable, found.timed_out, found.proved)


def shortfall(
    poll: Poll,
    incident: Incident,
    target: Target | None = None,
    channel: Ballots | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Margin:
    """How many more ballots must be changed, on top of the incident and the channel.

    It decides whatever `check` decides. Its witness has those further changes too.
    """
    return _shortfall(poll, incident, target, channel or {}, time_limit, narrow=True)


def _shortfall(
    poll: Poll,
    incident: Incident,
    target: Target | None,
    channel: Ballots,
    time_limit: float,
    narrow: bool,
) -> Margin:
    if any(not 0 <= n <= poll.contest.ballots.get(ranking, 0) for ranking, n in channel.items()):
        raise MarginError(f"A channel in {poll.contest.name} holds ballots that were not cast.")
    target = target or Target.any_change(poll)
    if not target.possible(poll):
        return _impossible(poll)
    if target.met_by(count(poll).winners):
        return _met(poll)
    incident = _within_reason(poll, incident)
    allowed = incident.changed
    search = _Search(poll, target, incident.in_changed_ballots, channel, allowed, time_limit)
    search.decide()
    if narrow:
        search.narrow()
    found = search.margin()
    upper = max(0, search.upper - allowed)
    return replace(found, lower=max(0, found.lower - allowed), upper=upper)


def _within_reason(poll: Poll, incident: Incident) -> Incident:
    """The incident, cut to sizes that could already meet any target by themselves."""
    size, members = poll.contest.size, poll.members
    swamping = members * (size + 2 * members + 2)  # a quota each for any `members` candidates
    return Incident(
        min(incident.changed, size), min(incident.missing, swamping), min(incident.ineligible, size)
    )


def _impossible(poll: Poll) -> Margin:
    return Margin(poll.contest.size + 1, None, impossible=True)


def _met(poll: Poll) -> Margin:
    return Margin(0, 0, Witness((), count(poll).winners, poll.lots))


class _Search:
    """Work from below and from above. A witness of `enough` ballots or fewer ends it."""

    def __init__(
        self,
        poll: Poll,
        target: Target,
        cost: Cost,
        channel: Ballots,
        enough: int,
        time_limit: float,
    ) -> None:
        self._poll, self._cost, self._enough = poll, cost, enough
        self._rewritten = sum(channel.values())
        self._effort = WorkLeft(time_limit)
        # To rewrite a channel is to take its ballots out, and put up to as many of any kind back.
        outside = dict(Counter(poll.contest.ballots) - Counter(channel))
        rest = replace(poll, contest=replace(poll.contest, ballots=outside)) if channel else poll
        bench = Bench(poll, target, cost, channel, self._effort)
        losers = bench.real.strongest_first()[: poll.filled - 1 : -1]
        self._prover = Prover(rest, target, self._incident, losers, self._effort)
        self._finder = Finder(bench, enough)

    @property
    def upper(self) -> int:
        """The size of the best witness."""
        return self._finder.best.size

    def decide(self) -> None:
        """Settle whether `enough` ballots suffice."""
        with self._effort.share(3 / 4):
            self._close_in(self._enough)

    def narrow(self) -> None:
        """Bring the bounds together."""
        self._close_in(self.upper)

    def margin(self) -> Margin:
        """The bounds so far, with the best witness."""
        lower, poll = self._prover.lower, self._poll
        if lower > self.upper:
            raise WitnessError(
                f"The bounds found for {poll.contest.name} contradict each other, so no margin "
                "is given. This is a fault in the program: please report it with the ballot file."
            )
        self._prover.forget()
        witness = self._finder.witness()
        provable, timed_out = bool(methods(poll)), self._effort.timed_out
        return Margin(
            lower, self.upper, witness, provable, False, timed_out, tuple(self._prover.proved)
        )

    def _incident(self, size: int) -> Incident:
        amounts = {k: size if k is self._cost.by else self._cost.limit(k) or 0 for k in Kind}
        missing = amounts[Kind.ADDED] + self._rewritten
        return Incident(amounts[Kind.CHANGED], missing, amounts[Kind.REMOVED])

    def _close_in(self, most: int) -> None:
        """A quick bound says where to look for witnesses, and a witness where to stop proving."""
        prover, effort = self._prover, self._effort
        for work in (_WORK_OF_A_FIRST_BOUND, math.inf):
            with effort.share(7 / 8, work):
                prover.raise_towards(min(self.upper, most + 1), self._enough)
            if prover.lower <= most:
                with effort.share(min(1 / 2, 2 * worth(prover.lower, self.upper))):
                    self._finder.search(prover.steps, prover.lower, most)
