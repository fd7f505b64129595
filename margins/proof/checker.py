"""Check a proof of margins, in whole numbers. docs/proofs.md gives the format and the reasoning.

This file uses the standard library alone and shares no code with the search. Candidates are
numbered from 0. An *end* is the last candidates of an elimination order, the winner last.
"""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any

End = tuple[int, ...]
Split = tuple[int, int, int, int]
"""(a, b, sign, limit): when a goes out, b's tally times the sign is at most the limit."""

MOST_STEPS = 100_000
MOST_SPLITS = 100
_NUMBER = "([0-9]{1,18})"
_SPLIT = re.compile(f"split {_NUMBER} {_NUMBER} {_NUMBER}")
_TERM = re.compile(rf"{_NUMBER}\*(?:{_NUMBER}<{_NUMBER}|#{_NUMBER})")


class ProofError(Exception):
    """A proof does not show what it states."""


def require(holds: object, otherwise: str) -> None:
    """Go on only if this holds."""
    if not holds:
        raise ProofError(otherwise)


class BallotBox:
    """A seat's ballots. A *pile* of them is a whole number, with a bit for each ranking in it."""

    def __init__(self, cast: Mapping[tuple[int, ...], int], candidates: int) -> None:
        self.cast, self.everyone = cast, frozenset(range(candidates))
        rankings = sorted(cast, key=cast.__getitem__, reverse=True)
        rows: list[dict[int, list[int]]] = [defaultdict(list) for _ in range(candidates)]
        for row, ranking in enumerate(rankings):
            for marked, candidate in zip(rows, ranking, strict=False):
                marked[candidate].append(row)
        self.all = (1 << len(rankings)) - 1
        # For each preference in turn, the pile that gives it to each candidate.
        self._marks = [{c: _pile(own) for c, own in marked.items()} for marked in rows if marked]
        # For each binary digit, the pile of rankings whose number of ballots has that digit.
        numbers = [cast[ranking] for ranking in rankings]
        self._digits = [
            _pile([row for row, number in enumerate(numbers) if number >> digit & 1])
            for digit in range(max(numbers, default=0).bit_length())
        ]
        self.tallies = lru_cache(50_000)(self._tallies)
        self.first = dict(Counter(self.tallies(self.everyone)).most_common())

    def size(self, pile: int) -> int:
        """The number of ballots in a pile."""
        return sum((pile & has).bit_count() << digit for digit, has in enumerate(self._digits))

    def piles(self, standing: Collection[int]) -> dict[int, int]:
        """What each candidate holds when just these stand."""
        piles, left = dict.fromkeys(standing, 0), self.all
        for marked in self._marks:
            for candidate in standing:
                taken = left & marked.get(candidate, 0)
                piles[candidate] |= taken
                left ^= taken
        return piles

    def _tallies(self, standing: frozenset[int]) -> dict[int, int]:
        return {candidate: self.size(pile) for candidate, pile in self.piles(standing).items()}


def _pile(rows: list[int]) -> int:
    bits = bytearray(b"0" * (max(rows, default=0) + 1))
    for row in rows:
        bits[row] = 49  # the character 1
    return int(bits[::-1], 2)


