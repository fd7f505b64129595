"""The time to plan and compare for a House, and the prices of `compare` against `simulate`."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from audit import Election, PricedDesign, compare_designs, open_election, plan_audit, simulate_plan
from benchmarks.piles import write_tallies
from benchmarks.timing import Line, fastest, memory, ratio, timed

_RUNS = {"majority": 200, "seats": 30}
_ERROR_RATE = 0.001


def _house(data: Path) -> Iterator[Line]:
    folder = data / "aec/2013"
    (rounds,) = folder.glob("HouseDopByDivisionDownload-*.csv")
    (count,) = fastest(("audit", "count", "federal.yaml", "--data", rounds, "--json"))
    for command, most in {
        "plan --goal majority": 8,
        "plan --goal seats": 12,
        "compare": 25,
    }.items():
        run = timed("audit", *command.split(), "federal.yaml", "--data", folder, "--json")
        what = f"House of 2013: {command}"
        yield ratio(f"{what} / count", run, count, most)
        yield memory(what, run, 1_000)


def _designs(data: Path) -> Iterator[Line]:
    for year, source in ((2015, "nsw2015-official/election.yaml"), (2019, "nsw2019")):
        true = open_election(data / source)
        with TemporaryDirectory() as name:
            settings = {
                "tallies": str(write_tallies(true, Path(name))),
                "sorted_by": "last-round",
                "coalitions": true.files.spec.coalitions,
            }
            (path := Path(name, "election.yaml")).write_text(json.dumps(settings), "utf-8")
            yield from _against_simulation(f"NSW {year} tallies", open_election(path), true)
        yield from _against_simulation(f"NSW {year} ballots", true, true)


def _against_simulation(title: str, election: Election, true: Election) -> Iterator[Line]:
    """Each design that can be planned on this election, carried out on the true ballots."""
    designs = compare_designs(election, error_rate=_ERROR_RATE).designs
    real = {}
    for design in (d for d in designs if d.sorted_by or election is true):
        real[design] = hours = _simulated_hours(election, design, "hours", true)
        what = f"{title}, {design.goal}, {design.sorted_by or design.method}"
        what += " in bundles" if design.bundles else ""
        found = f"{design.hours / hours:.2f} ({design.hours:,.0f} h / {hours:,.0f} h)"
        yield what, found, abs(design.hours / hours - 1) <= 0.25
        if not design.bundles:
            ratio = hours / _simulated_hours(election, design, "papers", true)
            yield "  least hours / fewest papers, at most 1.05", f"{ratio:.2f}", ratio <= 1.05
    for chosen in (design for design in real if design.recommended):
        best = min(hours for d, hours in real.items() if d.available and d.goal is chosen.goal)
        what = f"{title}, {chosen.goal}: recommended / best, at most 1.1"
        yield what, f"{real[chosen] / best:.2f}", real[chosen] <= 1.1 * best


def _simulated_hours(
    election: Election, design: PricedDesign, minimise: str, true: Election
) -> float:
    packing = {"sorted_by": design.sorted_by or "nothing", "bundles": design.bundles}
    files = replace(election.files, spec=election.files.spec.model_copy(update=packing))
    plan = plan_audit(
        replace(election, files=files),
        goal=design.goal,
        method=design.method,
        error_rate=_ERROR_RATE,
        minimise=minimise,
    )
    papers = None if election is true else true
    runs = _RUNS[design.goal]
    return simulate_plan(plan, runs=runs, error_rate=_ERROR_RATE, papers=papers).mean_hours


PARTS = (_house, _designs)
