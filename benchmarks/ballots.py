"""Margins and plans from a record of every ballot."""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Line, fastest, memory, ratio, workload
from benchmarks.workloads import NSW_ARCHIVE

_NOISE = 0.1  # how far two timings of the same work may differ


def _search(data: Path) -> Iterator[Line]:
    if not shutil.which("glpsol"):
        sys.exit("The baseline needs glpsol, which Debian has in glpk-utils.")
    baseline = workload("tables", data, "baseline")
    (ours,) = fastest(("benchmarks.workloads", "tables", data, "product"))
    same = ours.found["margins"] == baseline.found["margins"]
    yield "Three tables: the baseline's answers", "same" if same else "different", same
    solves = f"{ours.found['solves']:,} (baseline {baseline.found['solves']:,})"
    yield "Three tables: solver calls, at most 100", solves, ours.found["solves"] <= 100
    faster = baseline.seconds / ours.seconds
    found = f"{faster:.1f} ({baseline.seconds:.1f} s / {ours.seconds:.2f} s)"
    yield "Three tables: times faster, at least 15", found, faster >= 15
    peaks = f"{ours.megabytes:,.0f} MB (baseline {baseline.megabytes:,.0f})"
    yield "Three tables: peak memory", peaks, True
    runs = {path.name: workload("contest", path) for path in sorted(data.glob("contests/*"))}
    exact = sum(run.found["exact"] for run in runs.values())
    yield "Single contests exact", f"{exact} of {len(runs)}", exact == len(runs)
    slowest = max(runs, key=lambda name: runs[name].seconds)
    yield ratio(f"{slowest} / baseline", runs[slowest], baseline, 1)


def _every_candidate(data: Path) -> Iterator[Line]:
    run = workload("every_candidate", data)
    exact, asked = run.found["exact"], len(run.found["margins"])
    yield "Every candidate's margin exact", f"{exact} of {asked}", exact == asked
    yield "  solver calls, and time", f"{run.found['solves']:,} in {run.seconds:.0f} s", True


def _commands(data: Path) -> Iterator[Line]:
    election = ("nsw2015.yaml", "--data", data / NSW_ARCHIVE, "--json")
    count, plan, assertions = fastest(
        ("audit", "count", *election),
        ("audit", "plan", *election),
        ("audit", "plan", *election, "--method", "assertions"),
    )
    yield ratio("plan / count", plan, count, 3)
    yield memory("plan", plan, 400)
    yield ratio("plan --method assertions / count", assertions, count, 3)


def _scaling(data: Path) -> Iterator[Line]:
    sizes = ((1, 1), (10, 1), (1, 10))
    plain, seats, ballots = fastest(*(("benchmarks.workloads", "scaled", data, *s) for s in sizes))
    yield ratio("Ten times the seats", seats, plain, 11)
    yield ratio("Ten times the ballots", ballots, plain, 1 + _NOISE)


def _reading(data: Path) -> Iterator[Line]:
    names = ("read_official", "unzip_official")
    read, unzip = fastest(*(("benchmarks.workloads", name, data) for name in names))
    yield ratio("Official files: read / unzip", read, unzip, 4)
    yield memory("Official files", read, 1500)


PARTS = (_search, _commands, _scaling, _reading, _every_candidate)
