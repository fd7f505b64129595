"""Seats from the AEC's figures of the night: first preferences, and a count between two.

That pair was chosen before the count, and need not be the last two. So its tallies are no
official round, and the bounds must still rule out everybody else.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

from audit.common.errors import InputError
from audit.common.names import fold, join
from audit.election.inputs import ElectionFiles
from audit.files import limits
from audit.files.archive import Unpacker
from audit.files.grid import read_grids
from audit.files.source import read_source
from audit.inputs.readers.results import aec, aec_piles
from audit.inputs.readers.results.aec_piles import FIRST, LAST, Division, Figure
from audit.inputs.readers.results.raw import Tallied, says_not_final
from margins.cost import Cost
from margins.published import Published, lower_bound

_TITLE = 1000  # bytes
_FIRST_FILE = "HouseFirstPrefsByCandidateByVoteTypeDownload"
_PAIR_FILE = "HouseTcpByCandidateByVoteTypeDownload"


def read_night(
    files: ElectionFiles, official: Sequence[Tallied], notices: list[str]
) -> list[Tallied]:
    """The divisions that have no distribution of preferences yet.

    Beside `official` rounds, only figures that say they are not final can add a seat.
    """
    divisions: dict[str, Division] = {}
    for path in files.paths("piles"):
        for source in Unpacker().files(read_source(path)):
            if not official or says_not_final(source.opening[:_TITLE].decode("latin-1")):
                for grid in filter(aec_piles.recognises, read_grids(source)):
                    if not aec.has(grid, "PollingPlace"):
                        aec_piles.read(grid, divisions)
    done = {fold(seat.name) for seat in official}
    waiting = [division for key, division in divisions.items() if key not in done]
    found = [_seat(division) for division in waiting if FIRST in division.stages]
    if len(found) < len(waiting) or not (found or official):
        which = join([d.name for d in waiting if FIRST not in d.stages], most=3) or "any seat"
        names = join([path.name for path in files.paths("piles")], most=3)
        raise InputError(
            files.data or files.path,
            f"there are no ballots, rounds or first preferences for {which} in {names}. Of the "
            f"AEC's files, add HouseDopByDivisionDownload; or, until that is out, {_FIRST_FILE} "
            f"and {_PAIR_FILE}.",
        )
    if alone := [
        seat.name for seat in found if len(seat.published.rounds) == 1 < len(seat.candidates) - 1
    ]:
        notices.append(
            f"There is no two-candidate count of any use for {join(alone, most=8)}, so only first "
            f"preferences are used. The AEC gives those counts in {_PAIR_FILE}."
        )
    if uneven := [f"{s.name} ({s.published.slack:,})" for s in found if s.published.slack]:
        notices.append(
            f"The two counts are not of just the same votes in {join(uneven, most=8)}. The bounds "
            "allow for so many miscounted ballots."
        )
    return found


def _seat(division: Division) -> Tallied:
    people, first = _totals(division, FIRST)
    chosen, pair = _totals(division, LAST)
    where = people[min(people)].where
    limits.check(where, len(people), limits.CANDIDATES, f"candidates in {division.name}")
    limits.check(where, max(first.total(), pair.total()), limits.PAPERS_IN_A_SEAT, "votes")
    if len(chosen) not in (0, 2):
        problem = f"the two-candidate count of {division.name} does not have two candidates."
        raise InputError(chosen[min(chosen)].where, f"{problem} Download the file again.")
    for place, figure in chosen.items():
        if place not in people or fold(people[place].surname) != fold(figure.surname):
            problem = f"{figure.name} has no first preferences in {division.name}, in that place."
            raise InputError(figure.where, f"{problem} Keep the whole files of one election.")
    places = sorted(people)
    published = _leading({c: first[place] for c, place in enumerate(places)})
    if len(places) > 2 and pair.total():
        with_pair = _leading(published.rounds[0], {places.index(p): n for p, n in pair.items()})
        # A pair whose leader cannot win, on first preferences alone, says nothing of who will.
        if not lower_bound(published, frozenset([with_pair.winner]), Cost())[0]:
            published = with_pair
    namesakes = Counter(fold(figure.name) for figure in people.values())
    names = [(people[place].name, place) for place in places]
    return Tallied(
        division.name,
        where,
        tuple(f"{name} ({place})" if namesakes[fold(name)] > 1 else name for name, place in names),
        tuple(people[place].party or None for place in places),
        published,
        in_box_order=places == list(range(1, len(places) + 1)),
        not_final=True,
    )


def _leading(*counts: Mapping[int, int]) -> Published:
    """These counts, with whoever leads the last as their winner."""
    rounds = tuple(dict(sorted(tallies.items())) for tallies in counts)
    leader = max(rounds[-1], key=rounds[-1].__getitem__)
    return Published(rounds, leader, may_exhaust=False, undistributed=True)


def _totals(division: Division, stage: str) -> tuple[dict[int, Figure], Counter[int]]:
    """Each place on the paper in one count: a row that names its candidate, and all its votes."""
    people, votes = dict[int, Figure](), Counter[int]()
    for figures in division.batches(stage).values():
        for figure in figures:
            people[figure.place] = figure
            votes[figure.place] += figure.papers
    return people, votes
