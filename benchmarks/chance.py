"""The chance of a change: its cost, and how it compares with the figures for iVote in 2021."""

import csv
import math
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Line, ratio, timed

_REPLICATED_RUNS = 10**6
_MOST_ERRORS = 3  # standard errors


def _chance(data: Path) -> Iterator[Line]:
    expected = data.parent / "expected/stv-nsw2021-chance.csv"
    rows = list(csv.DictReader(expected.read_text(encoding="utf-8").splitlines()))
    with (
        tempfile.TemporaryDirectory() as folder,
        zipfile.ZipFile(data / "stv/nsw2021.zip") as files,
    ):
        for row in rows:
            path, shut_out = files.extract(row["file"], folder), row["excluded_voters"]
            count = timed("audit", "count", path, "--json")
            run = timed("audit", "check", path, "--missing", shut_out, "--like", "iVote", "--json")
            if row["contest"] == "Kempsey":
                yield ratio("Kempsey: 10,000 recounts / count", run, count, 100)
            chance = run.found["seats"][0]["chance"]
            truth = int(row["replicated_per_million"]) / _REPLICATED_RUNS
            error = math.sqrt(truth * (1 - truth) * (1 / chance["runs"] + 1 / _REPLICATED_RUNS))
            agrees = abs(chance["share"] - truth) <= _MOST_ERRORS * error
            yield f"{row['contest']}, near {truth:.2%}", f"{chance['share']:.2%}", agrees


PARTS = (_chance,)
