"""A limit on work that is counted rather than timed, so that results can be repeated."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A step of work is about a microsecond. A second of the time limit buys well under a second of
# work, so that even on a slow machine it is usually the count that ends a search, not the clock.
_WORK_A_SECOND = 300_000
_LEAST_SHARE = 0.01


def worth(lower: int, upper: int) -> float:
    """The part of the work left that one search may use: little, if the bounds are close."""
    return max(_LEAST_SHARE, 1 - lower / max(upper, 1))


class OutOfWork(Exception):
    """A search has used its share. What it had proved before still holds."""


class WorkLeft:
    """The work that is left for one question."""

    def __init__(self, time_limit: float) -> None:
        self.deadline = time.monotonic() + time_limit
        self.timed_out = False
        self.done = 0.0
        self._limit = time_limit * _WORK_A_SECOND

    @property
    def left(self) -> float:
        """The work that the present share still allows."""
        return 0.0 if self.timed_out else self._limit - self.done

    @contextmanager
    def share(self, part: float, at_most: float = math.inf) -> Iterator[None]:
        """Let a block use only this part of what is left."""
        whole = self._limit
        self._limit = self.done + min((whole - self.done) * part, at_most)
        try:
            yield
        finally:
            self._limit = whole

    def spend(self, work: float) -> None:
        """Count some work that is about to be done. Raises OutOfWork if there is none to spend."""
        if self.done + work > self._limit:
            raise OutOfWork
        if time.monotonic() > self.deadline:
            self.timed_out = True
            raise OutOfWork
        self.done += work
