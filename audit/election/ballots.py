"""From an election's ballot files, candidates table and manifests to counted seats."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from audit.common.errors import InputError, blame
from audit.common.names import find, fold, join, suggest
from audit.common.work import Progress
from audit.election.candidates import Nomination, read_candidates
from audit.election.formats import read_ballots
from audit.election.formats.raw import RawSeat, name_from_file
from audit.election.interpret import interpret_seat
from audit.election.locate import ElectionFiles
from audit.election.manifest import Batch, read_manifest, reconcile
from audit.election.model import AlsoACaution, Seat
from audit.election.paperless import check_channels, mark_paperless
from audit.election.reach import position_gaps
from audit.files import limits
from audit.files.archive import Unpacker
from audit.files.source import Source, read_source
from margins import Contest, Count, count

_BYTES_WORTH_THREADS = 4 * limits.MEGABYTE


def read_seats(
    files: ElectionFiles, notices: list[str], progress: Progress
) -> tuple[list[Seat], set[Path]]:
    """The seats in the ballot files, and the files that turned out to hold no ballots."""
    by_file = _read_ballot_files(files, notices, progress)
    seats = _build_seats(files, [raw for raws in by_file.values() for raw in raws], notices)
    return seats, {path for path, raws in by_file.items() if not raws}


def _read_ballot_files(
    files: ElectionFiles, notices: list[str], progress: Progress
) -> dict[Path, list[RawSeat]]:
    def read(path: Path) -> tuple[list[RawSeat], list[str]]:
        whole, seats, said = read_source(path), [], []
        for source in Unpacker().files(whole):
            among_others = source is not whole or path not in files.named
            seats += read_ballots(source, files.spec.format, among_others)
            said += source.notices
        return seats, said

    paths, by_file = files.paths("ballots"), {}
    # Unzipping and pyarrow run outside Python's lock, so large files gain from threads.
    large = sum(path.stat().st_size for path in paths if path.exists()) > _BYTES_WORTH_THREADS
    pool = ThreadPoolExecutor(4)
    try:
        for path, (seats, said) in zip(
            paths, (pool.map if large else map)(read, paths), strict=True
        ):
            by_file[path] = seats
            notices += said
            progress("Reading ballots", len(by_file), len(paths))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return by_file


def _build_seats(files: ElectionFiles, raws: list[RawSeat], notices: list[str]) -> list[Seat]:
    refuse_twins((raw.name, raw.label) for raw in raws)
    nominations = _nominations(files, raws, notices)
    batches = _batches(files, raws, notices)
    names = [raw.name for raw in raws]
    for key, named in (("winners", files.spec.winners), ("tie_breaks", files.spec.tie_breaks)):
        for name in named:
            with blame(files.document.at(key, name)):
                find(name, names, "seat")
    if channels := files.spec.paperless:
        found = [raw.records for raw in raws if raw.records]
        columns = (column for r in found for column in (r.channel, r.place, r.batch))
        check_channels(files, (label for column in columns for label in column.names))
    seats = []
    for raw in raws:
        if channels and raw.records:
            raw.records = mark_paperless(raw.records, channels)
        seat = interpret_seat(raw, nominations.get(fold(raw.name), []), files.spec.rules, notices)
        if manifest := batches.get(fold(raw.name)):
            seat = reconcile(seat, manifest, notices)
        contest = _with_tie_breaks(files, seat.contest)
        result = count(contest)
        _check_winner(files, raw, contest, result)
        records, paperless = seat.records, 0
        if records and records.paperless is not None:
            paperless = records.ballots(contest, records.paperless).total()
        seats.append(
            Seat(
                contest.name,
                contest.size,
                contest.candidates,
                contest.parties,
                result.winner,
                result.last_round_margin,
                contest,
                result,
                seat.records,
                has_manifest=bool(manifest),
                unrecorded=seat.unrecorded,
                effects=seat.effects,
                paperless=paperless,
                gaps=position_gaps(records) if records and not manifest else "",
                manifest={batch.name: batch.papers for batch in manifest or ()},
            )
        )
    return seats


def refuse_twins(seats: Iterable[tuple[str, str]]) -> None:
    """Refuse two seats of one name. Each is given with the label of its file."""
    seen: dict[str, tuple[str, str]] = {}
    for name, label in seats:
        key = fold(name).strip(".,;:*")  # or a slip in one row would split a seat in two
        if key in seen:
            other, where = seen[key]
            if fold(other) != fold(name):
                problem = f"the seats '{name}' and '{other}' differ only in punctuation."
                raise InputError(label, f"{problem} Spell them alike, or rename one.")
            if where == label:
                problem = f"several of its tabs or contests are the seat '{name}'."
                raise InputError(
                    label, f"{problem} Join them, or tell them apart by a 'seat' column."
                )
            problem = f"the seat {name} is also in {where}."
            raise InputError(label, f"{problem} Keep each seat's ballots in one table, once.")
        seen[key] = name, label


def _nominations(
    files: ElectionFiles, raws: list[RawSeat], notices: list[str]
) -> dict[str, list[Nomination]]:
    """Read the candidates table. A seat with one candidate and no ballots is added to `raws`."""
    table: dict[str, list[Nomination]] = {}
    for source in map(read_source, files.paths("candidates")):
        table |= read_candidates(source)
        notices += source.notices
    if "" in table:
        if len(raws) != 1:
            raise InputError(table[""][0].where, "the table needs a 'seat' column. Add one.")
        return {fold(raws[0].name): table[""]}
    names = {fold(raw.name): raw.name for raw in raws}
    for key, (first, *others) in table.items():
        if key not in names:
            unlisted = [name for other, name in names.items() if other not in table]
            if others or unlisted:
                problem = f"there are no ballots for the seat '{first.seat}'."
                cure = suggest(first.seat, unlisted) or "Look for a lost ballot file."
                raise InputError(first.where, f"{problem} {cure}")
            raws.append(RawSeat(first.seat, first.where, []))
            notices.append(f"{first.seat} has one candidate and no ballots: it is uncontested.")
    if table and (unlisted := [name for key, name in names.items() if key not in table]):
        problem = f"it has no candidates for {join(unlisted, most=8)}."
        cure = "Add their rows, or remove a ballot file that does not belong."
        raise InputError(files.paths("candidates")[0], f"{problem} {cure}")
    return table


def _batches(
    files: ElectionFiles, raws: list[RawSeat], notices: list[str]
) -> dict[str, list[Batch]]:
    """Each seat's batches, under its folded name."""
    names = {fold(raw.name): raw.name for raw in raws}
    by_seat: dict[str, list[Batch]] = {}
    for source in map(read_source, files.paths("manifest")):
        own: dict[str, list[Batch]] = {}
        for batch in read_manifest(source):
            own.setdefault(fold(batch.seat), []).append(batch)
        notices += source.notices
        if "" in own:
            own = dict.fromkeys(_seats_of_manifest(source, raws), own[""])
        for key, batches in own.items():
            if key not in names:
                with blame(batches[0].where):
                    find(batches[0].seat, names.values(), "seat")
            if key in by_seat:
                problem = f"{names[key]} is in another manifest too. Give each seat just one."
                raise InputError(batches[0].where, problem)
            by_seat[key] = batches
    if by_seat and (
        bare := [raw.name for raw in raws if raw.counts and fold(raw.name) not in by_seat]
    ):
        notices.append(AlsoACaution(f"No manifest covers {join(bare, most=8)}."))
    return by_seat


