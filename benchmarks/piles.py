"""Audits of piles: the time to plan many seats, and the papers that they take on true ballots."""

import csv
import json
import random
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from audit import (
    Election,
    count_seats,
    open_election,
    plan_audit,
    save_plan,
    simulate_plan,
)
from benchmarks.timing import Line, ratio, timed

_MOST_PAPERS = {"first-preference": 1_000, "last-round": 1_500, "nothing": 12_000}
_RUNS = {"majority": 1_000, "seats": 100}


def _pile_scaling(data: Path) -> Iterator[Line]:
    for goal in ("majority", "seats"):
        runs = []
        for seats in (150, 1_500):
            with TemporaryDirectory() as name:
                election = _write_house(seats, Path(name))
                runs.append(timed("audit", "plan", election, "--goal", goal, "--json"))
        yield ratio(f"Piles, {goal}: 1,500 seats / 150", runs[1], runs[0], 11)


def _write_house(seats: int, folder: Path) -> Path:
    """An invented House of three candidates a seat, in which GOV wins three seats in five."""
    rng = random.Random(1)
    with (folder / "tallies.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(("seat", "round", "candidate", "party", "tally"))
        for number in range(seats):
            winner, loser = ("GOV", "OPP") if number % 5 < 3 else ("OPP", "GOV")
            lead, third = rng.randrange(500, 8_000), rng.randrange(2_000, 6_000)
            rounds = (
                {winner: 20_000 + lead, loser: 20_000, "MIN": 2 * third},
                {winner: 20_000 + lead + third, loser: 20_000 + third},
            )
            for count, tallies in enumerate(rounds, 1):
                writer.writerows((f"S{number}", count, p, p, n) for p, n in tallies.items())
    settings = {"tallies": "tallies.csv", "sorted_by": "last-round"}
    (path := folder / "election.yaml").write_text(json.dumps(settings), encoding="utf-8")
    return path


def _pile_samples(data: Path) -> Iterator[Line]:
    official = data.resolve() / "nsw2015-official"
    ballots = {
        "ballots": str(official / "ballots/*.zip"),
        "candidates": str(official / "candidates.csv"),
    }
    true = open_election(official / "election.yaml")
    yield from _samples("NSW 2015 tallies", true, None, ("majority", "seats"))
    yield from _samples("NSW 2015 ballots", true, ballots, ("majority", "seats"))
    yield from _samples("NSW 2019 tallies", open_election(data / "nsw2019"), None, ("seats",))


def _samples(
    title: str, true: Election, ballots: dict[str, str] | None, goals: tuple[str, ...]
) -> Iterator[Line]:
    """Plan on the `ballots`, or else on the tallies alone, and draw from the true papers."""
    coalitions = {name: list(parties) for name, parties in true.files.spec.coalitions.items()}
    with TemporaryDirectory() as name:
        folder = Path(name)
        source = ballots or {"tallies": str(write_tallies(true, folder))}
        for sorted_by, most in _MOST_PAPERS.items():
            settings = {**source, "sorted_by": sorted_by, "coalitions": coalitions}
            (folder / "election.yaml").write_text(json.dumps(settings), encoding="utf-8")
            election = open_election(folder / "election.yaml")
            for goal in goals:
                plan = plan_audit(election, goal=goal, method="piles")
                saved = save_plan(plan, folder / "plan.json")
                # Ballots that the plan knows are the true ones already, batch by batch.
                found = simulate_plan(saved, runs=_RUNS[goal], papers=None if ballots else true)
                target = goal == "majority" and not ballots
                what = f"{title}, {goal}, {sorted_by}"
                yield (
                    f"{what}, at most {most:,}" if target else what,
                    f"{found.mean_sample:,.0f} in {found.mean_rounds:.1f} rounds "
                    f"(first {plan.total_sample:,}; expected {plan.expected_sample:,})",
                    found.mean_sample <= most or not target,
                )


def write_tallies(election: Election, folder: Path) -> Path:
    """What a hand count would publish: the rounds, and the number of informal papers."""
    with (path := folder / "tallies.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(("seat", "round", "candidate", "party", "tally"))
        for counted in count_seats(election):
            seat = counted.seat
            writer.writerow((seat.name, 1, "Informal", "", counted.informal))
            writer.writerows(
                (seat.name, number, seat.candidates[c], seat.parties[c], tally)
                for number, step in enumerate(counted.rounds, 1)
                for c, tally in step.tallies.items()
            )
    return path


PARTS = (_pile_scaling, _pile_samples)
