"""Records that are altered, with their hashes mended; and records that are malformed."""

import os
import random
import shutil
import tracemalloc
from contextlib import chdir

import pytest

from audit.observer.checker import journal
from audit.observer.verify import check_record
from tests.audit.observer.audits import Room, some_plan
from tests.audit.observer.forgery import Record, worked_piles, worked_records
from tests.support import write

TRIES = int(os.environ.get("FORGERIES", 2))
"""Of each kind of alteration, on each record."""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """For each method and goal, a record that has several rounds and a hand count."""
    records = []
    with chdir(tmp_path_factory.mktemp("finished")):
        for number in range(6):
            room = Room(some_plan(number), f"audit{number}")
            next(c for c in map(room.run, range(200)) if len(c.seeded) > 1 and c.counts)
            records.append(Record.read(room.folder))
    return records


def parts(record):
    return [part for claim in record.election["claims"] for part in claim["seats"].values()]


def sets_of_piles(record):
    tests = [test for entry in record.of_kind("terms") for test in entry["terms"]["tests"]]
    return [test["assertions"] for test in tests if test["assertions"]]


def a_reading(record, rng):
    row = rng.choice(rng.choice(record.of_kind("sheet"))["rows"])
    row["ranking"] = [0] if row["ranking"] != [0] else [1]
    row.pop("marks", None)


def a_seed(record, rng):
    rng.choice(record.of_kind("seed"))["seed"] = str(rng.randrange(10**20, 10**21))


def a_weight(record, rng):
    assertion = rng.choice(rng.choice(sets_of_piles(record)))
    rng.choice(assertion["prior"])[rng.randrange(3)] += 50


def an_assertion(record, rng):
    by_records = [p["tests"] for p in parts(record) if p["tests"] and p["tests"][0]["assertion"]]
    chosen = rng.choice(sets_of_piles(record) or by_records)
    del chosen[rng.randrange(len(chosen))]


def a_margin(record, rng):
    part = rng.choice(parts(record))
    rng.choice(part["tests"])["margin"] += 1
    if part["proof"] and rng.random() < 0.5:
        part["proof"]["margin"] += 1


def a_count(record, rng):
    record.entries.remove(rng.choice(record.of_kind("count")))


def a_round(record, rng):
    starts = [record.entries.index(entry) for entry in record.of_kind("terms")]
    number = rng.randrange(len(starts))
    del record.entries[starts[number] : [*starts, None][number + 1]]
    for entry in record.entries[starts[number] :]:
        if "round" in entry:
            entry["round"] -= 1


ALTERED = {
    a_reading: range(6),
    a_seed: range(6),
    a_weight: (2, 5),
    an_assertion: (1, 2, 4, 5),
    a_margin: (0, 1, 3, 4),
    a_count: range(6),
    a_round: range(6),
}
"""Each way to alter a record, and the records that have such a thing."""


@pytest.mark.slow
@pytest.mark.parametrize("alter", ALTERED, ids=lambda alter: alter.__name__)
def test_an_altered_record_is_refused_or_shows_other_fingerprints(finished, alter):
    rng, refused = random.Random(alter.__name__), 0
    tries = TRIES * len(finished) // len(ALTERED[alter])  # more on each, where few have the thing
    for honest in (finished[number] for number in ALTERED[alter]):
        published = honest.check()
        assert published.verified
        for _ in range(tries):
            alter(forged := honest.copy(), rng)
            found = forged.check()
            assert not found.verified or found.fingerprints != published.fingerprints
            if found.verified and alter in (a_weight, an_assertion, a_margin, a_seed):
                # What is fixed before the dice shows in what was published then.
                before = (published.fingerprints[:-1], published.seeds)
                assert (found.fingerprints[:-1], found.seeds) != before
            refused += not found.verified
    assert refused


@pytest.mark.slow
@pytest.mark.parametrize("alter", [an_assertion, a_margin], ids=lambda alter: alter.__name__)
def test_an_unsound_test_is_refused_even_if_it_is_what_was_published(finished, alter):
    """With no result in the record, no mismatch of risks can be what gives it away."""
    rng = random.Random(1)
    for honest in (finished[number] for number in ALTERED[alter]):
        for _ in range(TRIES):
            alter(forged := honest.copy(), rng)
            forged.entries = [entry for entry in forged.entries if entry["kind"] != "result"]
            assert not forged.check().verified


def put(record, path, value):
    """`path` starts from the election, from its one `seat` or claim, or from an entry's kind."""
    election = record.election
    roots = {entry["kind"]: entry for entry in record.entries} | {
        "election": election,
        "seat": election["seats"][0],
        "claim": election["claims"][0],
        "records": record.records.get("records/1.jsonl"),
    }
    *steps, last = (int(step) if step.isdigit() else step for step in path.split())
    for step in steps:
        roots = roots[step]
    roots[last] = value


