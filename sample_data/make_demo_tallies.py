"""Write sample_data/demo-tallies: what a hand count of the fictional parliament would publish.

Run `python sample_data/make_demo_tallies.py [FOLDER]`, with the project installed.
"""

import csv
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from audit import open_election

HERE = Path(__file__).resolve().parent


def make_demo_tallies(folder: Path) -> None:
    """Write each round's tallies, each batch's piles by first preference, and the boxes."""
    tallies: list[Sequence[object]] = [("seat", "round", "candidate", "party", "tally")]
    piles: list[Sequence[object]] = [("seat", "batch", "pile", "papers")]
    people: list[Sequence[object]] = [("seat", "candidate", "party", "box")]
    for seat in open_election(HERE.parent / "configs/demo.yaml").seats:
        assert seat.contest and seat.count and seat.records
        for c, name in enumerate(seat.candidates):
            people.append((seat.name, name, seat.parties[c], c + 1))
        for number, step in enumerate(seat.count.rounds, 1):
            for c, tally in step.tallies.items():
                tallies.append((seat.name, number, seat.candidates[c], seat.parties[c], tally))
        firsts = [seat.candidates[r[0]] if r else "informal" for r in seat.contest.ballots]
        sizes = Counter(
            (seat.records.batch[row], firsts[ranking])
            for row, ranking in enumerate(seat.records.ranking)
        )
        for batch in seat.manifest:
            piles += [
                (seat.name, batch, p, sizes[batch, p]) for p in (*seat.candidates, "informal")
            ]
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in (("tallies.csv", tallies), ("piles.csv", piles), ("candidates.csv", people)):
        with (folder / name).open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    make_demo_tallies(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE / "demo-tallies")
