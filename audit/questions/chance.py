"""How often an incident changes the outcome, if the votes in doubt are like some others."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import AuditError
from audit.common.names import fold, join
from audit.common.work import Work
from audit.election.channels import SeatIncident, channel_names, papers_named
from audit.election.model import Seat
from audit.questions.findings import Chance, Finding, IncidentReport
from audit.questions.shared_incident import share_of
from margins import Contest
from margins.chance import Recounts
from margins.incident import Incident
from margins.parliament import Route
from margins.published import guess_ballots
from margins.search.tallies import Integers

_MOST_RUNS = 1_000_000
_RUNS_AT_ONCE = 100

_Elected: TypeAlias = NDArray[np.bool_]
"""Who is elected, with a row for each run."""


@dataclass(frozen=True)
class Likeness:
    """The `channels` whose votes those in doubt are taken to be like, or none for all the votes."""

    channels: tuple[str, ...]
    runs: int

    @classmethod
    def of(cls, asked: IncidentReport, like: str, runs: int) -> Self:
        """What a user's words stand for, if these seats can answer them."""
        if not 1 <= runs <= _MOST_RUNS:
            raise AuditError(f"The number of runs must lie between 1 and {_MOST_RUNS:,}.")
        election = asked.election
        election.refuse_saved("A chance")
        if fold(like) == "all":
            return cls((), runs)
        seats = [election.seat(name) for name in asked.incidents]
        election.need_ballots("--like with a channel, and not 'all',", seats)
        return cls(channel_names(seats, [like], otherwise="give `--like all`"), runs)

    def size(self, seat: Seat) -> int:
        """How many such votes a seat has."""
        return papers_named(seat, self.channels).total() if self.channels else seat.ballots


def with_chances(report: IncidentReport, like: Likeness, work: Work) -> IncidentReport:
    """The same report, with a chance beside each finding."""
    election, incidents = report.election, report.incidents

    def is_ruled_out(finding: Finding | None) -> bool:
        return finding is not None and finding.could_change is False and not report.contenders

    # Where no change is possible, every run would give the same winners.
    open_to_change = [
        seat
        for seat in map(election.seat, incidents)
        if seat.challengers and (report.elect or not is_ruled_out(report.seats[seat.name]))
    ]
    asked = {n for n, f in report.seats.items() if not (is_ruled_out(f) or report.is_elected(n))}
    may_change = not all(is_ruled_out(finding) for _, finding in report.parliament)
    is_spread = bool(report.total) and len(incidents) > 1
    alone = together = {
        seat.name: _recount(report, seat, [incidents[seat.name]] * like.runs, like, work)
        for seat in open_to_change
        if seat.name in asked or (may_change and not is_spread)
    }
    if report.total and is_spread and may_change:
        spread, together = _spread(report, report.total, like), {}
        for seat in open_to_change:
            shares = (Incident(*drawn) for drawn in spread[seat.name].tolist())
            runs = [share_of(incidents[seat.name], report.total, share) for share in shares]
            together[seat.name] = _recount(report, seat, runs, like, work)

    seats = {}
    for name, finding in report.seats.items():
        targets, changes = report.targets[name], like.runs * report.is_elected(name)
        if name in asked and name in alone:
            before = len(targets & {*election.seat(name).winners})
            changes = int((alone[name][:, sorted(targets)].sum(axis=1) > before).sum())
        seats[name] = replace(finding, chance=Chance(changes, like.runs))
    parliament = []
    for route, finding in report.parliament:
        changes = 0 if is_ruled_out(finding) else _changes(report, route, together, like.runs)
        parliament.append((route, replace(finding, chance=Chance(changes, like.runs))))
    return replace(
        report, seats=seats, parliament=tuple(parliament), like=join(like.channels) or "all"
    )


def _changes(
    report: IncidentReport, route: Route, runs: Mapping[str, _Elected], number: int
) -> int:
    """In how many runs a coalition loses its majority, or gains one."""
    held = np.full(number, route.held)
    for name, elected in runs.items():
        seat = report.election.seat(name)
        own = [c for c, party in enumerate(seat.parties) if party in route.coalition.parties]
        held += elected[:, own].sum(axis=1) - len({*own} & {*seat.winners})
    return int(((held >= report.election.majority) != (route.change == "loses")).sum())


def _recount(
    report: IncidentReport, seat: Seat, runs: Sequence[SeatIncident], like: Likeness, work: Work
) -> _Elected:
    """Count a seat once for each of these incidents. Its name seeds the draws."""
    contest = seat.poll.contest if seat.poll else seat.contest
    if contest is None:
        assert seat.tallies is not None
        guessed = guess_ballots(seat.tallies)
        contest = Contest(seat.name, seat.candidates, guessed, (), seat.tallies.order)
    model = papers_named(seat, like.channels) if like.channels else contest.ballots
    if not any(model.values()):
        raise AuditError(
            f"{seat.name} has no votes of {join(like.channels) or 'any kind'} to draw from. "
            "Name another channel, or 'all'; or ask about the other seats with --seat or a table."
        )
    random = np.random.default_rng(zlib.crc32(seat.name.encode(errors="replace")))
    targets = report.targets.get(seat.name, frozenset())
    recounts = Recounts(seat.poll or contest, model, targets, random, runs[0].places)
    found = []
    for done in range(0, len(runs), _RUNS_AT_ONCE):
        work.progress(f"Counting {seat.name} again", done, len(runs))
        batch = runs[done : done + _RUNS_AT_ONCE]
        found.append(recounts.elected([(there.anywhere, there.places) for there in batch]))
    return np.concatenate(found)


def _spread(report: IncidentReport, total: Incident, like: Likeness) -> dict[str, Integers]:
    """For each seat and run, its changed, missing and ineligible ballots out of a total.

    They fall in proportion to the votes that they are drawn from, or that they are like.
    """
    random, seats = np.random.default_rng(0), report.election.seats
    alike = np.array([like.size(seat) if seat.challengers else 0 for seat in seats])
    papers = np.array([seat.ballots if seat.challengers else 0 for seat in seats])
    if report.channel:
        papers = np.array([report.incidents[seat.name].places[0].size for seat in seats])

    def some_of(sizes: Integers, number: int) -> Integers:
        return random.multivariate_hypergeometric(sizes, min(number, int(sizes.sum())), like.runs)

    missing = random.multinomial(total.missing, alike / max(1, alike.sum()), like.runs)
    from_alike = not report.channel and total.ineligible <= alike.sum()
    ineligible = some_of(alike if from_alike else papers, total.ineligible)
    drawn = np.stack([some_of(papers, total.changed), missing, ineligible], axis=2)
    return {seat.name: drawn[:, i] for i, seat in enumerate(seats)}
