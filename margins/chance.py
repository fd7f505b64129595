"""Count a contest many times, with the ballots of an incident drawn at random."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from margins.contest import Ballots, Candidates, Contest, Order
from margins.cost import Place
from margins.counting import count
from margins.incident import Incident
from margins.search.tallies import Integers, Tallies
from margins.stv import Poll
from margins.stv import count as count_poll
from margins.stv.counting import Scrutiny
from margins.stv.papers import RankingMatrix


class Recounts:
    """Recounts of one contest, in which the votes in doubt are like the ballots `like`.

    A missing vote is drawn from those, with replacement. A changed paper is picked at random, and
    is given such a vote. An ineligible one is picked from those ballots, or from its own place.
    A lot goes against the reported winners, and in favour of `targets`.
    """

    def __init__(
        self,
        votes: Contest | Poll,
        like: Ballots,
        targets: Candidates,
        random: np.random.Generator,
        places: Sequence[Place],
    ) -> None:
        contest = votes.contest if isinstance(votes, Poll) else votes
        self._tallies, self._random = Tallies(contest), random
        self._like = self._tallies.numbers(like)
        self._shares = self._like / self._like.sum()
        self._places = [self._tallies.numbers(place.ballots) for place in places]
        self._poll = (votes, RankingMatrix.of(votes)) if isinstance(votes, Poll) else None
        winners = count_poll(votes).winners if isinstance(votes, Poll) else (count(votes).winner,)
        lots = votes.lots if isinstance(votes, Poll) else count(votes).order
        self._lots = tuple(sorted(lots, key=lambda c: (c in targets, c not in winners)))

    def elected(self, runs: Sequence[tuple[Incident, Sequence[Place]]]) -> NDArray[np.bool_]:
        """Who is elected, in a row for each run. Each has its own numbers for the same places."""
        drawn = np.array([self._draw(*run) for run in runs])
        elected = np.zeros((len(runs), self._tallies.nobody), bool)
        if self._poll:
            poll, papers = self._poll
            for row, numbers in zip(elected, drawn, strict=True):
                altered = RankingMatrix(papers.rankings, numbers, papers.marks)
                row[Scrutiny(poll, altered, self._lots).winners] = True
        else:
            elected[np.arange(len(runs)), self._winners(drawn.astype(float), self._lots)] = True
        return elected

    def _draw(self, anywhere: Incident, at_places: Sequence[Place]) -> Integers:
        """How many ballots bear each ranking, once the incident is put right at random."""
        left, new = self._tallies.counts.copy(), anywhere.missing + anywhere.changed
        for ballots, there in zip(self._places, at_places, strict=True):
            left -= self._pick(ballots, there.changed + there.ineligible)
            new += there.changed
        unlike = anywhere.changed
        if anywhere.ineligible:
            picked = self._pick(np.minimum(self._like, left), anywhere.ineligible)
            left -= picked
            unlike += anywhere.ineligible - int(picked.sum())
        if unlike:
            new -= max(0, anywhere.changed - int(left.sum()))
            left -= self._pick(left, unlike)
        return left + self._random.multinomial(new, self._shares)

    def _pick(self, ballots: Integers, number: int) -> Integers:
        return self._random.multivariate_hypergeometric(ballots, min(number, int(ballots.sum())))

    def _winners(self, drawn: NDArray[np.float64], standing: Order) -> Integers:
        """The instant-runoff winner of each row of ballots. The first standing loses a tie."""
        winners = np.full(len(drawn), standing[0])
        if len(standing) > 1:
            holds = self._tallies.holders(frozenset(standing))[:, None] == standing
            last = (drawn @ holds).argmin(axis=1)
            for out in np.unique(last).tolist():
                rest = standing[:out] + standing[out + 1 :]
                winners[last == out] = self._winners(drawn[last == out], rest)
        return winners
