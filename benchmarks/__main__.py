"""Run every benchmark, and print each ratio beside its target. Exits with 1 if one is missed."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from benchmarks.workloads import NSW_ARCHIVE

_REPEATS = 5
_NOISE = 0.1  # how far two timings of the same work may differ

Line: TypeAlias = tuple[str, str, bool]
"""What was measured with its target, what was found, and whether that meets the target."""


@dataclass(frozen=True)
class Run:
    """One process: the time of its work, its peak memory, and the JSON that it printed."""

    seconds: float
    megabytes: float
    found: dict[str, Any]


def _run(*arguments: object) -> Run:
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


def _workload(*arguments: object) -> Run:
    return _run("benchmarks.workloads", *arguments)


def _fastest(*commands: tuple[object, ...]) -> list[Run]:
    """Each command's best time. They take turns, so that a busy spell slows them all."""
    turns = [[_run(*command) for command in commands] for _ in range(_REPEATS)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True)]


def _ratio(what: str, run: Run, other: Run, most: float) -> Line:
    ratio = run.seconds / other.seconds
    found = f"{ratio:.2f} ({run.seconds:.2f} s / {other.seconds:.2f} s)"
    return f"{what}, at most {most:g}", found, ratio <= most


def _memory(what: str, run: Run, most: int) -> Line:
    return f"{what}, under {most:,} MB", f"{run.megabytes:,.0f} MB", run.megabytes < most


def _search(data: Path) -> Iterator[Line]:
    baseline = _workload("tables", data, "baseline")
    (ours,) = _fastest(("benchmarks.workloads", "tables", data, "product"))
    same = ours.found["margins"] == baseline.found["margins"]
    yield "Three tables: the baseline's answers", "same" if same else "different", same
    solves = f"{ours.found['solves']:,} (baseline {baseline.found['solves']:,})"
    yield "Three tables: solver calls, at most 100", solves, ours.found["solves"] <= 100
    faster = baseline.seconds / ours.seconds
    found = f"{faster:.1f} ({baseline.seconds:.1f} s / {ours.seconds:.2f} s)"
    yield "Three tables: times faster, at least 15", found, faster >= 15
    peaks = f"{ours.megabytes:,.0f} MB (baseline {baseline.megabytes:,.0f})"
    yield "Three tables: peak memory", peaks, True
    runs = {path.name: _workload("contest", path) for path in sorted(data.glob("contests/*"))}
    exact = sum(run.found["exact"] for run in runs.values())
    yield "Single contests exact", f"{exact} of {len(runs)}", exact == len(runs)
    slowest = max(runs, key=lambda name: runs[name].seconds)
    yield _ratio(f"{slowest} / baseline", runs[slowest], baseline, 1)


def _every_candidate(data: Path) -> Iterator[Line]:
    run = _workload("every_candidate", data)
    exact, asked = run.found["exact"], len(run.found["margins"])
    yield "Every candidate's margin exact", f"{exact} of {asked}", exact == asked
    yield "  solver calls, and time", f"{run.found['solves']:,} in {run.seconds:.0f} s", True


def _commands(data: Path) -> Iterator[Line]:
    election = ("nsw2015.yaml", "--data", data / NSW_ARCHIVE, "--json")
    count, plan, assertions = _fastest(
        ("audit", "count", *election),
        ("audit", "plan", *election),
        ("audit", "plan", *election, "--method", "assertions"),
    )
    yield _ratio("plan / count", plan, count, 3)
    yield _memory("plan", plan, 400)
    yield _ratio("plan --method assertions / count", assertions, count, 3)


def _scaling(data: Path) -> Iterator[Line]:
    sizes = ((1, 1), (10, 1), (1, 10))
    plain, seats, ballots = _fastest(*(("benchmarks.workloads", "scaled", data, *s) for s in sizes))
    yield _ratio("Ten times the seats", seats, plain, 11)
    yield _ratio("Ten times the ballots", ballots, plain, 1 + _NOISE)


def _reading(data: Path) -> Iterator[Line]:
    names = ("read_official", "unzip_official")
    read, unzip = _fastest(*(("benchmarks.workloads", name, data) for name in names))
    yield _ratio("Official files: read / unzip", read, unzip, 4)
    yield _memory("Official files", read, 1500)


def main() -> None:
    """Run the parts asked for."""
    every = (_search, _commands, _scaling, _reading, _every_candidate)
    parts = {part.__name__.strip("_"): part for part in every}
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="real ballots")
    parser.add_argument("--only", choices=parts, help="run just this part")
    asked = parser.parse_args()
    if not (asked.data / NSW_ARCHIVE).exists():
        parser.error(f"{asked.data} has no {NSW_ARCHIVE}. See docs/benchmarks.md.")
    if asked.only in (None, "search") and not shutil.which("glpsol"):
        parser.error("the baseline needs glpsol, which Debian has in glpk-utils.")
    missed = False
    for name in [asked.only] if asked.only else parts:
        for what, found, met in parts[name](asked.data):
            print(f"{what:46} {found:26}{'' if met else 'MISSED'}".rstrip(), flush=True)
            missed |= not met
    sys.exit(missed)


if __name__ == "__main__":
    main()
