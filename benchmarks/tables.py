"""Five million papers in one table: CSV against pyarrow's own reading, and Parquet against CSV."""

import json
import sys
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.timing import Line, fastest, memory, ratio, timed

_HERE = "benchmarks.tables"
_SEATS, _PAPERS, _RANKS, _BATCH = 100, 50_000, 6, 250
_SURNAMES = ("Ashby", "Dalton", "Orrin", "Pell", "Quill", "Tolly", "Vance")


def _large_table(_: Path) -> Iterator[Line]:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "papers.csv"
        made = timed(_HERE, "make", path)
        # pyarrow's time varies twofold with what ran before it, so it has three times the turns.
        counts = [(_HERE, "count", path.with_suffix(suffix)) for suffix in (".csv", ".parquet")]
        ours, as_parquet, *parsed = fastest(*counts, *[(_HERE, "parse", path)] * 3)
    theirs = min(parsed, key=lambda run: run.seconds)
    right = ours.found["first"] == made.found["first"]
    yield "Large table: first preferences as written", "same" if right else "different", right
    yield ratio("Large table: count / pyarrow", ours, theirs, 10)
    yield memory("Large table", ours, 1200)
    silence = ours.found["longest_silence"] / ours.seconds
    yield "Large table: longest with no progress, under 20%", f"{silence:.0%}", silence < 0.2
    right = as_parquet.found["first"] == made.found["first"]
    yield "Parquet: first preferences as written", "same" if right else "different", right
    yield ratio("Parquet: count / the same from CSV", as_parquet, ours, 1)
    yield memory("Parquet", as_parquet, round(ours.megabytes))


def make(path: Path) -> dict[str, Any]:
    """Seven candidates a seat, and rankings of every length, in nearly every order."""
    import numpy as np
    from pyarrow import csv, parquet

    rng, first = np.random.default_rng(1), []
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(f"seat,batch,id,{','.join(f'rank {r + 1}' for r in range(_RANKS))}\n")
        for seat in range(_SEATS):
            initials = f"{chr(65 + seat // 26)}{chr(65 + seat % 26)}"
            names = np.array([*(f"{initials} {surname}" for surname in _SURNAMES), ""], object)
            liking = rng.gumbel(size=(_PAPERS, len(_SURNAMES))) - np.arange(len(_SURNAMES)) / 4
            order = np.argsort(-liking)[:, :_RANKS]
            order[np.arange(_RANKS) >= rng.integers(1, _RANKS + 1, (_PAPERS, 1))] = -1
            first.append(np.bincount(order[:, 0]).tolist())
            stream.writelines(
                f"Seat {seat:03},Box {n // _BATCH + 1},{seat * _PAPERS + n + 1},{','.join(row)}\n"
                for n, row in enumerate(names[order].tolist())
            )
    parquet.write_table(csv.read_csv(path), path.with_suffix(".parquet"))
    return {"first": first}


def count(path: Path) -> dict[str, Any]:
    """Read the table and count every seat, as `audit count` does."""
    from audit.inputs.loading.load import load
    from audit.inputs.loading.locate import locate

    told = [time.perf_counter()]
    election = load(locate(path), lambda *_: told.append(time.perf_counter()))
    told.append(time.perf_counter())
    rounds = (seat.count.rounds[0].tallies for seat in election.seats if seat.count)
    return {
        "seconds": told[-1] - told[0],
        "first": [[tallies[c] for c in sorted(tallies)] for tallies in rounds],
        "longest_silence": max(end - start for start, end in pairwise(told)),
    }


def parse(path: Path) -> dict[str, Any]:
    """Read the table with pyarrow, on every core, and nothing more."""
    from pyarrow import csv

    start = time.perf_counter()
    csv.read_csv(path)
    return {"seconds": time.perf_counter() - start}


PARTS = (_large_table,)

if __name__ == "__main__":
    work = {work.__name__: work for work in (make, count, parse)}[sys.argv[1]]
    print(json.dumps(work(Path(sys.argv[2]))))
