"""The report of `audit sample`."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from audit.common.names import join, plural
from audit.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.report.view import Points, Report
from audit.survey.entries import caution_entries

HAND_COUNT_ENTRY = 'Give each winner to `audit measure` with --counted "SEAT=WINNER".'


def sample_report(
    plan: SavedPlan, seed: str, draws: Sequence[Draw], sheet: Path, then: str
) -> Report:
    """What the sheet holds, and what to do with it. `then` is the next command."""
    design, sizes = plan.design, Counter(draw.seat for draw in draws)
    verdict = [f"Pull {plural(len(draws), 'paper')} in {plural(len(sizes), 'seat')}: see {sheet}."]
    if counted := [seat for seat in design.papers if design.full_count(seat)]:
        verdict.append(f"Count {join(counted)} by hand as well. {HAND_COUNT_ENTRY}")
    steps = [
        *plan.steps.how_to_fetch(draws),
        "Fetch each paper, and write what it says under 'observed': the ranking as 'Name > Name', "
        "or 'informal', or 'not found'. A surname will do where only one candidate has it.",
        "Do not look at the records until every paper has been read.",
        f"Then run: {then}",
    ]
    document = {
        "format": "audit-sample/1",
        "election": plan.stored.contents.election,
        "fingerprint": plan.fingerprint,
        "seed": seed,
        "cautions": caution_entries(plan.cautions),
        "total_sample": len(draws),
        "seats": [
            {"name": seat, "sample": sizes[seat], "full_count": seat in counted}
            for seat in design.papers
        ],
    }
    fingerprint = Points(
        "The plan's fingerprint: check it against the published one", [plan.fingerprint]
    )
    return Report(
        plan.stored.contents.election, verdict, [Points("Next", steps), fingerprint], document
    )
