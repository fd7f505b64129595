"""The work of finding papers: the batches to open, and the papers to count down through."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

USUAL_BUNDLE = 50

# Rough weights, in papers of a count by hand. They are guesses, and steer only a piece of advice.
DRAWN_PAPER = 20  # it is taken out, given a slip, read by two people, entered and put back
PAPERS_PASSED_FOR_ONE = 5  # those that are counted past are not read


@dataclass(frozen=True)
class Stack:
    """Papers that are counted down through together: a pile, or a batch that has no piles.

    `papers` of them can be drawn, and the last of those is at position `depth`. If they are found
    `by_id`, bundles are of no help.
    """

    batch: str
    pile: str
    papers: int
    depth: int
    by_id: bool = False


@dataclass(frozen=True)
class Handling:
    """`papers_handled` is the deepest position, summed over the bundles or piles opened."""

    batches_opened: float = 0
    papers_handled: float = 0

    def __add__(self, other: "Handling") -> "Handling":
        return Handling(
            self.batches_opened + other.batches_opened, self.papers_handled + other.papers_handled
        )


def in_bundles(position: int, bundle_size: int) -> tuple[int, int]:
    """The bundle that has a position, and the place in it. Both are counted from 1, from the top.

    >>> in_bundles(1843, 50), in_bundles(50, 50)
    ((37, 43), (1, 50))
    """
    full_bundles, papers_above = divmod(position - 1, bundle_size)
    return full_bundles + 1, papers_above + 1


def handling_of(places: Iterable[tuple[str, str, int, int]]) -> Handling:
    """The work of reaching one seat's places: each a batch, a pile, a bundle, and a depth in it.

    >>> handling_of([("Hall", "Ada", 0, 7), ("Hall", "Ada", 0, 30), ("Hall", "Bo", 0, 2)])
    Handling(batches_opened=1, papers_handled=32)
    """
    deepest: dict[tuple[str, str, int], int] = {}
    for batch, pile, bundle, depth in places:
        deepest[batch, pile, bundle] = max(depth, deepest.get((batch, pile, bundle), 0))
    return Handling(len({batch for batch, _, _ in deepest}), sum(deepest.values()))


def expected_handling(stacks: Sequence[Stack], sample: int, bundle_size: int | None) -> Handling:
    """The mean work of drawing so many of a seat's papers, without replacement.

    A paper is handled if it or any below it is drawn. So the mean for a stack of s papers is the
    sum, for j from 1 to s, of the chance that a given j papers hold a draw. A stack's drawable
    papers are taken to be evenly spread through its depth.
    """
    in_batch: Counter[str] = Counter()
    for stack in stacks:
        in_batch[stack.batch] += stack.papers
    holds_a_draw = _chance_of_a_draw(in_batch.total(), sample, max(in_batch.values()))
    mean_handled = np.cumsum(holds_a_draw)

    depth = np.array([stack.depth for stack in stacks], float)
    drawable = np.array([stack.papers for stack in stacks]) / depth
    size = np.array([s.depth if s.by_id or not bundle_size else bundle_size for s in stacks], float)

    def handled_in(papers: NDArray[np.float64]) -> NDArray[np.float64]:
        among = np.arange(len(mean_handled))
        return np.asarray(np.interp(papers * drawable, among, mean_handled) / drawable)

    full_bundles, loose = np.divmod(depth, size)
    handled = full_bundles * handled_in(size) + handled_in(loose)
    return Handling(float(holds_a_draw[list(in_batch.values())].sum()), float(handled.sum()))


def _chance_of_a_draw(papers: int, sample: int, most: int) -> NDArray[np.float64]:
    """For each j up to `most`, the chance that a sample takes at least one of a given j papers."""
    left = papers - np.arange(most)
    next_is_missed = np.maximum(left - sample, 0) / left
    return np.asarray(1 - np.concatenate([[1], np.cumprod(next_is_missed)]))


def hand_count_is_less_work(papers: int, sample: int, handling: Handling) -> bool:
    """Whether counting all of a seat's papers would be less work than finding its sample."""
    return papers < DRAWN_PAPER * sample + handling.papers_handled / PAPERS_PASSED_FOR_ONE
