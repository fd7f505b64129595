"""The report of `audit plan`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from audit.common.names import join, plural
from audit.planning.document import plan_document
from audit.planning.methods.assertions.export import in_words
from audit.planning.plan import Plan, SeatPlan
from audit.report import plan_answer, words
from audit.report.majority import majority_points
from audit.report.margins import below_last_round, margin_key
from audit.report.view import Advice, Chart, Dot, Points, Table, columns
from audit.report.work import effort_points, hours, rate_points, sites_table
from audit.risk.goals import Goal

PAPER_TRAIL = (
    "The paper trail is trustworthy: the papers are those that the voters cast, and none has been "
    "added, lost or altered since."
)


def plan_figures(plan: Plan) -> Advice:
    """The plan's JSON and CSV alone, for which no other design has to be priced."""
    document = plan_document(plan)
    fields = ("ballots", "winner", "party", "last_round_margin", "margin", "exact", "sample")
    csv = columns(document["seats"], seat="name", **{f: f for f in (*fields, "full_count")})
    return Advice(plan.election.name, (), (), document, csv, facts=())


def plan_report(plan: Plan, shown_seat: str | None = None) -> Advice:
    """How many papers to examine in each seat. `shown_seat` has its assertions put in words."""
    election = plan.election
    seats = sorted(plan.seats, key=_closeness)
    closest = min(plan.parliament, key=lambda p: (p.lower is None, p.lower), default=None)
    notes = [*_finish(plan), *plan.notices, *_unrecorded(seats)]
    if not election.coalitions and len(seats) > 1:
        notes.append(election.why_no_parliament)
    sections: list[Table | Points] = [
        _table(plan, seats),
        *majority_points(plan, seats),
        *_work(plan),
        *_assertions(plan, shown_seat),
        Points(f"If papers {plan.steps.wording.papers_in_error}", _error_rates(plan)),
        Points("What this plan assumes", _assumptions(plan)),
        Points("Other designs", _alternatives(plan)),
        *([Points("Notes", notes)] if notes else ()),
    ]
    margins = words.margin_chart(
        [(planned.seat, planned.margin) for planned in seats],
        closest.seats if closest else (),
        purpose=_which_margins(plan),
    )
    return replace(
        plan_figures(plan),
        verdict=plan_answer.verdict(plan),
        sections=sections,
        charts=[margins, _chart(seats)],
        facts=plan_answer.facts(plan, seats),
        headline=plan_answer.headline(plan),
        meanings=plan_answer.meanings(plan),
    )


def _closeness(planned: SeatPlan) -> float:
    return planned.margin.lower if planned.margin else math.inf


def _unrecorded(seats: Sequence[SeatPlan]) -> list[str]:
    exposed = [s.seat.name for s in seats if s.margin and s.seat.unrecorded >= s.margin.lower > 0]
    if not exposed:
        return []
    return [
        f"Unrecorded papers alone could change {join(exposed)}. If they hold votes, expect a "
        "hand count: it is better to record them first."
    ]


def _assertions(plan: Plan, shown_seat: str | None) -> list[Points]:
    """A section that lists the assertions of `shown_seat`, or of the plan's only seat."""
    shown = plan.election.seat(shown_seat).name if shown_seat else None
    sections = []
    for planned in plan.seats:
        seat = planned.seat
        if planned.assertions and (seat.name == shown or len(plan.seats) == 1):
            lead = "Guessed lead" if seat.tallies else "Lead"
            claims = [f"{in_words(seat, a)} {lead}: {a.lead:,}." for a in planned.assertions]
            sections.append(Points(f"Assertions for {seat.name}", claims))
    return sections


def _which_margins(plan: Plan) -> str:
    """How the plan's margins differ from plain ones, for the title of their chart."""
    ways = []
    if plan.goal is Goal.MAJORITY:
        ways.append("to a winner who would affect the majority")
    if any(plan.steps.exposure.of(planned.seat).size for planned in plan.seats):
        ways.append("after votes in doubt")
    return ", ".join(ways)


def with_plan_file(report: Advice, plan: Plan, path: Path, fingerprint: str) -> Advice:
    """The same report, saying where the plan was written."""
    said = f"The plan is in {path}, and `audit start` begins its audit."
    if bare := plan.obstacles:
        said = (
            f"The plan is in {path}. It can be simulated, but not carried out in "
            f"{join(list(bare), most=3)}. {next(iter(bare.values()))}"
        )
    elif plan.election.from_saved:
        said = f"The plan is in {path}. It can be simulated, but not carried out."
    saved = Points("The plan's file", [said, "Fingerprint:"], fingerprint)
    document = report.document | {"fingerprint": fingerprint}
    return replace(report, next_steps=[saved], document=document)


def _finish(plan: Plan) -> list[str]:
    if not plan.design.finish or not plan.design.claims:
        return []
    guessed = any(planned.sample and planned.seat.tallies for planned in plan.seats)
    given = ", if what the tallies do not show is as guessed" if guessed else ""
    chance = words.percent(plan.design.finish)
    return [f"Each round is sized for a {chance} chance of being the last{given}."]


def _work(plan: Plan) -> list[Table | Points]:
    """The handling of the first round, the rates behind the hours, and each site's load."""
    shelves = plan.steps.shelves(plan.design.papers)
    # With no batches, the hours rest on assumed ones, and the real handling is not known.
    effort = None if len(shelves.unbatched) == len(shelves.seats) else plan.effort
    handling = effort_points(effort, plan.steps.bundle_size, drawn=False)
    points = [*(point for each in handling for point in each.points), *rate_points(shelves)]
    loads = [sites_table("Each site's load", plan.price, plan.sites)] if plan.sites else []
    return [Points("The work", points), *loads]


