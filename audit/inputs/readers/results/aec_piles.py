"""The AEC's votes by polling place and by vote type, as batches."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from audit.common.errors import InputError
from audit.common.names import fold, heading
from audit.files.grid import Grid
from audit.files.numbers import whole
from audit.inputs.readers.results import aec

FIRST, LAST, INFORMAL = "first-preference", "last-round", "informal"
_VOTE_TYPES = {
    "ordinary": "Ordinary",
    "absent": "Absent",
    "provisional": "Provisional",
    "prepoll": "Pre-poll",
    "postal": "Postal",
}
_INFORMAL_PLACE = 999  # the BallotPosition of the informal papers
_COUNTS = ("OrdinaryVotes", "AbsentVotes", "ProvisionalVotes", "PrePollVotes", "PostalVotes")


class Figure(NamedTuple):
    """One candidate's papers in one batch. `place` is on the paper, counted from 1."""

    where: str
    name: str
    surname: str
    place: int
    party: str
    papers: int


_Key = tuple[str, str]  # a polling place's id, which a vote type lacks, and its name
_Batches = dict[_Key, dict[int, Figure]]


@dataclass
class Division:
    """A seat's papers by first preference, by last round, and informal."""

    name: str
    stages: dict[str, _Batches] = field(default_factory=dict)

    def batches(self, stage: str) -> dict[str, list[Figure]]:
        """Each batch's figures at one stage. Polling places, if given, replace 'Ordinary'."""
        found = dict(self.stages.get(stage, {}))
        if any(number for number, _ in found):
            found.pop(("", "Ordinary"), None)
        uses = Counter(fold(name) for _, name in set().union(*self.stages.values()))
        return {
            f"{name} ({number})" if number and uses[fold(name)] > 1 else name: list(
                figures.values()
            )
            for (number, name), figures in sorted(found.items(), key=lambda item: not item[0][0])
        }


def recognises(grid: Grid) -> bool:
    """Whether a table is the AEC's votes by polling place or by vote type."""
    by_place = aec.has(grid, *aec.DISTRIBUTION, "PollingPlace")
    return by_place or aec.has(grid, *aec.CANDIDATE, "OrdinaryVotes")


def read(grid: Grid, divisions: dict[str, Division]) -> set[str]:
    """Add a table's figures to `divisions`, by folded name. Returns the stages that it has."""
    stages = set()
    for name, counts in _counts(grid).items():
        division = divisions.setdefault(fold(name), Division(name))
        for stage, key, figure in counts:
            stages.add(stage)
            batch = division.stages.setdefault(stage, {}).setdefault(key, {})
            if (other := batch.setdefault(figure.place, figure)).papers != figure.papers:
                raise InputError(
                    figure.where,
                    f"{figure.name} has {figure.papers:,} papers in {key[1]} ({name}) here, and "
                    f"{other.papers:,} in {other.where}. Keep the files of one election only.",
                )
    return stages


def _counts(grid: Grid) -> dict[str, list[tuple[str, _Key, Figure]]]:
    found: dict[str, list[tuple[int, _Key, Figure]]] = {}
    distribution = aec.has(grid, "CalculationValue")
    columns = ("CountNumber", "CalculationType", "CalculationValue") if distribution else _COUNTS
    named = (*aec.CANDIDATE, "PartyAb", "PollingPlaceID", "PollingPlace")
    for row, cells in aec.rows_of(grid, *named, *columns):
        division, box, surname, given, party, number, place, *figures = cells
        if distribution and heading(figures[1]) != "preferencecount":
            continue
        where = grid.at(row)
        count = whole(figures[0], where, "the count") if distribution else 0
        votes = figures[2] if distribution else figures[0]
        if not place:
            amounts = {("", t): n for t, n in zip(_VOTE_TYPES.values(), figures, strict=True)}
        elif number in ("", "0") and heading(place) in _VOTE_TYPES:
            amounts = {("", _VOTE_TYPES[heading(place)]): votes}
        else:
            amounts = {(number or "0", place): votes}
        who = f"{given} {surname}".strip(), surname, whole(box, where, "the BallotPosition"), party
        found.setdefault(division, []).extend(
            (count, key, Figure(where, *who, whole(amount, where, f"the vote in {key[1]}")))
            for key, amount in amounts.items()
        )
    # Only its title tells a two-candidate-preferred file, and a title may have been cut off.
    places = [{figure.place for _, _, figure in counts} for counts in found.values()]
    stage = (
        LAST if all(len(held) == 2 and _INFORMAL_PLACE not in held for held in places) else FIRST
    )
    title = heading(grid.rows[0].get(0))
    if "firstpreferences" in title or "twocandidatepreferred" in title:
        stage = FIRST if "firstpreferences" in title else LAST
    staged: dict[str, list[tuple[str, _Key, Figure]]] = {}
    for division, counts in found.items():
        ends = [(FIRST, 0), (LAST, max(n for n, _, _ in counts))] if distribution else [(stage, 0)]
        staged[division] = [
            (INFORMAL if figure.place == _INFORMAL_PLACE else end, key, figure)
            for end, wanted in ends
            for count, key, figure in counts
            if count == wanted
        ]
    return staged
