"""A coalition's margin in a chamber where it can lose or gain several members in one contest."""

from audit.common.work import Work
from audit.election.model import Election
from audit.questions.asking import Answers, Inquiry, ask, on_route, questions_for
from margins import Margin
from margins.parliament import ParliamentMargin, Route, chamber_margin


def route_margin(
    election: Election, route: Route, answers: Answers, inquiry: Inquiry, work: Work
) -> ParliamentMargin:
    """Bounds on the ballots that make a route's change, given `inquiry`'s answers for each seat."""
    return chamber_margin(route, find_ladders(election, route, answers, inquiry, work))


def find_ladders(
    election: Election, route: Route, answers: Answers, inquiry: Inquiry, work: Work
) -> dict[str, list[Margin]]:
    """Each seat's margins for giving a route 1, 2, ... members, as far as they can matter.

    A margin that is not yet known is taken to be that for one member fewer, which is a lower bound.
    Whichever of those the cheapest total uses are then worked out, until it uses none.
    """
    ladders = {name: [margin] for name, margin in on_route(route, answers).items()}
    while route.stakes:
        shares = chamber_margin(route, ladders).lower_shares
        short = [share.seat for share in shares if share.members > len(ladders[share.seat])]
        if not short:
            break
        votes = {name: election.seat(name).votes.gaining(len(ladders[name]) + 1) for name in short}
        questions = questions_for([], [route])
        task = f"Margins for further members ({route.coalition.name})"
        for name, margins in ask(votes, task, questions, inquiry, work).items():
            ladders[name].append(margins[route.targets[name]])
    return ladders
