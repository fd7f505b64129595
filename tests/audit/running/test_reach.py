"""The risk limit from the paper's side: true papers, fetched as the sheet tells a person to.

Bo truly wins Close, and the records elect Al. The bound is the binomial's, at the risk limit.
"""

import random
from dataclasses import replace

import pytest
from scipy.stats import binom

from audit import draw_sample, measure_risk, open_election, plan_audit, save_plan
from audit.election import model, reach
from audit.running.sheets.sheet import blank_row
from tests.support import write, write_rows

RISK, AUDITS = 0.1, 40


def unrecorded(records, rng):
    """Papers for Bo go missing from the middle of the file."""
    gone = rng.sample([r["id"] for r in records if r["rank 1"] == "Bo"], 30)
    return [r for r in records if r["id"] not in gone]


def renumbered(records, rng):
    """And the positions are numbered afresh, so that they point to other papers than the ids."""
    kept = unrecorded(records, rng)
    for batch in "AB":
        for position, record in enumerate((r for r in kept if r["batch"] == batch), 1):
            record["position"] = position
    return kept


def some_without_ids(records, rng):
    kept = unrecorded(records, rng)
    return [r | {"id": ""} if i % 4 == 0 else r for i, r in enumerate(kept)]


def scanned_twice(twin):
    def fault(records, rng):
        """Papers for Al are recorded again, in the place of papers for Bo."""
        for_al = [r for r in records if r["rank 1"] == "Al"]
        for record in rng.sample([r for r in records if r["rank 1"] == "Bo"], 15):
            record.update({"rank 1": "Al", "id": twin(record, for_al)})
        return records

    return fault


def _pop(for_al, same, batch):
    return for_al.pop(next(i for i, r in enumerate(for_al) if (r["batch"] == batch) == same))["id"]


def phantoms(records, rng):
    """There are more records than papers."""
    for n in range(30):
        made_up = {"id": f"X{n}", "batch": "A", "position": 101 + n, "rank 1": "Al"}
        records.insert(rng.randrange(100), made_up)
    return records


FAULTS = {
    "ids alone": (unrecorded, ["id"]),
    "row order alone": (unrecorded, []),
    "gaps in positions": (unrecorded, ["id", "position"]),
    "ids against positions": (renumbered, ["id", "position"]),
    "some ids": (some_without_ids, ["id"]),
    "an id in two batches": (scanned_twice(lambda r, al: _pop(al, False, r["batch"])), ["id"]),
    "an id spelt twice": (scanned_twice(lambda r, al: _pop(al, True, r["batch"]).lower()), ["id"]),
    "phantoms by id": (phantoms, ["id"]),
    "phantoms by position": (phantoms, ["id", "position"]),
}


def papers_of(votes):
    return [
        {"id": f"P{i}", "batch": "AB"[i // 100], "position": i % 100 + 1, "rank 1": vote}
        for i, vote in enumerate(votes)
    ]


def make_election(name, rng):
    """Al's party holds Close and Safe of three seats. Returns each seat's true papers."""
    # Al's papers lie last, where a reading that slips past the records' end would land.
    close = [vote for al in (49, 50) for vote in ["Bo"] * (100 - al) + ["Al"] * al]
    votes = {"Close": close, "Safe": ["Al"] * 190 + ["Bo"] * 10, "Far": ["Bo"] * 190 + ["Al"] * 10}
    papers = {seat: papers_of(own) for seat, own in votes.items()}
    fault, columns = FAULTS[name]
    for seat, own in votes.items():
        records = fault(papers_of(own), rng) if seat == "Close" else papers_of(own)
        kept = [{c: r[c] for c in ("batch", *columns, "rank 1")} for r in records]
        write_rows(write(f"ballots/{seat}.csv", ""), kept)
    write("m.csv", "seat,batch,papers\n" + "".join(f"{s},{b},100\n" for s in votes for b in "AB"))
    people = "".join(f"{seat},Al,RED\n{seat},Bo,BLUE\n" for seat in votes)
    write("c.csv", "seat,candidate,party\n" + people)
    write("e.yaml", "ballots: ballots\ncandidates: c.csv\nmanifest: m.csv\n")
    return papers


def fetch(row, papers):
    """What a person finds. On a sheet that does not say how, they go by the id if there is one."""
    batch = [paper for paper in papers[row["seat"]] if paper["batch"] == row["batch"]]
    bearing = [paper for paper in batch if paper["id"].lower() == row["ballot_id"].lower()]
    if row.get("find_by", "id" if row["ballot_id"] else "position") == "id":
        found = bearing
    else:
        found = [p for p in batch if str(p["position"]) == row["position"]]
        found = [p for p in found if not row["ballot_id"] or p in bearing]
    return row["observed"] or (found[0]["rank 1"] if len(found) == 1 else "not found")


def confirmations(name, method, goal):
    papers = make_election(name, random.Random(f"{name} {method} {goal}"))
    election = open_election("e.yaml")
    assert election.seat("Close").winner_name == "Al"
    one = "Close" if goal == "seats" else None
    made = plan_audit(election, risk_limit=RISK, goal=goal, method=method, seat=one)
    plan, confirmed = save_plan(made, "plan.json"), 0
    for seed in range(10**20, 10**20 + AUDITS):
        draws, readings = draw_sample(plan, seed), {}
        while draws:
            rows = [{column: str(cell) for column, cell in blank_row(d).items()} for d in draws]
            readings |= {(row["seat"], int(row["draw"])): fetch(row, papers) for row in rows}
            verdict = measure_risk(plan, seed, readings)
            draws, confirmed = verdict.next_draws, confirmed + verdict.confirmed
    return confirmed


@pytest.mark.parametrize("name", FAULTS)
def test_a_wrong_outcome_is_confirmed_within_the_risk_limit(name):
    found = [
        confirmations(name, method, goal)
        for method in ("margin", "assertions")
        for goal in ("seats", "majority")
    ]
    assert max(found) <= binom.ppf(0.999, AUDITS, RISK)
    assert sum(found) <= binom.ppf(0.99, 4 * AUDITS, RISK)


def test_it_fails_if_unrecorded_papers_are_fetched_by_position(monkeypatch):
    def by_both(records):
        found = reach.find_reach(records)
        return replace(found, by_id=records.ids.codes >= 0, unfetched=records.lost)

    monkeypatch.setattr(model, "find_reach", by_both)
    assert confirmations("ids alone", "assertions", "seats") > 0.8 * AUDITS
