"""The checker's steps, against brute force and against the program, which shares no code."""

import random
from dataclasses import asdict
from itertools import combinations, permutations, product
from typing import get_args

import pytest

from audit.election.rules import CROSS, PRESETS, TICK, Numbering, Rules
from audit.observer.checker.claims import check_cover, routes_for_goal, score
from audit.observer.checker.counts import judge_count
from audit.observer.checker.evidence import log_factor
from audit.observer.checker.papers import ranking_of
from audit.risk import hand_count
from audit.risk.hand_count import Counted, Due, Outcome, Recount, SeatDue
from audit.running.sheets.boxes import Layout
from margins.incident import Incident
from margins.proof import ProofError

CHOICES = {
    "overvotes": ["stop", "skip"],
    "skipped_ranks": ["stop-after-two", "stop", "ignore"],
    "repeats": ["ignore", "stop", "erase"],
    "write_ins": ["ignore", "erase"],
    "ticks": ["ignore", "lone", "lone-or-informal"],
    "numbering": list(get_args(Numbering)),
}


def test_marks_count_as_the_program_counts_them():
    rng, formal = random.Random(1), 0
    for _ in range(10_000):
        chosen = {key: rng.choice(choices) for key, choices in CHOICES.items()}
        rules = Rules(**rng.choice([chosen, chosen, *PRESETS.values()]))
        boxes = [
            *range(rng.randint(1, 4)),
            *rng.sample(["write-in", "withdrawn"], rng.randint(0, 2)),
        ]
        rng.shuffle(boxes)
        marks = rng.sample(range(1, len(boxes) + 1), len(boxes))
        for box in rng.sample(range(len(boxes)), rng.randint(0, len(boxes))):
            marks[box] = rng.choice([0, 0, 0, TICK, CROSS, CROSS, rng.randint(1, 6)])
        holders = tuple(box if isinstance(box, int) else None for box in boxes)
        expected = Layout("Oak", tuple(map(str, boxes)), holders, True).ranking(marks, rules)
        assert tuple(ranking_of(marks, boxes, asdict(rules))) == expected, (marks, boxes, rules)
        formal += bool(expected)
    assert 2_000 < formal < 7_500


def contradicts(assertion, order):
    """`order` is of elimination, with the winner last."""
    place = order.index(assertion["winner"])
    if assertion["standing"] is None:
        return place < order.index(assertion["loser"])
    return set(order[place:]) == set(assertion["standing"])


def test_assertions_are_accepted_just_if_they_contradict_every_order():
    rng, accepted = random.Random(2), 0
    for _ in range(1_500):
        size, assertions = rng.randint(2, 5), []
        for _ in range(rng.randint(0, 4 * size)):
            standing = rng.sample(range(size), rng.randint(2, size))
            pair = {"winner": min(standing[:2]), "loser": max(standing[:2])}
            assertions.append(pair | {"standing": standing if rng.random() < 0.85 else None})
        challengers = rng.sample(range(1, size), rng.randint(1, size - 1))
        orders = [order for order in permutations(range(size)) if order[-1] in challengers]
        if all(any(contradicts(a, order) for a in assertions) for order in orders):
            check_cover({"candidates": range(size), "members": 1}, challengers, assertions)
            accepted += 1
        else:
            with pytest.raises(ProofError, match="do not rule out"):
                check_cover({"candidates": range(size), "members": 1}, challengers, assertions)
    assert 300 < accepted < 1_200


def test_scores_by_hand():
    papers = [(0, 1), (2, 0, 1), (2, 1, 0), (3, 0), (2,), (), None]
    before = {"winner": 0, "loser": 1, "standing": None}
    assert [score(before, paper) for paper in papers] == [1, 0, -1, 0, 0, 0, -1]
    next_out = before | {"standing": [0, 1, 2]}
    assert [score(next_out, paper) for paper in papers] == [1, 0, 0, 1, 0, 0, -1]


@pytest.mark.parametrize(("bet", "x", "p"), [(-0.1, 0, 0.1), (1, 1, 0.1), (2, 0, 0.5)])
def test_a_bet_out_of_range_is_refused(bet, x, p):
    with pytest.raises(ProofError, match="out of its range"):
        log_factor(bet, x, p)


