"""Put a question to the votes of many seats, and gather the margins that they give."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from audit.common.errors import AuditError
from audit.common.work import Work
from audit.election.channels import SeatIncident
from audit.election.model import Election, Seat
from audit.election.votes import Margins, Votes
from margins import Kind, Margin
from margins.contest import Candidates
from margins.cost import Cost
from margins.parliament import Route

Questions: TypeAlias = dict[str, list[Candidates]]
"""For each seat, the sets of candidates whose election is asked about."""

Answers: TypeAlias = Mapping[str, Mapping[Candidates, Margin]]


class Inquiry(NamedTuple):
    """One kind of question. A seat is answered by `job(votes, asked, *terms(name), time_limit)`.

    The job is a plain function, so that it can be sent to another process.
    """

    job: Callable[..., Margins]
    terms: Callable[[str], tuple[Any, ...]]


def questions_for(seats: Iterable[Seat], routes: Iterable[Route]) -> Questions:
    """Each seat's own margin, and its margin for each route that it lies on."""
    questions = {seat.name: [seat.challengers] if seat.challengers else [] for seat in seats}
    for route in routes:
        if route.possible:
            for name, targets in route.targets.items():
                questions.setdefault(name, []).append(targets)
    return questions


def on_route(route: Route, answers: Answers) -> dict[str, Margin]:
    """Each seat's margin to its candidates on a route."""
    if not route.possible:
        return {}
    return {name: answers[name][targets] for name, targets in route.targets.items()}


def answer(
    election: Election, questions: Questions, by: Kind, work: Work, contenders: int | None = None
) -> Answers:
    """Margins from each seat's ballots, bounds from its tallies, or else its saved margins.

    No answer has an estimate.
    """
    check_questions(election, questions, by, contenders)
    return inquire(election, "Computing margins", questions, by_cost(Cost(by), contenders), work)


def by_cost(cost: Cost, contenders: int | None = None) -> Inquiry:
    """The inquiry for plain margins."""
    return Inquiry(_margins, lambda name: (cost, contenders))


def _margins(
    votes: Votes, asked: list[Candidates], cost: Cost, contenders: int | None, time_limit: float
) -> Margins:
    """One seat's margins. `BallotVotes.margins` leads on to the branch and bound and the model."""
    return votes.margins(asked, cost, contenders, time_limit)


def by_incident(
    incidents: Mapping[str, SeatIncident],
    contenders: int | None = None,
    cost_in: Callable[[str], Cost] | None = None,
) -> Inquiry:
    """The inquiry for how far each seat's incident falls short: by default, in changed ballots."""

    def terms(name: str) -> tuple[SeatIncident, Cost, int | None]:
        there = incidents.get(name, SeatIncident())
        return there, cost_in(name) if cost_in else there.anywhere.in_changed_ballots, contenders

    return Inquiry(_shortfalls, terms)


def _shortfalls(
    votes: Votes,
    asked: list[Candidates],
    there: SeatIncident,
    cost: Cost,
    contenders: int | None,
    time_limit: float,
) -> Margins:
    if there.places:
        return votes.place_shortfalls(asked, there.anywhere, there.places, time_limit)
    return votes.shortfalls(asked, there.anywhere, cost, contenders, time_limit)


def inquire(
    election: Election, task: str, questions: Questions, inquiry: Inquiry, work: Work
) -> Answers:
    """Put each seat's questions to its votes. New papers are formal under the election's rules."""
    votes = {name: election.seat(name).votes for name in questions}
    answers = ask(votes, task, questions, inquiry, work)
    if election.rules.short_is_informal:
        return {name: votes[name].with_formal_papers(found) for name, found in answers.items()}
    return answers


def check_questions(
    election: Election, questions: Questions, by: Kind, contenders: int | None
) -> None:
    """Refuse questions that these seats cannot answer."""
    if contenders is not None and contenders < 2:
        raise AuditError("There must be at least 2 contenders: the winner and a challenger.")
    for name, asked in questions.items():
        if purpose := election.seat(name).votes.why_unanswered(asked, by):
            election.need_ballots(purpose)


def ask(
    votes: Mapping[str, Votes], task: str, questions: Questions, inquiry: Inquiry, work: Work
) -> dict[str, Margins]:
    """Run an inquiry in each seat. Only a search of ballots is long enough for another process."""
    calls = {name: (votes[name], questions[name], *inquiry.terms(name)) for name in votes}
    searches = {name: call for name, call in calls.items() if votes[name].has_ballots}
    answers = work.for_each_seat(task, inquiry.job, searches)
    for name, call in calls.items():
        if name not in searches:
            work.progress(task, len(answers), len(calls))
            answers[name] = inquiry.job(*call, work.time_limit)
    return answers