def _seats_of_manifest(source: Source, raws: list[RawSeat]) -> list[str]:
    """A manifest with no seat column is for the seat in its name, or for a lone ballot file."""
    stem = fold(name_from_file(source)).replace("manifest", "").strip(".-")
    keys = [fold(raw.name) for raw in raws]
    if stem in keys:
        return [stem]
    if len({raw.label for raw in raws}) == 1:
        return keys
    problem = "it does not say which seat it is for."
    raise InputError(source.label, f"{problem} Add a 'seat' column, or name the file for its seat.")


def _with_tie_breaks(files: ElectionFiles, contest: Contest) -> Contest:
    for seat, names in files.spec.tie_breaks.items():
        if fold(seat) == fold(contest.name):
            with blame(files.document.at("tie_breaks", seat)):
                found = [find(name, contest.candidates, f"candidate in {seat}") for name in names]
            return replace(contest, tie_breaks=tuple(map(contest.candidates.index, found)))
    return contest


def _check_winner(files: ElectionFiles, raw: RawSeat, contest: Contest, result: Count) -> None:
    stated = [] if raw.winner is None else [(raw.label, raw.candidates[raw.winner])]
    for seat, name in files.spec.winners.items():
        if fold(seat) == fold(contest.name):
            where = files.document.at("winners", seat)
            with blame(where):
                stated.append((where, find(name, contest.candidates, f"candidate in {seat}")))
    winner = contest.candidates[result.winner]
    for where, name in stated:
        if fold(name) != fold(winner):
            tied = any(step.tied_with for step in result.rounds)
            raise InputError(
                where,
                f"the official winner of {contest.name} is {name}, but these ballots elect "
                f"{winner}. Check the ballot file and the rules"
                + (", and give the official draw for the tie under 'tie_breaks'." if tied else "."),
            )
