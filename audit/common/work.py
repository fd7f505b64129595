"""How long work is run: its time limit, its processes, and who is told of its progress."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from audit.common.parallel import run_each
from margins.search import DEFAULT_TIME_LIMIT

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with what is being done, how much of it is done, and how much there is."""

Result = TypeVar("Result")


def quietly(task: str, done: int, total: int) -> None:
    """A progress callback that does nothing."""


@dataclass(frozen=True)
class Work:
    """`time_limit` is in seconds for each seat. `jobs` is processes; None starts them if it pays.

    Processes are spawned, so a script that asks for them needs `if __name__ == "__main__":`.
    """

    time_limit: float = DEFAULT_TIME_LIMIT
    jobs: int | None = 1
    progress: Progress = quietly

    def for_each_seat(
        self, task: str, job: Callable[..., Result], arguments: Mapping[str, tuple[Any, ...]]
    ) -> dict[str, Result]:
        """Call `job(*arguments[seat], time_limit)` for each seat."""
        tasks = [(*given, self.time_limit) for given in arguments.values()]
        results: dict[int, Result] = {}
        if tasks:
            self.progress(task, 0, len(tasks))
        for index, result in run_each(job, tasks, self.jobs):
            results[index] = result
            self.progress(task, len(results), len(tasks))
        return {seat: results[index] for index, seat in enumerate(arguments)}
