"""Seats from their tallies; and, where there are ballots too, the one set against the other."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from audit.common.errors import InputError, blame
from audit.common.names import find, fold, join
from audit.common.work import Progress
from audit.election.inputs import ElectionFiles
from audit.election.model import Seat
from audit.election.spec import Spec
from audit.inputs.loading.aliases import by_alias
from audit.inputs.loading.ballots import read_nominations
from audit.inputs.loading.candidates import Nomination, box_order
from audit.inputs.loading.night import read_night
from audit.inputs.loading.reports import one_for_each_seat
from audit.inputs.loading.winners import check_seats_named, with_stated_winner
from audit.inputs.readers.results.raw import Tallied
from audit.inputs.readers.tallies import read_tallies
from margins import count
from margins.published import Published


def read_official(
    files: ElectionFiles, has_ballots: bool, notices: list[str], progress: Progress
) -> tuple[list[Tallied], set[Path]]:
    """The seats in the files of tallies, and the files that turned out to hold none."""
    spec, paths = files.spec, files.paths("tallies")
    official, empty = [], set()
    for done, path in enumerate(paths):
        progress("Reading tallies", done, len(paths))
        found = read_tallies(
            files.source(path),
            notices,
            among_others=path not in files.named,
            draws=spec.tie_breaks,
            may_exhaust=not spec.rules.short_is_informal,
            edition=files.edition,
            elects_one=spec.members == 1,
        )
        if not found:
            empty.add(path)
        official += found
    if not has_ballots and files.paths("piles") and files.edition >= 3:
        official += read_night(files, official, notices)
    official = [_renamed(report, spec) for report in one_for_each_seat(files, official, notices)]
    for tallied in official:
        if len(set(map(fold, tallied.candidates))) < len(tallied.candidates):
            problem = f"this gives two candidates in the tallies of {tallied.name} one name."
            raise InputError(files.document.at("names"), f"{problem} Tell them apart.")
    return official, empty


def _renamed(tallied: Tallied, spec: Spec) -> Tallied:
    names = by_alias(spec.names)
    return replace(
        tallied,
        name=by_alias(spec.seat_names).get(fold(tallied.name), tallied.name),
        candidates=tuple(names.get(fold(name), name) for name in tallied.candidates),
    )


def with_tallies(
    files: ElectionFiles, counted: list[Seat], official: list[Tallied], notices: list[str]
) -> list[Seat]:
    """The seats `counted` from ballots, checked against any tallies; then those of tallies."""
    waiting = {fold(tallied.name): tallied for tallied in official}
    seats = []
    for seat in counted:
        by_file = [key for key, t in waiting.items() if fold(t.file_name) == fold(seat.name)]
        key = by_file[0] if by_file and fold(seat.name) not in waiting else fold(seat.name)
        tallied = waiting.pop(key, None)
        seats.append(_compared(seat, tallied) if tallied else seat)
    table = read_nominations(files, [tallied.name for tallied in official], notices)
    for key, tallied in waiting.items():
        if table and key not in table and not any(tallied.parties):
            problem = f"it has no candidates for {tallied.name}. Add their rows."
            raise InputError(files.paths("candidates")[0], problem)
        seats.append(_seat(files, tallied, table.get(key, [])))
    known = {fold(seat.name) for seat in seats}
    for first, *others in (rows for key, rows in table.items() if key not in known):
        if others:
            with blame(first.where):
                find(first.seat, [seat.name for seat in seats], "seat in the tallies")
        notices.append(f"{first.seat} has one candidate and no tallies: it is uncontested.")
        alone = Published(({0: 0},), 0)
        seats.append(
            _seat(files, Tallied(first.seat, "", (first.name,), (first.party,), alone), [])
        )
    check_seats_named(files, [seat.name for seat in seats])
    return seats


def _seat(files: ElectionFiles, tallied: Tallied, nominated: list[Nomination]) -> Seat:
    published, parties = tallied.published, list(tallied.parties)
    boxes, nominated = box_order(nominated), [n for n in nominated if not n.withdrawn]
    for nomination in nominated:
        with blame(nomination.where):
            name = find(
                nomination.name, tallied.candidates, f"candidate in the tallies of {tallied.name}"
            )
        parties[tallied.candidates.index(name)] = nomination.party
    listed = {fold(nomination.name) for nomination in nominated}
    if listed and (unlisted := [name for name in tallied.candidates if fold(name) not in listed]):
        problem = f"the tallies of {tallied.name} also have {join(unlisted, most=8)}."
        raise InputError(nominated[0].where, f"{problem} Give each a row, as not withdrawn.")
    seat = Seat(
        tallied.name,
        published.formal + (published.informal or 0),
        tallied.candidates,
        tuple(parties),
        published.winner,
        published.last_round_margin,
        tallies=published,
        not_final=tallied.not_final,
        boxes=_boxes(tallied, boxes),
    )
    return with_stated_winner(files, seat)


def _compared(seat: Seat, tallied: Tallied) -> Seat:
    """Recount a seat with the official order of ties, and note where its tallies differ."""
    assert seat.contest is not None
    places = {fold(name): c for c, name in enumerate(seat.candidates)}
    ours = {
        c: places[fold(name)] for c, name in enumerate(tallied.candidates) if fold(name) in places
    }
    order = (ours[c] for c in tallied.published.order if c in ours)
    contest = replace(seat.contest, tie_breaks=(*seat.contest.tie_breaks, *order))
    if not any(seat.parties):
        parties = {place: tallied.parties[c] for c, place in ours.items()}
        contest = replace(contest, parties=tuple(map(parties.get, range(len(seat.candidates)))))
    result, differences = count(contest), []
    winner = tallied.candidates[tallied.published.winner]
    if ours.get(tallied.published.winner) != result.winner:
        elected = seat.candidates[result.winner]
        differences.append(f"the ballots elect {elected}, and the official count {winner}")
    for number, official in enumerate(tallied.published.rounds, 1):
        standing = {ours[c] for c in official if c in ours} if number > 1 else contest.everyone
        tallies: Counter[int | None] = Counter()
        for ranking, ballots in contest.ballots.items():
            tallies[next((c for c in ranking if c in standing), None)] += ballots
        pairs = [(tallied.candidates[c], tallies[ours.get(c, -1)], n) for c, n in official.items()]
        pairs += [(seat.candidates[c], tallies[c], 0) for c in sorted(standing - {*ours.values()})]
        if unlike := [f"{name} has {a:,} (officially {b:,})" for name, a, b in pairs if a != b]:
            differences.append(f"in round {number}, {join(unlike)}")
    return replace(
        seat,
        parties=contest.parties,
        winner=result.winner,
        last_round_margin=result.last_round_margin,
        contest=contest,
        count=result,
        differences=tuple(differences),
        not_final=tallied.not_final,
        boxes=_boxes(tallied, seat.boxes) if len(ours) == len(tallied.candidates) else seat.boxes,
    )


def _boxes(tallied: Tallied, stated: tuple[str, ...]) -> tuple[str, ...]:
    """The candidates in their order on the paper, from the tallies or the candidates table."""
    if tallied.in_box_order and stated and [*map(fold, stated)] != [*map(fold, tallied.candidates)]:
        problem = f"the boxes of {tallied.name} are in another order in the candidates table."
        raise InputError(tallied.label, f"{problem} Correct its 'box' column, or remove it.")
    return tallied.candidates if tallied.in_box_order else stated
