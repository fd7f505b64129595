"""Margins and incidents under STV: their cost, and how they compare with published figures."""

import csv
import math
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from audit import Seat, open_election
from benchmarks.timing import Line, memory, ratio, timed
from margins import Kind, stv
from margins.incident import Incident
from margins.proof.stv_writer import prove_stv
from margins.search import DEFAULT_TIME_LIMIT


def _published(data: Path, name: str) -> list[dict[str, str]]:
    with (data.parent / "expected" / name).open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))


def _seat(path: Path, member: str = "", counting: str = "") -> Seat:
    """The one contest in a file, or in a member of an archive."""
    with tempfile.TemporaryDirectory() as folder:
        if member:
            with zipfile.ZipFile(path) as archive:
                (name,) = (name for name in archive.namelist() if Path(name).name == member)
                path = Path(archive.extract(name, folder))
        if counting:
            election = Path(folder, "election.yaml")
            election.write_text(f"ballots: '{path.resolve()}'\ncounting: {counting}\n", "utf-8")
            path = election
        (seat,) = open_election(path).seats
    return seat


def _poll(path: Path, member: str = "", counting: str = "") -> stv.Poll:
    poll = _seat(path, member, counting).poll
    assert poll is not None  # It elects several members.
    return poll


def _stv(data: Path) -> Iterator[Line]:
    wards = data / "stv/scotland/2022.zip"
    count = timed("audit", "count", wards, "--json")
    margins = timed("audit", "margins", wards, "--json", "--jobs", 1)
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.json")
        timed("audit", "margins", wards, "--json", "--proof", proof)
        verify = timed("audit", "verify", proof, wards, "--json")
    yield ratio("Scotland 2022: margins / count", margins, count, 200)
    yield memory("Scotland 2022: margins", margins, 1000)
    bounds = [(s["margin"], s["upper_bound"] or s["margin"]) for s in margins.found["seats"]]
    close = sum(upper - lower <= max(5, upper / 10) for lower, upper in bounds)
    found = f"{close} of {len(bounds)}"
    yield "  within a tenth or 5 ballots, at least 85%", found, close >= 0.85 * len(bounds)
    yield "  exact", str(sum(lower == upper for lower, upper in bounds)), True
    yield ratio("Scotland 2022: verify / count", verify, count, 200)
    proved = [seat["margin"] for seat in verify.found["seats"]]
    same = verify.found["verified"] and proved == [lower for lower, _ in bounds]
    yield "  every bound is accepted", str(same), same


def _stv_winners(data: Path) -> Iterator[Line]:
    rows, same = _published(data, "stv-scotland.csv"), 0
    for row in rows:
        archive = "glasgow-2007.zip" if "2007" in row["file"] else "2022.zip"
        seat = _seat(data / "stv/scotland" / archive, row["file"])
        same += {c + 1 for c in seat.winners} == set(map(int, row["winners"].split()))
    yield "Wards with a separate count's winners, all", f"{same} of {len(rows)}", same == len(rows)


def _stv_glasgow(data: Path) -> Iterator[Line]:
    rows = [row for row in _published(data, "stv-scotland.csv") if "glasgow_2007" in row["file"]]
    near = bounded = smaller = 0
    for row in rows:
        found = stv.margin(_poll(data / "stv/scotland/glasgow-2007.zip", row["file"]))
        best = int(row["published_upper"])
        assert found.upper is not None
        near += found.upper <= 1.01 * best
        smaller += found.upper < best
        bounded += found.lower >= 0.9 * best
    yield "Glasgow 2007: witnesses within 1%, all", f"{near} of {len(rows)}", near == len(rows)
    yield "  smaller than the best published", str(smaller), True
    yield "  lower bounds within a tenth, at least 20", str(bounded), bounded >= 20


def _stv_large(data: Path) -> Iterator[Line]:
    for row in _published(data, "stv-large.csv"):
        source, _, name = row["file"].partition("/")
        if source == "portland":
            poll = _poll(data / "stv" / row["file"], counting="rctab")
        else:
            poll = _poll(data / "stv" / source, name)
        found, published = stv.margin(poll), int(row["published_lower"])
        figure = f"{found.lower:,} to {found.upper:,}"
        if found.timed_out:
            figure += ", timed out"
        figure += f"; a plan proves {_accepted(poll, found, DEFAULT_TIME_LIMIT):,}"
        yield f"{name}: lower bound, at least {published:,}", figure, found.lower >= published


def _accepted(poll: stv.Poll, found: stv.Margin, time_limit: float = math.inf) -> int:
    """The best of a margin's bounds that the checker accepts."""
    proof = prove_stv(poll, stv.Target.any_change(poll), found.proved, Incident(), time_limit)
    return int(proof["margin"])


def _stv_nsw(data: Path) -> Iterator[Line]:
    rows, zero, above, refused = _published(data, "stv-nsw2021-changes.csv"), [], 0, 0
    for row in rows:
        poll = _poll(data / "stv/nsw2021.zip", row["file"])
        found = stv.margin(poll, time_limit=10)
        zero += [row["contest"]] * (found.lower == 0)
        above += found.lower > int(row["changed_votes_that_suffice"])
        refused += _accepted(poll, found) < found.lower
    yield f"NSW 2021: bounds of 0 in {len(rows)}, at most 5", f"{len(zero)} {zero}", len(zero) <= 5
    yield "  above a known change, none", str(above), not above
    yield "  refused by the checker, none", str(refused), not refused


def _stv_senate(data: Path) -> Iterator[Line]:
    run = timed("audit", "margins", data / "stv/senate-tas-2019", "--json")
    (seat,) = run.found["seats"]
    figure = f"{seat['margin']:,} to {seat['upper_bound']:,}"
    yield "Tasmania 2019: lower bound, at least 2,000", figure, seat["margin"] >= 2000
    yield memory("Tasmania 2019: margins", run, 2000)


def _stv_ivote(data: Path) -> Iterator[Line]:
    known: Counter[str] = Counter()
    others: Counter[str] = Counter()
    for row in _published(data, "stv-nsw2021.csv"):
        shut_out = int(row["excluded_voters"])
        poll = _poll(data / "stv/nsw2021.zip", row["file"])
        answer = stv.check(poll, Incident(missing=shut_out))
        if int(row["added_votes_that_suffice"]) <= shut_out:
            known[answer.verdict] += 1
            continue
        others[answer.verdict] += 1
        if answer.witness:
            yield f"{row['contest']}: could", f"{answer.witness.size(Kind.ADDED)} added", True
        elif answer.verdict is stv.Verdict.OPEN:
            yield f"{row['contest']}: open", "", True
    could, safe = known[stv.Verdict.COULD], others[stv.Verdict.COULD_NOT]
    yield "NSW 2021: known changes, all", f"{could} of {known.total()}", could == known.total()
    yield "  of the others, could not, at least 110", f"{safe} of {others.total()}", safe >= 110


PARTS = (_stv, _stv_winners, _stv_glasgow, _stv_large, _stv_nsw, _stv_senate, _stv_ivote)