ASSERTION = "terms terms tests 0 assertions 0"
TEST = "claim seats Oak tests 0"


@pytest.mark.parametrize(
    ("worked", "path", "value", "problem"),
    [
        (worked_piles, "election claims", [], "no claim covers Oak"),
        (worked_piles, "claim needed", 2, "needs other seats"),
        (worked_piles, "claim seats Oak challengers", [], "leaves out a challenger"),
        (worked_piles, "seat winners", [1], "leaves out a challenger"),
        (worked_piles, "election risk_limit", 1, "risk limit"),
        (worked_piles, "election test", "piles/2", "test is not a value that this checker knows"),
        (worked_piles, "seat piles 1 1", "ASH", "lists a pile twice"),
        (worked_piles, "seat piles", [], "weights are not valid"),
        (worked_records, "records 1 0", 7, "it is malformed"),
        (worked_piles, "seat papers", 39, "piles do not add up"),
        (worked_piles, "seat in_doubt changed", -5, "changed is not a value"),
        (worked_piles, f"{ASSERTION} prior 0 0", -1, "weights are not valid"),
        (worked_piles, f"{ASSERTION} prior 0 0", float("nan"), "is not a value"),
        (worked_piles, f"{ASSERTION} loser", 0, "names a candidate twice"),
        (worked_piles, "terms terms draws Oak", 41, "too few papers"),
        (worked_piles, "terms terms draws Oak", 10**9, "past 1,000,000 draws"),
        (worked_piles, "seed seed", "1234", "not 20 digits"),
        (worked_piles, "sheet rows 0 position", 27, "not of the paper picked"),
        (worked_piles, "sheet rows 0 draw", 13, "no seed has picked it"),
        (worked_piles, "sheet rows 0 marks", [2, 1], "its marks count as [1, 0], not [0]"),
        (worked_piles, "sheet rows 0 ranking", [2], "did not stand"),
        (worked_records, "records 1 1", 1, "has no paper of its own"),
        (worked_records, "records 1", ["Box", 2, "x", "id", [0]], "searched in two ways"),
        (worked_records, "records 1 4", [1], "only 9, not 10"),
        (worked_records, "seat issued", 41, "a paper has no record"),
        (worked_records, "seat in_doubt changed", 1, "margin of 10 is not proved"),
        (worked_records, "seat in_doubt missing", 2, "only 9, not 10"),
        (worked_records, f"{TEST} rate", -1, "out of range"),
    ],
)
def test_the_first_step_that_fails_is_named(worked, path, value, problem):
    put(record := worked(), path, value)
    (found,) = record.check().problems
    assert problem in found


COUNT = {"winner": "Ash", "declared": True, "rounds": [], "total": None, "batches": {}}
COUNT = {"kind": "count", "rehearsal": False, "seat": "Oak", "count": COUNT}
RESULT = {"kind": "result", "round": 1, "risk": 0.05342, "confirmed": True, "overturned": []}


@pytest.mark.parametrize(
    ("order", "problem"),
    [
        ("seed terms sheet", "it comes before its terms"),
        ("terms sheet seed", "no seed has picked it"),
        ("terms terms seed sheet", "the round before is not over"),
        ("terms seed seed", "it comes before its terms"),
        ("terms seed terms2", "the round before is not over"),
        ("terms seed sheet terms2 seed2", "is not new"),
        ("count terms", "drawn from after its hand count"),
        ("terms seed result", "has no reading"),
        ("terms seed sheet count result", "the risk is 0"),
        ("terms seed sheet start", "line 1 alone"),
    ],
)
def test_entries_out_of_order_are_refused(order, problem):
    record = worked_piles()
    entries = {entry["kind"]: entry for entry in [*record.entries, COUNT, RESULT]}
    entries |= {f"{kind}2": entries[kind] | {"round": 2} for kind in ("terms", "seed")}
    record.entries[1:] = [entries[name] for name in order.split()]
    assert problem in record.check().sentence


def test_a_test_given_twice_would_square_its_evidence():
    record = worked_piles()
    record.entries[1]["terms"]["tests"] *= 2
    assert "a test is given twice" in record.check().sentence


def test_what_is_taken_on_trust_is_said():
    record = worked_records()
    put(record, "claim seats Oak proof", None)
    record.entries += [COUNT, COUNT]
    assert record.check().trusted == (
        "the margins of Oak, which have no proof",
        "the winners of the hand counts of Oak, which are not proved here",
        "the last of several hand counts of Oak",
        "that there was a hand count of Oak, which nobody asked for",
    )
    record = worked_piles()
    sheet = record.entries[3]
    record.entries += [RESULT, sheet | {"rows": [sheet["rows"][5] | {"ranking": [0]}]}]
    assert "on trust: corrections to readings in Oak" in record.check().sentence
    record.entries[-1]["rows"][0]["held"] = True
    assert "on trust: readings in Oak that a later one disputes" in record.check().sentence


