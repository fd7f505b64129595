"""The report of `audit plan`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from audit.common.names import join, plural
from audit.methods.assertions.export import in_words
from audit.planning.document import plan_document
from audit.planning.plan import Goal, Method, Plan, SeatPlan
from audit.report import words
from audit.report.margins import below_last_round, margin_key
from audit.report.view import Chart, Dot, Points, Report, Table, columns
from margins import Kind

PAPER_ASSUMPTIONS = (
    "The paper trail is trustworthy: the papers are those that the voters cast, and none has been "
    "added, lost or altered since.",
    "Each record can be matched to its paper, and the records and the plan are fixed before the "
    "seed is rolled.",
)
_ERROR_RATE_MEANING = {
    Method.MARGIN: "The error rate is the share of papers that differ from their records. Every "
    "difference is taken to be as harmful as it could be.",
    Method.ASSERTIONS: "The error rate is the share of papers that differ from their records. The "
    "samples expect each such paper to be like another in its seat, so that errors fall both ways. "
    "One-sided errors mean more rounds, and never more risk.",
}


def plan_report(plan: Plan, shown_seat: str | None = None) -> Report:
    """How many papers to examine in each seat. `shown_seat` has its assertions put in words."""
    election = plan.election
    seats = sorted(plan.seats, key=lambda s: (s.margin is None, s.margin and s.margin.lower))
    verdict = [words.who_governs(election)] if plan.parliament else []
    closest = sorted(plan.parliament, key=lambda found: (found.lower is None, found.lower))
    verdict += [words.parliament_sentence(found, Kind.CHANGED) for found in closest[:1]]
    verdict += [*_answer(plan), *plan.notices]
    if not election.coalitions and len(seats) > 1:
        verdict.append(election.why_no_parliament)
    sections: list[Table | Points] = [_table(plan, seats)]
    shown = election.seat(shown_seat).name if shown_seat else None
    for own in seats:
        if own.assertions and (own.seat.name == shown or len(seats) == 1):
            claims = [f"{in_words(own.seat, a)} Lead: {a.lead:,}." for a in own.assertions]
            sections.append(Points(f"Assertions for {own.seat.name}", claims))
    sections.append(Points("If papers differ from their records", _error_rates(plan)))
    sections.append(Points("What this plan assumes", _assumptions(plan)))
    document = plan_document(plan)
    fields = ("ballots", "winner", "party", "last_round_margin", "margin", "exact", "sample")
    csv = columns(document["seats"], seat="name", **{f: f for f in (*fields, "full_count")})
    deciding = closest[0].seats if closest else ()
    charts = [words.margin_chart([(s.seat, s.margin) for s in seats], deciding), _chart(seats)]
    if exposed := [
        s.seat.name for s in seats if s.margin and s.seat.unrecorded >= s.margin.lower > 0
    ]:
        verdict.append(
            f"They alone could change {join(exposed)}. If they hold votes, expect a hand count: "
            "it is better to record them first."
        )
    return Report(election.name, verdict, sections, document, csv, charts)


def with_plan_file(report: Report, plan: Plan, path: Path, fingerprint: str) -> Report:
    """The same report, saying where the plan was written and whether it can be carried out."""
    said = f"The plan is in {path}. Publish its fingerprint before the dice are rolled:"
    sampled = [own.seat for own in plan.seats if plan.design.may_be_sampled(own.seat.name)]
    if bare := [seat.name for seat in sampled if not seat.has_paper_records]:
        said = (
            f"The plan is in {path}. It can be simulated, but not carried out: that needs a "
            f"record for each paper in {join(bare, most=3)}. Its fingerprint:"
        )
    document = report.document | {"fingerprint": fingerprint}
    return replace(report, verdict=[*report.verdict, said, fingerprint], document=document)


def goal_text(goal: Goal, seats: Sequence[str]) -> str:
    """What an audit confirms."""
    if goal is Goal.MAJORITY:
        return "who governs"
    return f"the winner of {seats[0]}" if len(seats) == 1 else "the winner of every seat"


def _answer(plan: Plan) -> list[str]:
    names = [own.seat.name for own in plan.seats]
    sampled = sum(own.sample > 0 for own in plan.seats)
    where = f" in {plural(sampled, 'seat')}" * (len(names) > 1)
    rate = f", with {words.percent(plan.error_rate)} of records wrong" * bool(plan.error_rate)
    total = plural(plan.total_sample, "paper")
    sentences = [
        f"To confirm {goal_text(plan.goal, names)} at a risk limit of "
        f"{words.percent(plan.risk_limit)}{rate}, examine {total}{where}."
    ]
    if counted := [own.seat.name for own in plan.seats if own.full_count]:
        sentences.append(f"That includes a full count, by hand, of {join(counted, most=8)}.")
    if plan.total_with_assertions is not None:
        papers = plural(plan.total_with_assertions, "paper")
        sentences.append(f"With --method assertions it would take {papers}.")
    if plan.total_for_other_goal is not None:
        other = Goal.MAJORITY if plan.goal is Goal.SEATS else Goal.SEATS
        sentences.append(
            f"To confirm {'only ' * (other is Goal.MAJORITY)}{goal_text(other, names)} (--goal "
            f"{other}) would take {plural(plan.total_for_other_goal, 'paper')}."
        )
    return sentences


def _table(plan: Plan, seats: Sequence[SeatPlan]) -> Table:
    rows = []
    for own in seats:
        seat, margin = own.seat, own.margin
        closer = below_last_round(seat, margin)
        tie = margin is not None and margin.upper == 0
        notes = ["tie" if tie else "*" * closer, "full count" * own.full_count]
        if not own.sample:
            notes.append("uncontested" * (margin is None))
        last_round = words.bounds(seat.last_round_margin, seat.last_round_margin)
        figures = (f"{seat.ballots:,}", last_round, words.margin_text(margin), f"{own.sample:,}")
        rows.append(
            (seat.name, seat.party or seat.winner_name, *figures, " ".join(filter(None, notes)))
        )
    key = margin_key([(own.seat, own.margin) for own in seats])
    headings = ("Seat", "Winner", "Ballots", "Last round", "Margin", "Sample", "")
    return Table("Samples, closest seats first", headings, rows, (2, 3, 4, 5), key)


def _error_rates(plan: Plan) -> list[str]:
    totals = [
        f"At an error rate of {words.percent(rate)} the total is {plural(total, 'paper')}."
        for rate, total in plan.total_at_error_rates.items()
    ]
    return [*totals, _ERROR_RATE_MEANING[plan.method]]


def _assumptions(plan: Plan) -> list[str]:
    points = [*PAPER_ASSUMPTIONS, "These samples are a first round. Discrepancies can add more."]
    if plan.goal is Goal.MAJORITY:
        coalitions = join([claim.coalition for claim in plan.design.claims if claim.coalition])
        points.append(
            "This audit confirms no single seat. It tests only whether a majority is really held, "
            f"or really lacked, by {coalitions or 'each coalition'}; a margin here is to the "
            "candidates who would change that. A seat with no sample is given no credit."
        )
    return points


def _chart(seats: Sequence[SeatPlan]) -> Chart:
    dots = [
        Dot(own.seat.name, own.sample, f"{own.sample:,}", marked=own.full_count)
        for own in sorted(seats, key=lambda own: -own.sample)
        if own.sample
    ]
    return Chart("The sample in each seat that has one", "Papers", dots, "Sample", "Full count")