def _alternatives(plan: Plan) -> list[str]:
    """What another method, or the other goal, would take."""
    sentences = []
    if plan.total_with_assertions is not None:
        papers = plural(plan.total_with_assertions, "paper")
        sentences.append(f"With --method assertions it would take {papers}.")
    if plan.cheaper:
        method, mean = plan.cheaper
        sentences.append(
            f"--method {method} would halve the work, or better: expect {plural(mean, 'paper')} "
            "in all."
        )
    if plan.total_for_other_goal is not None:
        other = Goal.MAJORITY if plan.goal is Goal.SEATS else Goal.SEATS
        what = plan_answer.goal_text(plan, other, plan.other_goal_in_part)
        if other is Goal.MAJORITY:
            what = f"only {what}"
        papers = plural(plan.total_for_other_goal, "paper")
        when = " in its first round" if plan.expected_sample > plan.total_sample else ""
        sentences.append(f"To confirm {what} (--goal {other}) would take {papers}{when}.")
    return [*sentences, "`audit compare` prices every design, and says which to choose."]


def _table(plan: Plan, seats: Sequence[SeatPlan]) -> Table:
    several, word = plan.election.has_several_members, plan.election.seat_word
    rows = []
    for planned in seats:
        seat = planned.seat
        last_round = words.bounds(seat.last_round_margin, seat.last_round_margin)
        result = (seat.party or seat.winner_name, f"{seat.ballots:,}", last_round)
        figures = (words.margin_text(planned.margin), f"{planned.sample:,}")
        about = (str(seat.members), f"{seat.ballots:,}") if several else result
        rows.append((seat.name, *about, *figures, _remark(plan, planned)))
    free_of_doubt = [planned for planned in seats if not plan.steps.exposure.of(planned.seat).size]
    key = margin_key([(planned.seat, planned.margin) for planned in free_of_doubt])
    if len(free_of_doubt) < len(seats):
        key.append("+  the margin left once the votes in doubt are taken as the worst")
    if several:
        headings = [word.capitalize(), "Members", "Ballots", "Margin", "Sample", ""]
        return Table(f"Samples, closest {word}s first", headings, rows, (1, 2, 3, 4), key)
    headings = ["Seat", "Winner", "Ballots", "Last round", "Margin", "Sample", ""]
    return Table("Samples, closest seats first", headings, rows, (2, 3, 4, 5), key)


def _remark(plan: Plan, planned: SeatPlan) -> str:
    """A seat's cell in the table's last column."""
    seat, margin = planned.seat, planned.margin
    remarks = []
    if plan.steps.exposure.of(seat).size:
        remarks.append("+" if planned.auditable else "cannot be confirmed")
    elif margin is not None and margin.upper == 0:
        remarks.append("tie")
    elif below_last_round(seat, margin):
        remarks.append("*")
    if planned.full_count:
        remarks.append("full count")
    if margin is None and not planned.sample:
        remarks.append("uncontested")
    return " ".join(remarks)


def _error_rates(plan: Plan) -> list[str]:
    totals = [
        f"Planned for an error rate of {words.percent(rate)}, a whole audit takes about "
        f"{plural(whole.expected_sample, 'paper')} on average, "
        f"{plan.total_at_error_rates[rate]:,} of them in the first round, and {hours(whole.hours)}."
        for rate, whole in plan.expected_at_error_rates.items()
    ]
    if other := plan.by_assertions:
        totals.append(
            f"At {words.percent(other.error_rate)}, --method assertions would take about "
            f"{plural(other.price.papers, 'paper')}, as errors that fall both ways cancel there."
        )
    return [*totals, *_plan_for_errors(plan), plan.steps.error_rate_meaning]


def _plan_for_errors(plan: Plan) -> list[str]:
    """Advice for the lowest rate, if any, at which a plan made for it would be much cheaper."""
    for rate, whole in plan.expected_at_error_rates.items():
        if whole.if_unplanned and rate > plan.error_rate:
            percent = words.percent(rate)
            return [
                f"Hand counts always have some errors. At a rate of {percent}, this plan would "
                f"take about {plural(whole.if_unplanned, 'paper')} in all. With --error-rate "
                f"{percent} it would be much cheaper: about {whole.expected_sample:,}."
            ]
    return []


def _assumptions(plan: Plan) -> list[str]:
    points = [PAPER_TRAIL, plan.election.rules.in_words, *plan.steps.plan_assumptions()]
    cause = plan.steps.wording.cause_of_more_rounds
    points.append(f"These samples are a first round. {cause} can add more.")
    if plan.goal is Goal.MAJORITY:
        word = plan.election.seat_word
        coalitions = join([claim.coalition for claim in plan.design.claims if claim.coalition])
        points.append(
            f"This audit confirms no single {word}. It tests only whether a majority is really "
            f"held, or really lacked, by {coalitions or 'each coalition'}; a margin here is to the "
            f"candidates who would change that. A {word} with no sample is given no credit."
        )
    return points


def _chart(seats: Sequence[SeatPlan]) -> Chart:
    dots = [
        Dot(planned.seat.name, planned.sample, f"{planned.sample:,}", marked=planned.full_count)
        for planned in sorted(seats, key=lambda planned: -planned.sample)
        if planned.sample
    ]
    return Chart("The sample in each seat that has one", "Papers", dots, "Sample", "Full count")
