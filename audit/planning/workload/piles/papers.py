"""True papers, laid in a seat's piles for a simulation or a rehearsal."""

from collections import Counter

import numpy as np

from audit.planning.workload.piles.guess import Guess
from audit.risk.evidence import Counts
from margins.contest import Ballots, Ranking


def deal(guess: Guess, true: Ballots, rng: np.random.Generator) -> Counts:
    """The paper in each place, with the places of each kind of pile together.

    As many as can be lie where the guess has them, and then in the pile where they belong. The
    rest fill any gaps. Places left over are empty, and papers left over are out of reach.
    """
    kinds, room, rest = len(guess.sizes), guess.sizes.astype(int).tolist(), Counter(true)
    dealt: Counter[int] = Counter()

    def lay(kind: int, ranking: Ranking, number: int) -> None:
        number = min(number, rest[ranking], room[kind])
        dealt[guess.scoring.number(kind, ranking)] += number
        rest[ranking] -= number
        room[kind] -= number

    def fill(kind: int, rankings: list[Ranking]) -> None:
        # Informal papers go last, since the piles may have no place for them.
        for group in ([r for r in rankings if r], [r for r in rankings if not r]):
            numbers = np.array([rest[ranking] for ranking in group], np.int64)
            if wanted := min(room[kind], int(numbers.sum())):
                taken = rng.multivariate_hypergeometric(numbers, wanted).tolist()
                for ranking, number in zip(group, taken, strict=True):
                    lay(kind, ranking, number)

    for paper, number in zip(*(column.tolist() for column in guess.papers), strict=True):
        lay(paper % kinds, guess.scoring.rankings[paper // kinds] or (), number)
    for kind, index in guess.layout.kinds.items():
        fill(index, [ranking for ranking in +rest if guess.layout.holder(ranking) == kind])
    for index in range(kinds):
        fill(index, list(+rest))
    dealt.update({guess.scoring.number(kind, None): empty for kind, empty in enumerate(room)})
    papers = np.repeat(np.array(list(dealt), np.int32), list(dealt.values()))
    return np.asarray(papers[np.argsort(papers % kinds, kind="stable")])


def stack_up(guess: Guess) -> dict[tuple[str, str], Counts]:
    """The guessed papers of each batch and pile, top first, as indexes in `Scoring.rankings`.

    Every rehearsal finds the same papers in the same places, as a second round would.
    """
    layout, shuffled = guess.layout, np.random.default_rng(0).permutation(np.repeat(*guess.papers))
    rankings, kinds = guess.scoring.split(shuffled)
    unplaced = [rankings[kinds == kind].astype(np.int64) for kind in layout.kinds.values()]
    stacks = {}
    for pile in layout.piles:
        kind = layout.kind_of(pile)
        stacks[pile.batch, layout.name(pile)], unplaced[kind] = np.split(
            unplaced[kind], [pile.papers]
        )
    return stacks


class Boxes:
    """One seat's papers, as each of many audits draws them.

    With chance `error_rate` a paper is like another of the seat's that differs or, in the
    `worst_case`, is not found.
    """

    def __init__(
        self,
        papers: Counts,
        kinds: int,
        error_rate: float,
        worst_case: bool,
        rng: np.random.Generator,
    ) -> None:
        self._papers, self._kinds, self._rng = papers, kinds, rng
        self._error_rate = error_rate
        self._worst_case = worst_case or (bool(error_rate) and not np.ptp(papers // kinds))
        self._taken: dict[int, Counts] = {}

    def draw(self, lengths: Counts) -> dict[int, Counts]:
        """So many more papers for each audit, without replacement."""
        return {run: self._draw(run, lengths[run]) for run in np.flatnonzero(lengths).tolist()}

    def _draw(self, run: int, number: int) -> Counts:
        taken = np.sort(self._taken.get(run, np.zeros(0, np.int32)))
        places = self._rng.choice(len(self._papers) - len(taken), number, replace=False)
        places += np.searchsorted(taken - np.arange(len(taken)), places, side="right")
        self._taken[run] = np.append(taken, places.astype(np.int32))
        if not self._error_rate:
            return self._papers[places]
        ranking, kind = np.divmod(self._papers[places], self._kinds)
        wrong, was = np.flatnonzero(self._rng.random(number) < self._error_rate), ranking.copy()
        ranking[wrong] = 0
        while len(wrong) and not self._worst_case:
            ranking[wrong] = self._rng.choice(self._papers, len(wrong)) // self._kinds
            wrong = wrong[ranking[wrong] == was[wrong]]
        return np.asarray(ranking * self._kinds + kind)
