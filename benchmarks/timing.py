"""Time a piece of work in a process of its own, and set it against a target."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from typing import Any, TypeAlias

_REPEATS = 5

Line: TypeAlias = tuple[str, str, bool]
"""What was measured with its target, what was found, and whether that meets the target."""


@dataclass(frozen=True)
class Run:
    """One process: the time of its work, its peak memory, and the JSON that it printed."""

    seconds: float
    megabytes: float
    found: dict[str, Any]


def timed(*arguments: object) -> Run:
    """Run `python -m` with these arguments, which must print JSON."""
    start = time.perf_counter()
    command = [sys.executable, "-m", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    output = process.stdout.read() if process.stdout else b""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    seconds, found = time.perf_counter() - start, json.loads(output)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(found.get("seconds", seconds), megabytes, found)


def workload(*arguments: object) -> Run:
    """Run one of `benchmarks.workloads`."""
    return timed("benchmarks.workloads", *arguments)


def fastest(*commands: tuple[object, ...]) -> list[Run]:
    """Each command's best time. They take turns, so that a busy spell slows them all."""
    turns = [[timed(*command) for command in commands] for _ in range(_REPEATS)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True)]


def ratio(what: str, run: Run, other: Run, most: float) -> Line:
    """One run's time over another's, against its target."""
    ratio = run.seconds / other.seconds
    found = f"{ratio:.2f} ({run.seconds:.2f} s / {other.seconds:.2f} s)"
    return f"{what}, at most {most:g}", found, ratio <= most


def memory(what: str, run: Run, most: int) -> Line:
    """A run's peak memory, against its target."""
    return f"{what}, under {most:,} MB", f"{run.megabytes:,.0f} MB", run.megabytes < most
