"""Both bounds on a margin, and an estimate between them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from margins.contest import Candidate, Candidates, Contest
from margins.cost import Cost
from margins.errors import WitnessError
from margins.published.guess import guess_ballots
from margins.published.lower import lower_bound
from margins.published.rounds import Published
from margins.published.upper import Recipe, upper_bound
from margins.search import find_margins
from margins.witness import Margin


@dataclass(frozen=True, repr=False)
class Bounds(Margin):
    """A margin from tallies. It has no `witness`: `recipe` achieves `upper` on any such ballots.

    `threat` is the candidate who holds `lower` down. `estimate` is a guess, and proves nothing.
    If `assumed`, `lower` is higher than the tallies alone would prove.
    """

    threat: Candidate | None = None
    recipe: Recipe | None = None
    estimate: int | None = None
    assumed: bool = False

    def __repr__(self) -> str:
        return f"Bounds(lower={self.lower}, upper={self.upper}, estimate={self.estimate})"


def find_bounds(
    published: Published,
    questions: Iterable[Candidates],
    cost: Cost,
    contenders: int | None = None,
) -> dict[Candidates, Bounds]:
    """Bounds on the margin to each set of candidates.

    With `contenders`, the lower bounds assume that only so many of the last candidates could win.
    An assumption never overrules a change that must work, so they rise no higher than the upper.
    """
    allowed = published.last(contenders or len(published.rounds[0]))
    found = {}
    for targets in filter(None, dict.fromkeys(questions)):
        proven, threat = lower_bound(published, targets, cost)
        upper, recipe = upper_bound(published, targets, cost)
        if proven > upper:
            raise WitnessError("A lower bound from tallies exceeds a change that must work.")
        bounds = Bounds(proven, upper, threat=threat, recipe=recipe)
        if threat not in allowed:
            rest = targets & allowed
            lower, rival = lower_bound(published, rest, cost) if rest else (upper, None)
            lower = min(lower, upper)
            bounds = replace(bounds, lower=lower, threat=rival, assumed=lower > proven)
        found[targets] = bounds
    return found


def with_estimates(
    published: Published,
    proven: Mapping[Candidates, Bounds],
    cost: Cost,
    contenders: int | None,
    time_limit: float,
) -> dict[Candidates, Bounds]:
    """The same bounds, each with the margin of some guessed ballots, held between them."""
    allowed = published.last(contenders or len(published.rounds[0]))
    found, guessed = dict(proven), {}
    if wide := [targets & allowed for targets, bounds in found.items() if not bounds.exact]:
        names = tuple(map(str, range(len(published.rounds[0]))))
        contest = Contest("the estimate", names, guess_ballots(published), (), published.order)
        guessed = find_margins(contest, wide, cost, time_limit)
    for targets, bounds in found.items():
        estimate = guessed.get(targets & allowed, bounds).upper
        found[targets] = replace(bounds, estimate=min(max(estimate, bounds.lower), bounds.upper))
    return found