def government(seats, outcome, majority):
    won = [
        seat["parties"][c] for seat, elected in zip(seats, outcome, strict=True) for c in elected
    ]
    return [bloc for bloc in ("AB", "C", "D") if sum(party in [*bloc] for party in won) >= majority]


def seats_gained(route, seats, outcome):
    """In how many seats the route's challengers have more members than was reported."""
    sides = [route.challengers.get(seat["name"], set()) for seat in seats]
    return sum(
        len(side & set(elected)) > len(side & set(seat["winners"]))
        for side, seat, elected in zip(sides, seats, outcome, strict=True)
    )


@pytest.mark.parametrize("most_members", [1, 3])
def test_every_other_government_makes_a_claim_false(most_members):
    """Brute force: each way that the seats of a small chamber could really have gone."""
    rng, wrong = random.Random(3), 0
    for _ in range(120):
        seats = []
        for name in "1234":
            members = rng.randint(1, most_members)
            parties = rng.choices(["A", "B", "C", "D", "IND", None], k=rng.randint(members, 4))
            seat = {"name": name, "audited": True, "parties": parties, "winners": range(members)}
            seats.append(seat | {"eligible": range(len(parties))})
        reported = [seat["winners"] for seat in seats]
        majority = sum(map(len, reported)) // 2 + 1
        election = {"goal": "majority", "seats": seats, "majority": majority}
        election |= {"coalitions": {"AB": ["A", "B"]}, "independents": ["IND"]}
        routes = routes_for_goal(election).values()
        for outcome in product(*(combinations(s["eligible"], len(s["winners"])) for s in seats)):
            denied = any(seats_gained(r, seats, outcome) >= r.fewest_seats() for r in routes)
            changed = government(seats, outcome, majority) != government(seats, reported, majority)
            assert denied or not changed
            wrong += changed
    assert wrong > 300


def some_count(rng):
    """A count of three candidates in two batches, with a few papers astray."""
    first = {"A": rng.randint(40, 50), "B": rng.randint(30, 45), "C": rng.randint(5, 30)}
    to_a = rng.randint(0, first["C"])
    last = {"A": first["A"] + to_a, "B": first["B"] + first["C"] - to_a + rng.choice([0, 0, -2, 1])}
    formal, informal = sum(first.values()), rng.choice([None, 0, 3])
    batches = {"x": Counted(40, informal, None), "y": Counted(formal - 40, informal and 0, 0)}
    total = Counted(formal, informal, rng.choice([None, 0, 1]))
    given = ((first, last), total, rng.choice([{}, batches]), rng.random() < 0.3)
    count = Recount("Oak", max(last, key=last.get), *given)

    def due(votes, paperless):
        papers = votes + rng.choice([0, 0, 0, 3, 3, -2, 6])
        return Due(papers, papers - rng.choice([0, 0, 2]), min(votes, papers), paperless)

    paperless = rng.choice([0, 0, 2])
    parts = {"x": due(40, paperless), rng.choice("yyz"): due(formal - 40, 0)}
    return count, SeatDue(("A", "B", "C"), "A", due(formal, paperless), parts)


def test_hand_counts_are_judged_as_the_program_judges_them():
    rng, settled, one_member = random.Random(4), 0, {"members": 1, "eligible": [0, 1, 2]}
    for _ in range(1_000):
        count, due = some_count(rng)
        known = Incident(*(rng.choice([0, 0, 0, 2]) for _ in range(3)))
        ruling = hand_count.judge_count(count, due, known)
        in_doubt = asdict(known) | {"paperless": due.total.paperless}
        seat = {"candidates": list(due.candidates), "in_doubt": in_doubt, "due": asdict(due)}
        found = judge_count(seat | one_member, {"count": asdict(count)}, {"numbering": "optional"})
        expected = (ruling.outcome is not Outcome.UNSETTLED, ruling.on_trust)
        assert (found.settled, found.on_trust) == expected, (count, due, known)
        assert found.settled or found.elected <= ruling.could_win
        settled += found.settled
    assert 200 < settled < 800
