"""From an election's ballot files, candidates table and manifests to counted seats."""

import gc
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from audit.common.errors import InputError
from audit.common.names import fold, join, suggest
from audit.common.work import Progress
from audit.election.inputs import ElectionFiles
from audit.election.model import Seat
from audit.election.reach import position_gaps
from audit.files import limits
from audit.files.archive import Unpacker
from audit.files.source import Settings, read_source
from audit.inputs.loading.aliases import apply_names, by_alias, check_names
from audit.inputs.loading.candidates import Nomination, box_order, read_candidates
from audit.inputs.loading.configured import configured
from audit.inputs.loading.interpret import interpret_seat
from audit.inputs.loading.manifests.batches import named_apart, storage_of
from audit.inputs.loading.manifests.coverage import cover
from audit.inputs.loading.manifests.records import reconcile
from audit.inputs.loading.manifests.table import Batch
from audit.inputs.loading.members import (
    ballot_rules,
    check_counting,
    find_members,
    find_rule,
    make_poll,
    name_apart,
    stated_members,
)
from audit.inputs.loading.memory import as_raw
from audit.inputs.loading.paperless import check_channels, mark_paperless
from audit.inputs.loading.parts import (
    check_same_candidates,
    group_parts,
    join_parts,
    name_tabs,
    warn_of_split_seats,
)
from audit.inputs.loading.winners import (
    as_declared,
    check_seats_named,
    with_recorded_lots,
    with_stated_winner,
    with_tie_breaks,
)
from audit.inputs.loading.withdrawn import check_withdrawn, with_withdrawn
from audit.inputs.readers.ballots import preflib
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.siblings import assemble
from audit.inputs.readers.vendors.rctab_config import Configuration
from margins import count

_BYTES_WORTH_THREADS = 4 * limits.MEGABYTE


