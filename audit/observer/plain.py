"""The election in one plain form, which is committed before the dice. See docs/checking/record.md.

The guarantee compares papers with whatever was committed, so the checker reads no vendor's file.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from audit.election.model import Election, Seat
from audit.election.records import Labels
from audit.inputs.loading.coalitions import is_independent
from audit.planning.methods.piles import PileMethod
from audit.planning.methods.records import RecordMethod
from audit.planning.saved import SavedPlan
from audit.risk.design import Check, Claim
from audit.running.counts.due import papers_due
from audit.running.sheets.boxes import Layout

FORMAT = "audit-election/1"
ELECTION = "election.json"

_ROWS_AT_ONCE = 100_000


def plain_files(plan: SavedPlan) -> Iterator[tuple[str, bytes]]:
    """The name and bytes of each file. The last is `ELECTION`, which has the others' hashes."""
    seats = []
    for number, seat in enumerate(plan.election.seats, 1):
        records = None
        if _is_compared(plan, seat):
            name, data = f"records/{number}.jsonl", b"".join(_record_lines(plan, seat))
            records = {"file": name, "sha256": hashlib.sha256(data).hexdigest()}
            yield name, data
        seats.append(_seat(plan, seat) | _piles(plan, seat) | {"records": records})
    claims = [_claim(plan, claim) for claim in plan.design.claims]
    yield ELECTION, _in_lines(_heading(plan) | {"seats": seats, "claims": claims})


def _heading(plan: SavedPlan) -> dict[str, Any]:
    election = plan.election
    rules = asdict(election.rules)
    del rules["preset"]
    # Folders of earlier editions were written without these, and must give the same bytes.
    left_out = list(election.files.contests_left_out) if election.files.edition >= 3 else []
    return {
        "format": FORMAT,
        "name": election.name,
        "plan": plan.fingerprint,
        "goal": plan.goal.value,
        "test": plan.steps.procedure["test"],
        "risk_limit": plan.risk_limit,
        "rules": rules,
        "majority": election.majority,
        "coalitions": {c.name: sorted(c.parties) for c in election.coalitions},
        "independents": _independents(election),
        **({"contests_left_out": left_out} if left_out else {}),
    }


def _independents(election: Election) -> list[str]:
    parties = {party for seat in election.seats for party in seat.parties if party}
    return sorted(filter(is_independent, parties))


def _seat(plan: SavedPlan, seat: Seat) -> dict[str, Any]:
    incident, due = plan.steps.exposure.of(seat), asdict(papers_due(seat))
    # The first records of several members named no rule, and must come out as they did.
    rule = (
        {"counting": seat.poll.rule.name} if seat.poll and plan.election.files.edition > 2 else {}
    )
    return {
        "name": seat.name,
        "audited": seat.name in plan.design.papers,
        "candidates": seat.candidates,
        "parties": seat.parties,
        "members": len(seat.winners),
        **rule,
        "winners": seat.winners,
        "eligible": sorted(seat.eligible),
        "boxes": _boxes(seat),
        "bundles": plan.steps.bundle_size,
        "papers": plan.design.papers.get(seat.name, seat.papers),
        "issued": seat.papers,
        "in_doubt": {
            "changed": incident.changed,
            "missing": incident.missing - seat.paperless,
            "ineligible": incident.ineligible,
            "paperless": seat.paperless,
        },
        "due": {"total": due["total"], "batches": due["batches"]},
    }


def _boxes(seat: Seat) -> list[int | str] | None:
    """Whom each box on the paper stands for, from the top; None if their order is not known."""
    layout = Layout.of(seat)
    if not layout.in_order:
        return None
    others = dict.fromkeys(layout.write_ins, "write-in")
    others |= dict.fromkeys(layout.withdrawn, "withdrawn")
    return [others[box] if c is None else c for box, c in enumerate(layout.candidates)]