def test_a_rehearsal_or_an_unfinished_round_confirms_nothing():
    put(record := worked_piles(), "sheet rehearsal", True)
    assert "is of a rehearsal, which confirms nothing" in record.check().sentence
    record = worked_piles()
    del record.entries[3]["rows"][5]
    found = record.check()
    assert (found.verified, found.confirmed, found.risk) == (True, False, 1)


def places_in(value, path=()):
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(min(len(value), 2)):
            yield (*path, key)
            yield from places_in(value[key], (*path, key))


def test_any_value_anywhere_gets_an_answer():
    rng, refused = random.Random(1), 0
    strays = [None, -1, 0.5, 1e308, 10**30, True, "", "\ud800", [], [[]], {}, {"a": None}]
    for _ in range(150 * TRIES):
        record = rng.choice([worked_piles, worked_records])(3)
        record.entries.append(COUNT | {"count": dict(COUNT["count"])})
        holder = [record.election, record.entries[1:], list(record.records.values())]
        *path, last = rng.choice([p for p in places_in(holder) if len(p) > 1])
        for step in path:
            holder = holder[step]
        holder[last] = rng.choice(strays)
        try:
            folder = record.save("audit")
        except (TypeError, LookupError):  # it is past even being written
            continue
        found = check_record(folder)
        assert found.sentence.encode() and len(found.sentence) < 400
        refused += not found.verified
    assert refused > 100 * TRIES


@pytest.mark.parametrize(
    ("name", "change", "problem"),
    [
        ("journal.jsonl", lambda data: b"", "cut or edited"),
        ("journal.jsonl", lambda data: data[:-9], "cut short"),
        ("journal.jsonl", lambda data: data[: data.rindex(b'{"kind"')], "cut or edited"),
        ("journal.jsonl", lambda data: data.replace(b"3141", b"3142"), "line 4 does not follow"),
        ("journal.jsonl", lambda data: data.replace(b"\n", b"\r\n"), "its line ends changed"),
        ("journal.jsonl", lambda data: b'{"kind":1,' + data[1:], "line 1 gives a key twice"),
        ("journal.jsonl", lambda data: b"[" * 10**6 + b"\n", "line 1 is not JSON"),
        ("journal.jsonl", lambda data: b"\xff\n", "line 1 is not JSON"),
        ("journal.jsonl", lambda data: data.replace(b'"plan', b'"../plan'), "outside the folder"),
        ("record/election.json", lambda data: data + b" ", "election.json is not the file"),
    ],
)
def test_a_damaged_file_is_named(name, change, problem):
    folder = worked_piles().save("audit")
    write(folder / name, change((folder / name).read_bytes()))
    assert problem in check_record(folder).sentence


def test_a_missing_file_is_named():
    folder = worked_piles().save("audit")
    shutil.rmtree(folder / "record")
    assert "record/election.json is not there" in check_record(folder).sentence


@pytest.mark.parametrize(("megabytes", "problem"), [(600, "is over 512 MB"), (300, "too long")])
def test_an_enormous_journal_is_refused_without_being_read(megabytes, problem):
    folder = worked_piles().save("audit")
    with (folder / "journal.jsonl").open("wb") as stream:
        stream.truncate(megabytes * journal.MEGABYTE)
    tracemalloc.start()
    found = check_record(folder)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert problem in found.sentence
    assert peak < 3 * journal.LONGEST_TEXT


def test_a_seat_of_several_members_needs_its_own_proof_and_its_count_is_on_trust():
    record = worked_records()
    seat = {"candidates": ["Ash", "Birch", "Cob"], "parties": [None] * 3, "eligible": [0, 1, 2]}
    record.election["seats"][0] |= seat | {"members": 2, "winners": [0, 1]}
    put(record, "claim seats Oak challengers", [2])
    assert "on trust: the margins of Oak, which have no proof" in record.check().sentence
    record.election["seats"][0]["counting"] = "scotland"
    assert "its method is not one for this rule" in record.check().sentence
    put(record, "claim seats Oak proof", None)
    assert "on trust: the margins of Oak, which have no proof" in record.check().sentence

    def counted(elected, papers):
        total = {"formal": papers, "informal": 0, "paperless": None}
        stages = {"elected": elected, "ballots": [], "rounds": [{"Ash": papers}], "total": total}
        record.entries[4:] = [COUNT | {"count": COUNT["count"] | stages, "settled": True}]
        return record.check()

    upheld = counted(["Birch", "Ash"], 40)
    assert upheld.confirmed and "hand counts of Oak, which are not proved" in upheld.sentence
    assert "overturn the reported result for Oak" in counted(["Ash", "Cob"], 40).sentence
    assert "its stages cannot show" in counted(["Ash", "Birch"], 39).sentence
