"""Read an election: its ballots and tallies if they are here, and otherwise its saved margins."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

from audit.common.errors import AuditError, InputError
from audit.common.names import fold, join, plural, tidy
from audit.common.work import Progress, quietly
from audit.election.inputs import TABLE, ElectionFiles
from audit.election.model import Election, Seat, manifest_notices
from audit.election.rules import EFFECTS
from audit.files.archive import Unpacker
from audit.files.source import Settings, read_source
from audit.inputs.loading.ballots import read_seats, refuse_twins
from audit.inputs.loading.coalitions import find_coalitions, one_spelling_a_party, spelling_notices
from audit.inputs.loading.locate import locate
from audit.inputs.loading.members import follow_counting, refuse_published, refuse_without_ballots
from audit.inputs.loading.memory import in_memory
from audit.inputs.loading.saved import read_saved_margins
from audit.inputs.loading.winners import check_seats_named, with_stated_winner
from audit.inputs.readers.vendors.rctab_config import Configuration
from margins import Contest


@runtime_checkable
class ArrowTable(Protocol):
    """A table that has Arrow's stream interface, as those of pandas, polars and pyarrow do."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Given: TypeAlias = str | PathLike[str] | ArrowTable | Contest | Iterable[Contest]


def open_election(path: Given, data: Given | None = None) -> Election:
    """Read an election file; or a file, folder or archive of ballots or of round tallies.

    The votes may instead be in memory: a table of pandas, polars or pyarrow, or one or more of
    `margins.Contest`. `data` is votes of any kind, to be used in place of the election file's.
    """
    if not isinstance(path, str | PathLike):
        if data is not None:
            raise AuditError("With `data`, the first argument must be an election file.")
        return load(in_memory(path))
    if data is not None and not isinstance(data, str | PathLike):
        return load(in_memory(data, Path(path)))
    return load(locate(Path(path), None if data is None else Path(data)))


def load(files: ElectionFiles, progress: Progress = quietly) -> Election:
    """Read and count the files of an election."""
    notices, inputs = list(files.notices), files.inputs
    follow_counting(files, notices)
    spec = files.spec
    if saved := files.paths("saved_margins"):
        seats = read_saved_margins(read_source(saved[0]), bool(spec.manifest))
        refuse_twins((seat.name, str(saved[0])) for seat in seats)
        check_seats_named(files, [seat.name for seat in seats], ties=False)
        seats = [with_stated_winner(files, seat) for seat in seats]
    else:
        seats, unused = _read_seats(files, notices, progress)
        inputs = [item for item in inputs if item.path not in {*unused, TABLE}]
    seats = one_spelling_a_party(sorted(seats, key=lambda seat: fold(seat.name)))
    if not seats:
        problem = " ".join(["there are no ballots there. Check the name.", *notices[-3:]])
        raise InputError(files.data or files.path, problem)
    if spec.seat_count not in (None, len(seats)):
        raise InputError(
            files.document.at("seat_count"),
            f"seat_count is {spec.seat_count}, but {plural(len(seats), 'seat')} were read. "
            "Look for a ballot file that is lost or does not belong, or correct seat_count.",
        )
    refuse_without_ballots(files, seats)
    if spec.withdrawn and not saved and not any(seat.votes.has_ballots for seat in seats):
        problem = "tallies do not show where a candidate's votes would pass. Give the ballots."
        raise InputError(files.document.at("withdrawn"), problem)
    majority = _majority(files, seats)
    effects = sum((Counter(seat.effects) for seat in seats), Counter[str]())
    if effects:
        done = [
            f"{plural(effects[e], 'ballot')} {text}" for e, text in EFFECTS.items() if effects[e]
        ]
        notices.append(f"{join(done)}. The rules in force are {spec.rules}.")
    on_paper = [s.name for s in seats if s.challengers and not s.paperless and not saved]
    if spec.paperless and on_paper:
        notices.append(
            f"No vote in {join(on_paper, most=8)} came through {join(spec.paperless, 'or')}, so "
            "each is taken to have a paper. If some did, name their channel in just that way."
        )
    notices += manifest_notices(seats)
    name = tidy(spec.name or "") or (
        seats[0].name if len(seats) == 1 else files.path.resolve().name
    )
    coalitions = find_coalitions(files, seats, majority)
    notices += spelling_notices(seats, coalitions)
    return Election(name, tuple(seats), majority, coalitions, files, tuple(inputs), tuple(notices))


def _majority(files: ElectionFiles, seats: list[Seat]) -> int:
    """How many members it takes to govern."""
    members = sum(len(seat.winners) for seat in seats)
    majority = files.spec.majority or members // 2 + 1
    if majority > members:
        whole = plural(members, "seat" if members == len(seats) else "member")
        problem = f"the majority cannot be more than the {whole} read."
        raise InputError(files.document.at("majority"), problem)
    return majority


def _read_seats(
    files: ElectionFiles, notices: list[str], progress: Progress
) -> tuple[list[Seat], set[Path]]:
    """Read all the ballots, tallies and piles. Returns the seats, and the files not used."""
    if not files.paths("tallies") and not files.paths("piles"):
        return read_seats(files, notices, progress)
    from audit.inputs.loading.manifests.piles import with_manifests
    from audit.inputs.loading.members_elected import with_members_elected
    from audit.inputs.loading.piles import with_piles
    from audit.inputs.loading.tallies import read_official, with_tallies

    spec, seats, unused = files.spec, list[Seat](), set[Path]()
    has_ballots = bool(files.contests) or _holds_ballots(files)
    if has_ballots and not (spec.tallies or spec.data_from):
        # Results that were merely left among ballots are no part of the election.
        cure = "To use it, name it under 'tallies' or 'piles' in an election file."
        notices += [f"{p} holds no ballots, and was not read. {cure}" for p in sorted(files.found)]
        unused |= files.found
        files = replace(files, inputs=[i for i in files.inputs if i.path not in unused])
    official, empty = read_official(files, has_ballots, notices, progress)
    refuse_twins((seat.name, seat.label) for seat in official)
    if len(official) > 1 and not files.paths("election") and not official[0].published.may_exhaust:
        notices.append(
            "The AEC's files name no coalitions. The election file that `audit init` drafts has "
            "them, and so does federal.yaml with --data."
        )
    files.tallied = [seat.name for seat in official]
    if has_ballots:
        seats, passed_over = read_seats(files, notices, progress)
    else:
        passed_over = set(files.paths("ballots"))
        notices += [f"{path} holds no tallies, and was not read." for path in sorted(passed_over)]
    if official:
        refuse_published(files, seats)
        seats = with_tallies(files, seats, official, notices)
        refuse_twins((seat.name, str(files.data or files.path)) for seat in seats)
        seats = with_members_elected(files, seats, notices)
    seats, spare = with_piles(files, seats, notices, progress) if seats else ([], set())
    if any(seat.votes.only_tallies for seat in seats):
        seats = with_manifests(files, seats, notices)
    return seats, unused | empty | passed_over | spare


def _holds_ballots(files: ElectionFiles) -> bool:
    """Whether any file that was found beside tallies gives a seat's ballots."""
    from audit.inputs.readers.dispatch import read_ballots

    paths, settings = files.paths("ballots"), Settings(edition=files.edition)
    return bool(paths) and (
        not files.found
        or any(
            not isinstance(seat, Configuration)
            for path in paths
            for source in Unpacker().files(replace(files.source(path), settings=settings))
            for seat in read_ballots(source, files.spec.format, among_others=True)
        )
    )