@contextmanager
def _uncollected() -> Iterator[None]:
    """Pause garbage collection, which would take a quarter of the time of reading."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@_uncollected()
def read_seats(
    files: ElectionFiles, notices: list[str], progress: Progress
) -> tuple[list[Seat], set[Path]]:
    """The seats in the ballot files, and the files that turned out to hold no ballots."""
    by_file = _read_ballot_files(files, notices, progress)
    found = [raw for raws in by_file.values() for raw in raws] + [*map(as_raw, files.contests)]
    raws = assemble((raw for raw in found if not isinstance(raw, Configuration)), notices)
    configurations = [raw for raw in found if isinstance(raw, Configuration)]
    raws = configured(files, _originals(raws, notices), configurations, notices)
    read = {fold(raw.name) for raw in raws}
    left_out = dict.fromkeys(name for raw in raws for name in raw.left_out)
    files.contests_left_out = [name for name in left_out if fold(name) not in read]
    seats = _build_seats(files, raws, notices, progress)
    return seats, {path for path, raws in by_file.items() if not raws}


def _read_ballot_files(
    files: ElectionFiles, notices: list[str], progress: Progress
) -> dict[Path, list[RawSeat]]:
    from audit.inputs.readers.dispatch import read_ballots  # which imports every reader

    ticks = files.spec.rules.ticks != "refuse"
    settings = Settings(
        files.spec.columns,
        by_alias(files.spec.names),
        progress,
        ticks,
        several_members=bool(files.spec.counting or files.spec.members),
        overvotes_are_gaps=files.spec.rules.overvotes_are_gaps,
        edition=files.edition,
    )

    def read(path: Path) -> tuple[list[RawSeat], list[str]]:
        whole, seats, said = replace(files.source(path), settings=settings), [], []
        for source in Unpacker().files(whole):
            among_others = source is not whole or path not in files.named
            if among_others and preflib.is_extra(source):
                said.append(f"{source.label} holds no ballots, and was not read.")
                continue
            found = read_ballots(source, files.spec.format, among_others)
            name_tabs(found, source.notices)
            seats += found
            said += source.notices
        return seats, said

    paths, by_file = files.paths("ballots"), {}
    # Unzipping and pyarrow run outside Python's lock, so large files gain from threads.
    large = sum(path.stat().st_size for path in paths if path.exists()) > _BYTES_WORTH_THREADS
    pool = ThreadPoolExecutor(4)
    try:
        for path, (seats, said) in zip(
            paths, (pool.map if large and len(paths) > 1 else map)(read, paths), strict=True
        ):
            by_file[path] = seats
            notices += said
            progress("Reading ballots", len(by_file), len(paths))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return by_file


def _originals(raws: list[RawSeat], notices: list[str]) -> list[RawSeat]:
    """Drop each seat whose file is a converted copy of another file that was read."""
    paths = {raw.file for raw in raws}
    kept = []
    for raw in raws:
        others = paths - {raw.file} if raw.made_from else ()
        if there := [name for name in raw.made_from if raw.file.parent / name in others]:
            notices.append(f"{raw.label} was made from {there[0]}, and was not read.")
        else:
            kept.append(raw)
    return kept


def _build_seats(
    files: ElectionFiles, raws: list[RawSeat], notices: list[str], progress: Progress
) -> list[Seat]:
    raws, batches = _whole_seats(files, raws, notices)
    nominations = _nominations(files, raws, notices)
    warn_of_split_seats([raw for raw in raws if fold(raw.name) not in nominations], notices)
    check_seats_named(files, {*(raw.name for raw in raws), *files.tallied})
    check_counting(files, {*(raw.name for raw in raws), *files.tallied})
    if files.spec.paperless:
        found = [raw.records for raw in raws if raw.records]
        columns = (column for r in found for column in (r.channel, r.place, r.batch))
        check_channels(files, (label for column in columns for label in column.names))
    check_withdrawn(files, raws, nominations)
    seats: list[Seat] = []
    for raw in raws:
        progress("Counting", len(seats), len(raws))
        key = fold(raw.name)
        seats.append(_seat(files, raw, nominations.get(key, []), batches.get(key, []), notices))
    return seats


def _seat(
    files: ElectionFiles,
    raw: RawSeat,
    nominated: list[Nomination],
    manifest: list[Batch],
    notices: list[str],
) -> Seat:
    """Build one counted seat: apply the rules, match its records to the manifest, and count."""
    limits.check(raw.label, max(map(len, raw.marks), default=0), limits.RANKS, "ranks")
    if files.spec.paperless and raw.records:
        raw.records = mark_paperless(raw.records, files.spec.paperless)
    vouched = {*map(fold, files.spec.names), *(fold(n.name) for n in nominated)}
    raw = check_names(raw, vouched, notices)
    boxes = box_order(nominated)
    raw, nominated = with_withdrawn(files, raw, nominated)
    members = find_members(files, raw, notices)
    rule = find_rule(files, raw, members, notices) if members > 1 else None
    read = interpret_seat(raw, nominated, ballot_rules(files.spec.rules, rule), notices, members)
    gaps, terms = "", read.terms
    if manifest:
        manifest = named_apart(manifest, read.records)
        read = reconcile(read, manifest, notices)
    elif read.records:
        gaps = position_gaps(read.records)
        read = replace(read, records=read.records.carrying())
    contest = with_tie_breaks(files, with_recorded_lots(read.contest, terms, raw.label))
    records, result, poll, stages = read.records, None, None, None
    if rule:
        from margins import stv

        poll = make_poll(contest, members, rule, files.spec.rules)
        stages = stv.count(poll)
        winner = stages.winners[0]
    else:
        result = count(contest)
        winner = result.winner
    paperless = 0
    if records and records.paperless is not None:
        paperless = records.ballots(contest, records.paperless).total()
    seat = Seat(
        contest.name,
        contest.size,
        contest.candidates,
        contest.parties,
        winner,
        result.last_round_margin if result else None,
        contest,
        result,
        records,
        has_manifest=bool(manifest),
        unrecorded=read.unrecorded,
        effects=read.effects,
        paperless=paperless,
        gaps=gaps,
        manifest={batch.name: batch.papers for batch in manifest},
        boxes=boxes,
        withdrawn=tuple(raw.candidates[c] for c in sorted(raw.withdrawn)),
        storage=storage_of(manifest),
        poll=poll,
        stages=stages,
        has_line=terms.has_line or (rule is not None and rule.name == "senate"),
    )
    if raw.winner is not None and members == 1:
        seat = as_declared(seat, [raw.candidates[raw.winner]], raw.label)
    if terms.winners and terms.members == members:
        seat = as_declared(seat, [seat.candidates[c] for c in terms.winners], raw.label)
    return with_stated_winner(files, seat)


def _whole_seats(
    files: ElectionFiles, raws: list[RawSeat], notices: list[str]
) -> tuple[list[RawSeat], dict[str, list[Batch]]]:
    """Rename and join the parts of each seat. Also returns its batches, by folded name."""
    names = by_alias(files.spec.names)
    met = {fold(name) for raw in raws for name in raw.candidates} if names else set()
    listed = [spellings for name, spellings in files.spec.names.items() if fold(name) != "blank"]
    others = [other for spellings in listed for other in spellings]
    if unmet := [f"'{other}'" for other in others if fold(other) not in met]:
        notices.append(f"{files.document.at('names')}: no ballot names {join(unmet, 'or', 8)}.")
    seat_names = by_alias(files.spec.seat_names)
    name_apart(raws, seat_names, notices)
    groups = group_parts([apply_names(raw, names) for raw in raws], seat_names)
    refuse_twins((parts[0].name, parts[0].label) for parts in groups)
    if files.edition >= 3 and not files.paths("candidates"):
        for parts in (parts for parts in groups if len(parts) > 1):
            check_same_candidates(parts, names, notices)
    batches, counties = cover(files, groups, notices)
    seats = []
    for seat in (join_parts(parts, counties, notices) for parts in groups):
        if seat.records and seat.records.absent is not None and seat.records.absent.all():
            notices.append(f"{seat.name} is on no card of {seat.label}, and was not read.")
        else:
            seats.append(seat)
    return seats, batches


def refuse_twins(seats: Iterable[tuple[str, str]]) -> None:
    """Raise an error if two seats have one name. `seats` are pairs of name and file label."""
    seen: dict[str, tuple[str, str]] = {}
    for name, label in seats:
        key = fold(name).strip(".,;:*")  # or a slip in one row would split a seat in two
        if key in seen:
            other, where = seen[key]
            if fold(other) != fold(name):
                problem = f"the seats '{name}' and '{other}' differ only in punctuation."
                raise InputError(label, f"{problem} Spell them alike, or rename one.")
            raise InputError(label, f"the seat {name} is also in {where}. Keep just one.")
        seen[key] = name, label


def read_nominations(
    files: ElectionFiles, seats: list[str], notices: list[str]
) -> dict[str, list[Nomination]]:
    """The rows of the candidates table, by folded seat name. One seat needs no seat column."""
    table: dict[str, list[Nomination]] = {}
    for source in map(read_source, files.paths("candidates")):
        table |= read_candidates(source, files.edition)
        notices += source.notices
    if "" in table and len(seats) != 1:
        raise InputError(table[""][0].where, "the table needs a 'seat' column. Add one.")
    return {fold(seats[0]): table[""]} if "" in table else table


def _nominations(
    files: ElectionFiles, raws: list[RawSeat], notices: list[str]
) -> dict[str, list[Nomination]]:
    """Read the candidates table and check it against `raws`, adding any uncontested seat."""
    table = read_nominations(files, [raw.name for raw in raws], notices)
    names = {fold(raw.name): raw.name for raw in raws}
    for key, (first, *others) in table.items():
        if key not in names and key not in map(fold, files.tallied):
            unlisted = [name for other, name in names.items() if other not in table]
            if len(others) >= (stated_members(files, first.seat) or 1) or unlisted:
                problem = f"there are no ballots for the seat '{first.seat}'."
                cure = suggest(first.seat, unlisted) or "Look for a lost ballot file."
                raise InputError(first.where, f"{problem} {cure}")
            raws.append(RawSeat(first.seat, first.where, []))
            standing = f"{len(others) + 1} candidates" if others else "one candidate"
            notices.append(f"{first.seat} has {standing} and no ballots: it is uncontested.")
    if table and (unlisted := [name for key, name in names.items() if key not in table]):
        problem = f"it has no candidates for {join(unlisted, most=8)}."
        cure = "Add their rows, or remove a ballot file that does not belong."
        raise InputError(files.paths("candidates")[0], f"{problem} {cure}")
    return table