def _piles(plan: SavedPlan, seat: Seat) -> dict[str, Any]:
    if not isinstance(plan.steps, PileMethod) or not plan.design.checks(seat.name):
        return {"formal_only": False, "piles": []}
    layout = plan.steps.layout(seat)
    return {
        "issued": layout.places + layout.beyond,
        "formal_only": layout.formal_only,
        "piles": [
            [pile.batch, layout.name(pile), pile.papers, layout.kind_of(pile)]
            for pile in layout.piles
        ],
    }


def _is_compared(plan: SavedPlan, seat: Seat) -> bool:
    """Whether the seat's papers may be drawn, and set against their own records."""
    tested = bool(plan.design.checks(seat.name))
    return tested and isinstance(plan.steps, RecordMethod) and seat.has_paper_records


def _record_lines(plan: SavedPlan, seat: Seat) -> Iterator[bytes]:
    """A line for each paper, in the order in which picks number them."""
    records, reach = seat.records, seat.reach
    assert records and reach and seat.contest
    rankings = [_compact(ranking) for ranking in seat.contest.ballots]
    unfetched, no_id = reach.unfetched, reach.bare
    if "find_by" not in plan.steps.sheet_columns:  # the first plans showed every id
        unfetched, no_id = unfetched | reach.in_doubt, np.zeros_like(no_id)
    ways = np.where(unfetched, 0, np.where(reach.by_id, 1, 2))
    way_names = ('""', '"id"', '"position"')
    on_paper = np.flatnonzero(records.on_paper)
    for start in range(0, len(on_paper), _ROWS_AT_ONCE):
        rows = on_paper[start : start + _ROWS_AT_ONCE]
        ids = np.where(no_id[rows], -1, records.ids.codes[rows])
        columns = zip(
            _quoted(records.batch.take(rows)),
            records.position[rows].tolist(),
            _quoted(Labels(ids, records.ids.names)),
            ways[rows].tolist(),
            records.ranking[rows].tolist(),
            strict=True,
        )
        yield "".join(
            f"[{batch},{position},{paper_id},{way_names[way]},{rankings[ranking]}]\n"
            for batch, position, paper_id, way, ranking in columns
        ).encode()


def _quoted(column: Labels) -> list[str]:
    """Each cell as JSON. A long list of names is an array of pyarrow's, and slow to index."""
    used, which = np.unique(column.codes, return_inverse=True)
    names: Any = column.names
    named = used[used >= 0]
    if isinstance(names, list | tuple):
        texts = [names[code] for code in named.tolist()]
    else:
        texts = names.take(named).to_pylist()
    if len(named) < len(used):
        texts.insert(0, "")
    quoted = [json.encoder.encode_basestring_ascii(str(text)) for text in texts]
    return [quoted[index] for index in which.tolist()]


def _claim(plan: SavedPlan, claim: Claim) -> dict[str, Any]:
    proofs = plan.stored.document.get("proofs", {})
    seats = {}
    for name, checks in claim.checks.items():
        challengers = sorted(claim.challengers[name])
        proof = proofs.get(name, {}).get(" ".join(map(str, challengers)))
        tests = [_test(check) for check in checks] if isinstance(plan.steps, RecordMethod) else []
        seats[name] = {"challengers": challengers, "tests": tests, "proof": proof}
    return {"coalition": claim.coalition, "needed": claim.needed, "seats": seats}


def _test(check: Check) -> dict[str, Any]:
    test, assertion = check.test, None
    if check.assertion:
        standing = check.assertion.standing
        assertion = {
            "winner": check.assertion.winner,
            "loser": check.assertion.loser,
            "standing": None if standing is None else sorted(standing),
        }
    return {"margin": test.margin, "rate": test.rate, "offset": test.offset, "assertion": assertion}


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _in_lines(document: dict[str, Any]) -> bytes:
    """JSON with a line for each field, seat and claim, so that it is small and can be searched."""
    fields = []
    for key, value in document.items():
        text = _compact(value)
        if key in ("seats", "claims") and value:
            text = "[\n" + ",\n".join(map(_compact, value)) + "\n]"
        fields.append(f'"{key}":{text}')
    return ("{\n" + ",\n".join(fields) + "\n}\n").encode()
