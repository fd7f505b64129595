"""One assertion, and how it scores a ballot."""

from dataclasses import dataclass

from margins.contest import Candidate, Candidates, Ranking


@dataclass(frozen=True)
class Assertion:
    """`winner` is ahead of `loser` by `lead` ballots, in one of two senses.

    *Not eliminated next*: in their tallies when exactly the candidates in `standing` are left.

    *Not eliminated before*, if `standing` is None: the winner's first preferences, against every
    ballot that could reach the loser while the winner stands.
    """

    winner: Candidate
    loser: Candidate
    standing: Candidates | None
    lead: int

    def score(self, ranking: Ranking) -> int:
        """1 for a ballot that counts for the winner, -1 for the loser, and otherwise 0.

        >>> [Assertion(0, 1, None, lead=1).score(r) for r in [(0, 1), (2, 0, 1), (2, 1)]]
        [1, 0, -1]
        """
        for candidate in ranking:
            if candidate == self.loser:
                return -1
            if self.standing is None:
                if candidate == self.winner:
                    return int(candidate == ranking[0])
            elif candidate in self.standing:
                return int(candidate == self.winner)
        return 0
