"""From an export to a verdict, with papers in boxes that are made apart from the records."""

import pytest

from audit import draw_sample, measure_risk
from tests.audit.inputs.readers.vendors import exports
from tests.audit.inputs.readers.vendors.council import (
    EVERY_CARD,
    OWN_CARDS,
    OWN_FILE,
    RECORDED,
    council,
)
from tests.support import SEED, read_rows, write_rows

PAPERS = ["AB", "A", "BA", "AJ", "A", "JA", "A"] * 8  # in batches of four


def written(paper):
    return " > ".join(exports.NAMES[initial] for initial in paper)


@pytest.mark.parametrize(
    ("export", "batch", "label", "find_by", "warned"),
    [
        (exports.dominion_json, "7-{b}", "7-{b}-{p}", "position", False),
        (exports.nist_json, "{b}", "{b}-{p}", "position", False),
        (exports.nist_xml, "{b}", "{b}-{p}", "position", False),
        (exports.hart, "{b}", "{b}-{p}", "position", False),
        (exports.clear_ballot, "{b}", "{b}+{p}", "position", False),
        (exports.rctab, "7-{b}", "{p}", "id", False),
        (exports.ess, "Mill", "{n}", "id", True),
        (exports.nsw_mayoral, "PP Hall {b}", "{p}", "id", True),
    ],
)
def test_the_sheet_leads_to_each_paper(audit, export, batch, label, find_by, warned):
    boxes = {}
    for n, (b, p, _) in enumerate(exports.cards(PAPERS), 1):
        boxes.setdefault(batch.format(b=b), []).append((label.format(b=b, p=p, n=n), PAPERS[n - 1]))
    plan = audit.json("plan", exports.save(export(PAPERS)), "--out", "plan.json")
    assert ("no-place" in [caution["kind"] for caution in plan["cautions"]]) == warned
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "sheet.csv")
    rows = read_rows("sheet.csv")
    assert 0 < len(rows) < len(PAPERS)
    for row in rows:
        box = boxes[row["batch"]]
        assert row["find_by"] == find_by
        if find_by == "position":
            assert box[int(row["position"]) - 1][0] == row["ballot_id"]
        row["observed"] = written(dict(box)[row["ballot_id"]])
    measure = ("measure", "plan.json", "sheet.csv", "--seed", SEED)
    write_rows("sheet.csv", rows)
    assert audit.json(*measure)["confirmed"]
    write_rows("sheet.csv", [row | {"observed": "Bram Tolly"} for row in rows])
    assert not audit.json(*measure)["confirmed"]


def confirms(plan, seed, box, lacking):
    readings, draws = {}, draw_sample(plan, seed)
    while draws:
        for draw in draws:
            card = box[draw.position - 1]
            readings[draw.seat, draw.draw] = written(card) if card else lacking
        verdict = measure_risk(plan, seed, readings)
        draws = verdict.next_draws
    return verdict.confirmed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("manifest", "papers", "lacking"),
    [
        (EVERY_CARD, 2000, "informal"),
        (OWN_CARDS, 1000, "not found"),
        (OWN_FILE, 1000, "not found"),
        ({}, 1000, "not found"),
    ],
)
def test_votes_on_cards_recorded_as_lacking_the_contest(audit, manifest, papers, lacking):
    plan = council(manifest)
    assert plan.election.seats[0].ballots == papers
    said = audit.text("sample", "plan.json", "--seed", SEED, "--out", "sheet.csv")
    assert f"In Council, a card that lacks the contest is '{lacking}'." in said
    assert confirms(plan, SEED, RECORDED, lacking)
    # 51 records for A lack the contest on paper, and as many others are for B, who wins 501 to
    # 499. Every manifest still agrees with the box.
    box = list(RECORDED)
    for place in (2, *range(0, 2000, 40)):
        box[place : place + 2] = None, "B"
    wrong = sum(confirms(plan, int(SEED) + run, box, lacking) for run in range(20))
    assert wrong <= 4  # at a risk of 5%, more has a binomial chance of 0.3%
