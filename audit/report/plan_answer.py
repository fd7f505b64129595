"""The answer of `audit plan`: what the audit costs, whether it can be done, and what is cheaper."""

from collections.abc import Sequence

from audit.common.names import join, plural
from audit.planning.alternatives import SHOWN_ERROR_RATES
from audit.planning.plan import Plan, SeatPlan
from audit.report import words
from audit.report.view import Fact
from audit.report.work import hours, papers_and_hours, staffed
from audit.risk.goals import Goal
from margins import Kind


def goal_text(plan: Plan, goal: Goal, partly: bool = False) -> str:
    """What a goal confirms, as the end of 'To confirm ...'."""
    if goal is Goal.MAJORITY:
        return "who governs"
    seats = [planned.seat for planned in plan.seats]
    who = words.who_won(seats)
    if len(seats) == 1:
        return f"{who} {seats[0].name}"
    every = f"{who} every {plan.election.seat_word}"
    return f"{every} that can be confirmed" if partly else every


def _is_pointless(plan: Plan) -> bool:
    return bool(plan.design.abandoned) and not plan.design.claims


def headline(plan: Plan) -> str:
    """The cost, for the top of a page."""
    if _is_pointless(plan):
        return "No audit can confirm this result."
    cost = f"About {hours(plan.price.hours)} of work, and {plural(plan.expected_sample, 'paper')}"
    return f"{cost}." if plan.can_be_carried_out else f"{cost}, if there were a record of each."


def verdict(plan: Plan) -> list[str]:
    """The sentences that say how many papers to examine."""
    if _is_pointless(plan):
        return [f"No sample can confirm {goal_text(plan, plan.goal)}."]
    where = rate = ""
    if len(plan.seats) > 1:
        sampled = sum(planned.sample > 0 for planned in plan.seats)
        where = f" in {plural(sampled, plan.election.seat_word)}"
    if plan.error_rate:
        rate = f", with {words.percent(plan.error_rate)} of {plan.steps.wording.errors}"
    total = plural(plan.total_sample, "paper")
    sentences = [
        f"To confirm {goal_text(plan, plan.goal, bool(plan.design.abandoned))} at a risk limit "
        f"of {words.percent(plan.risk_limit)}{rate}, examine {total}{where}."
    ]
    if counted := [planned.seat.name for planned in plan.seats if planned.full_count]:
        sentences.append(f"That includes a full count, by hand, of {join(counted, most=8)}.")
    if plan.expected_sample > plan.total_sample:
        sentences.append(
            f"That is the first round. Expect {plural(plan.expected_sample, 'paper')} in all, in "
            f"{plan.expected_rounds:.1f} rounds, on average."
        )
    return sentences


def facts(plan: Plan, closest_first: Sequence[SeatPlan]) -> list[Fact]:
    """The facts that follow a plan's verdict."""
    found = _margin(plan, closest_first[0])
    if plan.design.claims:
        found += [_work(plan), *_with_errors(plan), _feasible(plan), *_cheaper(plan)]
    return found


def meanings(plan: Plan) -> list[Fact]:
    """A glossary of the page's terms, for someone who is new to audits."""
    return [
        Fact(
            "Risk limit",
            f"If the reported result is wrong, there is at most a {words.percent(plan.risk_limit)} "
            "chance that the audit confirms it. That chance is the risk limit.",
        ),
        Fact(
            "Margin",
            "A margin is the fewest ballots that would have to be different to change a result. "
            "The smaller the margin, the more papers an audit has to examine.",
        ),
        Fact(
            "Board",
            "A board is a team, usually of two people, that fetches and reads papers. Hours here "
            "are a board's, so two boards take half as long.",
        ),
    ]


def _margin(plan: Plan, closest: SeatPlan) -> list[Fact]:
    election, word = plan.election, plan.election.seat_word
    if found := min(plan.parliament, key=lambda p: (p.lower is None, p.lower), default=None):
        sentence = words.parliament_sentence(found, Kind.CHANGED, word)
        return [Fact("Margin", f"{words.who_governs(election)} {sentence}")]
    if closest.margin is None:
        return []
    name, margin = closest.seat.name, words.margin_text(closest.margin)
    text = f"The margin of {name} is {margin}"
    if len(plan.seats) > 1:
        text = f"The closest {word} is {name}, with a margin of {margin}"
    doubt = ", after votes in doubt" if plan.steps.exposure.of(closest.seat).size else ""
    return [Fact("Margin", f"{text} {'ballot' if margin == '1' else 'ballots'}{doubt}.")]


def _work(plan: Plan) -> Fact:
    price, first = plan.price, ""
    if hours(price.hours_first_round) != hours(price.hours):
        first = f" ({hours(price.hours_first_round)} in the first round)"
    text = (
        f"About {hours(price.hours)} for one board{first}, where a full count would take "
        f"{hours(plan.full_count_hours)}."
    )
    if plan.boards > 1 or plan.sites:
        text += f" That is {staffed(plan.days, plan.boards, plan.sites)}."
    return Fact("Work", text)


def _with_errors(plan: Plan) -> list[Fact]:
    rate = max(SHOWN_ERROR_RATES)
    whole = plan.expected_at_error_rates.get(rate)
    if whole is None or plan.error_rate >= rate:
        return []
    text = (
        f"{'' if plan.error_rate else 'That assumes no errors. '}At {words.percent(rate)}, as was "
        f"found in the Senate count of 2022, expect "
        f"{papers_and_hours(whole.expected_sample, whole.hours)}"
    )
    if not whole.if_unplanned:
        return [Fact("Errors", f"{text}.")]
    text += f" if the plan allows for them, and {whole.if_unplanned:,} papers by this plan."
    return [Fact("Errors", text, f"Add --error-rate {words.percent(rate)}.")]


def _feasible(plan: Plan) -> Fact:
    if plan.can_be_carried_out:
        return Fact("Feasible", "It can be carried out with these files.")
    text = "It cannot be carried out: it needs a record for each paper, which these files lack."
    if plan.election.from_saved:
        text = "It cannot be carried out: it needs the ballots, with a record for each paper."
    elif any(plan.election.seat(seat).has_line for seat in plan.obstacles):
        text = "It cannot be carried out: papers with a line can only be counted by hand."
    if not (piles := plan.by_piles):
        return Fact("Feasible", text)
    cost = papers_and_hours(piles.price.papers, piles.price.hours)
    hint = "Use --method piles."
    if quick := piles.least_hours:
        cost += f", or {hours(quick.hours)} with hand counts where they are quicker"
        hint = "Use --method piles --minimise hours."
    return Fact("Feasible", f"{text} An audit of piles can be: {cost}.", hint)


def _cheaper(plan: Plan) -> list[Fact]:
    found = []
    if other := plan.by_assertions:
        cost = papers_and_hours(other.price.papers, other.price.hours)
        text = f"With errors at {words.percent(other.error_rate)}, assertions take {cost}."
        dear = plan.expected_at_error_rates.get(other.error_rate, plan.price)
        label = "Cheaper" if other.price.hours < dear.hours else "Or"
        found.append(Fact(label, text, "Use --method assertions."))
    if plan.can_be_carried_out and (quick := plan.in_fewer_hours):
        text = f"With hand counts where they are quicker, it takes about {hours(quick.hours)}."
        found.append(Fact("Quicker", text, "Add --minimise hours."))
    return found
