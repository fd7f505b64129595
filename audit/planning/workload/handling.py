"""The work of finding papers: the batches to open, and the papers to count down through."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from audit.risk.evidence import Floats

USUAL_BUNDLE = 50

_SURE = 40  # papers in which so many draws are expected are sure to hold one


@dataclass(frozen=True)
class Stack:
    """Papers that are counted down through together: a pile, or a batch that has no piles.

    `papers` of them can be drawn, and the last of those is at position `depth`. If they are found
    `by_id`, bundles are of no help. `bundle` is the size of its bundles, if it has one of its own.
    """

    batch: str
    pile: str
    papers: int
    depth: int
    by_id: bool = False
    bundle: int | None = None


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


class Shelving:
    """The stacks of one seat, which are kept in bundles of `bundle_size` or in none."""

    def __init__(self, stacks: Sequence[Stack], bundle_size: int | None) -> None:
        in_batch: Counter[str] = Counter()
        for stack in stacks:
            in_batch[stack.batch] += stack.papers
        self.papers, self._batches = in_batch.total(), np.array(list(in_batch.values()), int)
        depth = np.array([stack.depth for stack in stacks], float)
        size = np.array([s.bundle or (not s.by_id and bundle_size) or s.depth for s in stacks])
        whole, loose = np.divmod(depth, size)
        # A stack's drawable papers are taken to be evenly spread through its depth.
        drawable = np.tile(np.array([stack.papers for stack in stacks]) / depth, 2)
        self._runs = np.append(size, loose) * drawable
        self._weights = np.append(whole, np.ones(len(stacks))) / drawable

    def mean_handling(self, sample: float) -> tuple[float, float]:
        """The mean batches opened and papers handled, to draw so many papers without replacement.

        A paper is handled if it or any below it is drawn. So the mean for a run of s papers is the
        sum, for j from 1 to s, of the chance that a given j papers hold a draw.
        """
        if not sample or not self.papers:
            return 0, 0
        sample = min(sample, self.papers)
        most = int(min(self._batches.max(), _SURE * self.papers / sample))
        holds_a_draw = _chance_of_a_draw(self.papers, sample, most)
        handled = np.interp(self._runs, np.arange(most + 1), np.cumsum(holds_a_draw))
        handled += np.maximum(self._runs - most, 0)
        opened = holds_a_draw[np.minimum(self._batches, most)].sum()
        return float(opened), float(handled @ self._weights)


def expected_handling(stacks: Sequence[Stack], sample: int, bundle_size: int | None) -> Handling:
    """The mean work of drawing so many of a seat's papers."""
    return Handling(*Shelving(stacks, bundle_size).mean_handling(sample))


def _chance_of_a_draw(papers: int, sample: float, most: int) -> Floats:
    """For each j up to `most`, the chance that a sample takes at least one of a given j papers."""
    left = papers - np.arange(most)
    next_is_missed = np.maximum(left - sample, 0) / left
    return np.asarray(1 - np.concatenate([[1], np.cumprod(next_is_missed)]))