class Bounds:
    """The fewest changed ballots with which a count could finish with a given end.

    `added` and `removed` more ballots come free. No bound is sought above `enough`.
    """

    def __init__(self, ballots: BallotBox, enough: int, added: int = 0, removed: int = 0) -> None:
        self.ballots, self.enough, self.added, self.removed = ballots, enough, added, removed

    def by_gap(self, end: End) -> int:
        """The first of the end must go out now, and each outsider at some time before."""
        standing = frozenset(end)
        fewest = self._to_put_out(end[0], self.ballots.tallies(standing)[end[0]], standing)
        for outsider, first in self.ballots.first.items():
            if fewest < self.enough and first > fewest and outsider not in standing:
                fewest = max(fewest, self._to_put_out(outsider, first, standing | {outsider}))
        return fewest

    def _to_put_out(self, loser: int, tally: int, standing: frozenset[int]) -> int:
        rivals = sorted(n for c, n in self.ballots.tallies(standing).items() if c != loser)
        return to_level(tally - self.removed, rivals, self.added)

    def by_weights(self, end: End, splits: Sequence[Split], terms: Iterable[str]) -> int:
        """Add up inequalities that the end needs, and see how many changes their sum takes.

        The sum says that the scores of all the ballots come to at most `limit`. A ballot scores
        `worth[a][b]` if b holds it in the round in which a goes out.
        """
        worth, limit = {a: dict.fromkeys(end[i:], 0) for i, a in enumerate(end)}, 0
        for term in terms:
            if not (match := _TERM.fullmatch(term)):
                raise ProofError(f"'{term[:40]}' is not a weight of 0 or more on an inequality")
            weight, a, b, split = (int(number or 0) for number in match.groups())
            if match[4]:
                require(1 <= split <= len(splits), f"'{term}' names no split on the way here")
                a, b, sign, most = splits[split - 1]
                worth[a][b] += weight * sign
                limit += weight * most
            else:
                require(b in worth.get(a, ()), f"'{term}' does not follow from this order")
                worth[a][a] += weight
                worth[a][b] -= weight
        scores = self._scores(worth)
        excess = sum(score * number for score, number in scores) - limit
        # The lowest score of any ranking from each round on. It is exhausted, or stays with
        # someone until they go out.
        lowest = [0] * (len(end) + 1)
        for i in reversed(range(len(end))):
            for j in range(i, len(end)):
                stay = sum(worth[a][end[j]] for a in end[i : j + 1])
                lowest[i] = min(lowest[i], stay + lowest[j + 1])

        def could_do(changed: int) -> bool:
            """Take out the ballots that score highest, and put in ones that score lowest."""
            left, to_take = excess + (changed + self.added) * lowest[0], changed + self.removed
            for score, number in scores:
                left -= max(score, 0) * min(number, to_take)
                to_take -= min(number, to_take)
            return left <= 0

        return bisect_left(range(self.enough), True, key=could_do)

    def _scores(self, worth: dict[int, dict[int, int]]) -> list[tuple[int, int]]:
        """How many ballots have each score, highest first."""
        scoring = {0: self.ballots.all}
        for in_round in worth.values():
            for holder, held in self.ballots.piles(in_round).items():
                if in_round[holder]:
                    after: dict[int, int] = defaultdict(int)
                    for score, pile in scoring.items():
                        after[score] |= pile & ~held
                        after[score + in_round[holder]] |= pile & held
                    scoring = {score: pile for score, pile in after.items() if pile}
        return sorted(((s, self.ballots.size(pile)) for s, pile in scoring.items()), reverse=True)


def to_level(tally: int, rivals: Iterable[int], spare: int = 0) -> int:
    """The fewest changes that bring a tally down to its rivals', which are given lowest first.

    Against the q lowest, a change closes at most q + 1 of the gap, and a spare ballot 1.

    >>> to_level(10, [2, 4]), to_level(10, [2, 4], spare=5)
    (5, 3)
    """
    sums = enumerate(accumulate(rivals), 1)
    return max([0, *((q * tally - total - spare + q) // (q + 1) for q, total in sums)])


def step_name(end: End, splits: Sequence[Split] = ()) -> str:
    """The key of a step: its end, then the side that it takes of each split."""
    sides = "".join("-" if sign > 0 else "+" for _, _, sign, _ in splits)
    return f"{' '.join(map(str, end))} {sides}".strip()


def check(
    ballots: BallotBox, targets: Iterable[int], proof: Any, added: int = 0, removed: int = 0
) -> int:
    """The proof's `margin`, once its `steps` show that fewer changes elect none of `targets`.

    That holds even with `added` more ballots put in and `removed` taken out.
    """
    require(isinstance(proof, dict), "there is no proof")
    margin, steps = proof.get("margin"), proof.get("steps")
    require(type(margin) is int and 0 <= margin < 10**9, "the margin is not a number of ballots")
    require(isinstance(steps, dict) and len(steps) <= MOST_STEPS, "the steps cannot be read")
    bounds = Bounds(ballots, margin, added, removed)
    waiting: list[tuple[End, tuple[Split, ...]]] = [((c,), ()) for c in sorted(targets)]
    while waiting:
        end, splits = waiting.pop()
        if (fewest := bounds.by_gap(end)) >= margin:
            continue
        step = steps.get(name := step_name(end, splits), "")
        try:
            require(isinstance(step, str), "it is not text")
            if step == "each":
                require(len(end) < len(ballots.everyone) and not splits, "nobody is left to add")
                waiting += [((c, *end), ()) for c in sorted(ballots.everyone.difference(end))]
            elif match := _SPLIT.fullmatch(step):
                a, b, most = map(int, match.groups())
                require(a in end and b in end[end.index(a) :], "it splits no tally of this order")
                require(len(splits) < MOST_SPLITS, "it is split too often")
                sides = ((a, b, 1, most), (a, b, -1, -most - 1))
                waiting += [(end, (*splits, side)) for side in sides]
            else:
                short = f"it is missing, and the tallies alone show only {fewest:,}"
                require(step, f"{short}, not {margin:,}")
                require(step.startswith("weigh "), "it is not 'each', 'split' or 'weigh'")
                fewest = bounds.by_weights(end, splits, step.split(" ")[1:])
                require(fewest >= margin, f"its weights show only {fewest:,}, not {margin:,}")
        except ProofError as error:
            raise ProofError(f"step '{name}' fails: {error}") from None
    return int(margin)
