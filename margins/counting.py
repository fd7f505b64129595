"""The plain instant-runoff count, in integers. Every witness is replayed through it."""

from dataclasses import dataclass

from margins.contest import Ballots, Candidate, Contest, Order, Ranking


@dataclass(frozen=True)
class Round:
    """The tallies of those standing, who goes out, and who else was level with them."""

    tallies: dict[Candidate, int]
    eliminated: Candidate | None
    tied_with: tuple[Candidate, ...] = ()


@dataclass(frozen=True)
class Count:
    """A whole count. It goes on to the last two candidates, even after one has a majority."""

    rounds: tuple[Round, ...]
    winner: Candidate

    @property
    def order(self) -> Order:
        """The candidates as they went out, then the winner."""
        return (*(r.eliminated for r in self.rounds if r.eliminated is not None), self.winner)

    @property
    def last_round_margin(self) -> int | None:
        """Half the final lead, rounded up. It can be far above the true margin."""
        last = self.rounds[-1]
        if last.eliminated is None:
            return None
        return (last.tallies[self.winner] - last.tallies[last.eliminated] + 1) // 2


def count(contest: Contest) -> Count:
    """Count a contest. A tie that `tie_breaks` leaves open puts out the last by name.

    >>> count(Contest("Example", ("a", "b", "c"), {(0,): 4, (1,): 3, (2, 1): 2})).order
    (2, 0, 1)
    """
    by_name = sorted(contest.everyone, key=lambda c: contest.candidates[c].casefold(), reverse=True)
    return count_ballots(contest.ballots, (*contest.tie_breaks, *by_name))


def count_ballots(ballots: Ballots, tie_breaks: Order) -> Count:
    """Count among the candidates in `tie_breaks`; of those tied for last, the earliest goes out."""
    priority = tuple(dict.fromkeys(tie_breaks))
    tallies = dict.fromkeys(sorted(priority), 0)
    piles: dict[Candidate, list[Ranking]] = {candidate: [] for candidate in priority}
    rounds: list[Round] = []
    moving = list(ballots)
    while True:
        for ranking in moving:
            for candidate in ranking:
                if candidate in piles:
                    piles[candidate].append(ranking)
                    tallies[candidate] += ballots[ranking]
                    break
        if len(tallies) == 1:
            return Count((Round(tallies, None),), priority[0])
        fewest = min(tallies.values())
        loser, *tied = (c for c in priority if tallies.get(c) == fewest)
        rounds.append(Round(dict(tallies), loser, tuple(tied)))
        del tallies[loser]
        if len(tallies) == 1:
            return Count(tuple(rounds), next(iter(tallies)))
        moving = piles.pop(loser)
