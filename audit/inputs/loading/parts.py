"""One contest in several files or tabs: counties, or the parts of an export.

A paper that was counted twice would widen a margin. So parts are joined only where their papers
can be told apart, or where the election file or the manifests say that they are different papers.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from audit.common.errors import InputError
from audit.common.names import fold, join, plural
from audit.election.reach import plain_id
from audit.election.records import (
    Labels,
    Records,
    concatenate,
    first_repeat,
    indices,
    positions_within,
)
from audit.election.rules import SKIPPED, Mark, Marks, is_write_in
from audit.inputs.loading.aliases import translate, without_code
from audit.inputs.readers.raw import RawSeat, within
from audit.inputs.readers.table.queries import are_people, shared_votes
from audit.inputs.readers.terms import CountingTerms

_TOO_MANY_FOR_CHANCE = 30  # papers, in two parts with just the same votes
_BY_CHANCE = 0.001  # a part that lacks a name with less chance than this does not have it
_MOST_VOTES = 0.5  # tabs that give over this share to the same people have the same candidates

# Papers of one number in two parts are other papers if enough of their votes differ. A copy has
# next to none that do: only those that were corrected. The more else shows that they are other
# papers, the smaller the share that is asked for.
_FEWEST_DIFFERING = 2
_ONE_IN_IF_LISTED = 10  # the election file lists the parts as one contest
_ONE_IN_IF_SCANNERS = 3  # the batches are bare numbers, and the repeats start at the first paper

_PART = re.compile(r"(?i)(sheet|part|page|batch|box|bundle|precinct|day)[ _#-]*(\d+|\b[a-z])")
_COPY = re.compile(r"(?i)^copy of |(?:[ -]+copy(?: \d+)?| ?\(\d{1,2}\)| \(copy\)){1,3}$")
_LIST_THEM = "If they are different papers, list the files under 'seat_names' in an election file."


class _Repeat(NamedTuple):
    """A paper found in two parts: its row, the earlier part, and whether the votes differ."""

    row: int
    other_part: int
    differs: bool


def name_tabs(seats: list[RawSeat], notices: list[str]) -> None:
    """Name a workbook's seats for their tabs, unless those are plainly parts of one seat."""
    tabs = [seat for seat in seats if seat.tab]
    if len(tabs) < 2:
        return
    alike, label = shared_votes(tabs)[0] > _MOST_VOTES, tabs[0].label
    one_seat = alike and all(_PART.fullmatch(seat.tab) for seat in tabs)
    for seat in tabs:
        seat.label, seat.in_tab = f"{label}, tab '{seat.tab}'", seat.tab
        seat.name = seat.name if one_seat else seat.tab
    if alike and not one_seat:
        notices.append(
            f"{label}: each tab is read as a seat, though they have the same candidates. If they "
            "are one contest, list the tabs under 'seat_names' in an election file."
        )


def warn_of_split_seats(seats: Sequence[RawSeat], notices: list[str]) -> None:
    """Add a notice if separate seats have the same candidates, as they may be one contest."""
    alike: dict[frozenset[str], list[RawSeat]] = {}
    for seat in seats:
        people = [name for name in seat.candidates if not is_write_in(name)]
        if len(people) > 1 and are_people(people) and not seat.listed:
            alike.setdefault(frozenset(map(fold, people)), []).append(seat)
    spread = [group for group in alike.values() if len({s.file for s in group}) > 1]
    if names := [seat.name for group in spread for seat in group]:
        notices.append(
            f"{join(names, most=4)} are each read as a seat, though the same people stand in them. "
            "If they are one contest, list the files under 'seat_names' in an election file."
        )


def group_parts(raws: list[RawSeat], aliases: Mapping[str, str]) -> list[list[RawSeat]]:
    """Group the files' seats by name, after 'seat_names', so that each group is one seat."""
    _apply_seat_names(raws, aliases)
    _name_by_title(raws)
    titles: dict[str, set[str]] = {}
    for raw in raws:
        if raw.title:
            titles.setdefault(fold(raw.name), set()).add(fold(raw.title))
    groups: dict[str, list[RawSeat]] = {}
    for raw in raws:
        if raw.title and not raw.listed and len(titles[fold(raw.name)]) > 1:
            raw.name = raw.title  # two files' 'Council Member', of different districts
        groups.setdefault(fold(raw.name), []).append(raw)
    for first, *_ in groups.values():
        original, *_ = groups.get(fold(_COPY.sub("", first.name)), [first])
        if original.label != first.label and not first.listed:
            _refuse_named_copy([original, first])
    return list(groups.values())


def _apply_seat_names(raws: list[RawSeat], aliases: Mapping[str, str]) -> None:
    """Rename each part that 'seat_names' lists, whether by its name, its title or its file."""
    seats_in = Counter(raw.label for raw in raws)
    for raw in raws:
        path = raw.file.parts
        files = (fold("/".join(path[i:])) for i in range(len(path)))
        by_file = next((aliases[file] for file in files if file in aliases), None)
        name = aliases.get(fold(raw.name)) or aliases.get(fold(raw.title)) or raw.name
        if by_file and (seats_in[raw.label] == 1 or fold(by_file) == fold(name)):
            name, raw.listed = by_file, True
        raw.listed |= fold(name) != fold(raw.name)
        raw.name = name


def _name_by_title(raws: list[RawSeat]) -> None:
    """Give one name to the parts whose own headings say that they are one contest."""
    titled: dict[str, list[RawSeat]] = {}
    for raw in raws:
        if raw.title and not raw.listed:
            titled.setdefault(fold(raw.title), []).append(raw)
    for alike in titled.values():
        # Headings such as 'Council 1st Choice' may serve many seats, but their candidates differ.
        if len({fold(raw.name) for raw in alike}) > 1 and not _stranger(alike):
            for raw in alike:
                raw.name = alike[0].title


def _refuse_named_copy(pair: list[RawSeat]) -> None:
    """Raise an error if a part named like a copy, as 'North (2)', repeats the original."""
    if _stranger(pair):
        return
    marks = _pool(pair)[1]
    _refuse_copies(pair, marks)
    if all(part.tab and _tells_papers(part) for part in pair):
        _numbered_apart(pair, marks, [None, None])


def _stranger(parts: Sequence[RawSeat]) -> RawSeat | None:
    """A part that shares no candidate with the part that has the most; None if there is none."""
    people = [
        {fold(re.sub(r"\s*\(\d+\)$", "", name)) for name in p.candidates if not is_write_in(name)}
        for p in parts
    ]
    fullest = max(people, key=len)
    strange = (p for p, names in zip(parts, people, strict=True) if names and not names & fullest)
    return next((part for part in strange if sum(part.counts) > 1), None)


def check_same_candidates(
    parts: Sequence[RawSeat], vouched: Collection[str], notices: list[str]
) -> None:
    """Refuse parts of one contest whose candidates differ, as one person may have two names.

    A file that does not list its candidates may lack a name by chance. That gets a notice, unless
    each of two parts has a popular name that the other lacks. `vouched` are folded names that the
    election file lists, and are not queried.
    """
    if _stranger(parts):
        return  # `join_parts` refuses it, or the election file vouches for it
    marked = [(other, *each) for other in parts for each in _shares_marking(other).items()]
    lacking: dict[int, tuple[str, RawSeat]] = {}  # by part: a name, and a part that has it
    for index, part in enumerate(parts):
        known, papers = {*map(without_code, part.candidates), *vouched}, sum(part.counts)
        for other, name, share in marked:
            is_telling = _lists_candidates(part) or (1 - share) ** papers < _BY_CHANCE
            if is_telling and known.isdisjoint((fold(name), without_code(name))):
                lacking.setdefault(index, (name, other))
    for index, (name, other) in lacking.items():
        problem = f"'{name}' stands for {other.name} in {other.label}, but not in this part of it."
        cure = (
            "If that is another name of a candidate here, list both under 'names' in an election "
            "file. If not, give a candidates table."
        )
        if _lists_candidates(parts[index]) or len(lacking) > 1:
            raise InputError(parts[index].label, f"{problem} {cure}")
        notices.append(f"{parts[index].label}: {problem} {cure}")


def _lists_candidates(part: RawSeat) -> bool:
    return part.declared or part.nominated


def _shares_marking(part: RawSeat) -> dict[str, float]:
    """The share of a part's papers that mark each person who has any mark."""
    papers: Counter[Mark] = Counter()
    for marks, count in zip(part.marks, part.counts, strict=True):
        papers.update(dict.fromkeys(marks, count))
    total, named = sum(part.counts), enumerate(part.candidates)
    return {name: papers[c] / total for c, name in named if papers[c] and not is_write_in(name)}


def join_parts(parts: list[RawSeat], counties: Mapping[str, str], notices: list[str]) -> RawSeat:
    """Join a contest's parts into one seat. `counties` gives each file's county, by label."""
    first = parts[0]
    if len(parts) == 1:
        return first
    if (stranger := _stranger(parts)) and not stranger.listed:
        problem = f"the seat {first.name} is also in {_other(parts, stranger)}"
        cure = "Rename one; or, if they are one contest, list both files under 'seat_names'."
        raise InputError(stranger.label, f"{problem}, with other candidates. {cure}")
    seat, marks = _pool(parts)
    homes = [counties.get(part.label) for part in parts]
    by_county = all(homes) and len(set(homes)) > 1
    _refuse_copies(parts, marks)
    apart = _numbered_apart(parts, marks, homes if by_county else [None] * len(parts))
    located = [part.records for part in parts if part.records is not None]
    if len(located) == len(parts):
        names = [county or "" for county in homes] if by_county else _short_names(parts)
        seat.records = _records(located, marks, names if apart else [""] * len(parts))
        if first_repeat(seat.records.position, seat.records.batch.codes):
            problem = f"two of the parts of {seat.name} put a paper in the same place."
            raise InputError(first.label, f"{problem} Give each file a manifest named for it.")
    labels = list(dict.fromkeys(part.label for part in parts))
    notice = f"{seat.name} is joined from {plural(len(parts), 'part')}, in {join(labels, most=4)}."
    if apart:
        notice += " Each numbers its own papers, so its name is put before its batches."
    notices.append(notice)
    return seat


def _other(parts: Sequence[RawSeat], part: RawSeat) -> str:
    return next((p.label for p in parts if p.label != part.label), "another part of this file")


def _pool(parts: list[RawSeat]) -> tuple[RawSeat, list[list[Marks]]]:
    """Merge the parts' votes, without records. Also returns each part's marks, renumbered."""
    seat = RawSeat(parts[0].name, parts[0].label, [], declared=all(p.declared for p in parts))
    seat.file = parts[0].file
    places: dict[str, int] = {}
    parties: dict[int, str | None] = {}
    marks = []
    for part in parts:
        new = [places.setdefault(fold(name), len(places)) for name in part.candidates]
        if len(set(new)) < len(new):
            raise InputError(part.label, f"two candidates in {seat.name} share a name. Rename one.")
        for old, place in enumerate(new):
            if place == len(seat.candidates):
                seat.candidates.append(part.candidates[old])
                seat.mentions[place] = part.mentions.get(old, part.label)
            parties[place] = parties.get(place) or (part.parties[old] if part.parties else None)
        seat.withdrawn |= {new[old] for old in part.withdrawn}
        seat.terms = _agreed(seat, part.terms.renumbered(dict(enumerate(new))))
        marks.append([_trimmed(translate(paper, new)) for paper in part.marks])
        seat.marks += marks[-1]
        seat.counts += part.counts
    seat.nominated = all(p.nominated and len(p.candidates) == len(places) for p in parts)
    return replace(seat, parties=list(parties.values())), marks


def _agreed(seat: RawSeat, terms: CountingTerms) -> CountingTerms:
    """Merge one more part's terms into a seat's. Raises if they elect different numbers."""
    known = seat.terms
    if known.members and terms.members and known.members != terms.members:
        problem = f"{seat.name} elects {terms.members} here, but {known.members} in {known.where}."
        raise InputError(terms.where, f"{problem} Correct one, or give them different names.")
    fullest = known if known.members or not (terms.members or terms.counting) else terms
    return replace(fullest, has_line=known.has_line or terms.has_line)


def _trimmed(marks: Marks) -> Marks:
    return marks[: max((i + 1 for i, mark in enumerate(marks) if mark != SKIPPED), default=0)]


def _refuse_copies(parts: list[RawSeat], marks: list[list[Marks]]) -> None:
    """Refuse parts with just the same votes, unless they are few and are plainly other papers."""
    seen: dict[frozenset[tuple[Marks, int]], tuple[RawSeat, set[tuple[str, str]]]] = {}
    for part, part_marks in zip(parts, marks, strict=True):
        votes: Counter[Marks] = Counter()
        for ranking, count in zip(part_marks, part.counts, strict=True):
            votes[ranking] += count
        many = votes.total() >= _TOO_MANY_FOR_CHANCE
        records, papers = part.records, {("", "")}
        if records and not (many and len(+votes) > 2):
            rows = range(min(len(records.ranking), _TOO_MANY_FOR_CHANCE))
            papers = {(records.batch[r], records.ids[r] or _place(records, r)) for r in rows}
        other, known = seen.setdefault(frozenset((+votes).items()), (part, set()))
        if votes.total() and papers <= known:
            problem = f"the seat {part.name} is also in {other.label}, with just the same votes."
            raise InputError(part.label, f"{problem} Remove the copy.")
        known |= papers


def _place(records: Records, row: int) -> str:
    return str(records.position[row]) if records.numbered else ""


def _numbered_apart(
    parts: list[RawSeat], marks: list[list[Marks]], counties: Sequence[str | None]
) -> bool:
    """Whether the parts reuse batches or ids for different papers. Raises on a true repeat."""
    batched = all(part.records and any(part.records.batch.names) for part in parts)
    owners: dict[str, int] = {}
    seen: dict[tuple[str | None, str, str | int], tuple[int, Marks | None]] = {}
    apart = False
    for index, (part, county) in enumerate(zip(parts, counties, strict=True)):
        records = part.records
        vouched = part.listed or (county and counties.count(county) == 1)
        batches = _batches(records) if records and batched else {""}
        shared = [owners[b] for b in batches if owners.setdefault(b, index) != index]
        apart |= any(counties[other] != county for other in shared)
        if shared and not (_tells_papers(part) and all(_tells_papers(parts[i]) for i in shared)):
            if not vouched:
                raise InputError(
                    part.label,
                    f"the seat {part.name} is also in {parts[shared[0]].label}, and no batch or id "
                    f"shows that these are other papers. Remove any copy. {_LIST_THEM}",
                )
            apart = True
        if records is None:
            continue
        folded = [fold(name) if batched else "" for name in (*records.batch.names, "")]
        codes, positions = records.batch.codes.tolist(), records.position.tolist()
        twice = []
        for row, ranking in enumerate(records.ranking.tolist()):
            vote = marks[index][ranking] if ranking >= 0 else None
            keys = filter(None, (plain_id(records.ids[row]), records.numbered and positions[row]))
            met = [seen.setdefault((county, folded[codes[row]], k), (index, vote)) for k in keys]
            if earlier := [(other, was) for other, was in met if other != index]:
                other, was = earlier[0]
                twice.append(_Repeat(row, other, differs=was != vote))
        if twice:
            _refuse_repeats(part, records, twice, parts[twice[0].other_part].label)
            apart = True
    return apart


def _batches(records: Records) -> Collection[str]:
    return {fold(records.batch.names[code]) for code in np.unique(records.batch.codes)}


def _tells_papers(part: RawSeat) -> bool:
    records = part.records
    return records is not None and (records.numbered or not records.ids.empty().any())


def _refuse_repeats(part: RawSeat, records: Records, twice: list[_Repeat], other: str) -> None:
    """Refuse papers that are in two parts, unless their votes show that they are other papers."""
    if _are_other_papers(part, records, twice):
        return
    row = twice[0].row
    paper = f"'{records.ids[row]}'" if records.ids[row] else str(records.position[row])
    batch = f" of batch '{records.batch[row]}'" if records.batch[row] else ""
    raise InputError(
        part.label,
        f"the seat {part.name} is also in {other}, and so is its paper {paper}{batch}. Remove "
        "the repeat. If each file numbers its own papers, give each a manifest named for it.",
    )


def _are_other_papers(part: RawSeat, records: Records, twice: list[_Repeat]) -> bool:
    """Whether enough votes differ to show that papers with the same numbers are not copies."""
    differing = sum(repeat.differs for repeat in twice)
    if differing < _FEWEST_DIFFERING:
        return False
    if part.listed:
        return differing * _ONE_IN_IF_LISTED >= len(twice)
    has_letters = any(re.search(r"[^\W\d]", records.batch[repeat.row]) for repeat in twice)
    if has_letters or twice[0].row != 0:
        return False
    return differing * _ONE_IN_IF_SCANNERS >= len(twice)


def _short_names(parts: list[RawSeat]) -> list[str]:
    """A short, distinct name for each part: that of its file, its folder or its tab."""
    paths = [part.file for part in parts]
    for names in (
        [path.stem for path in paths],
        [path.parent.name for path in paths],
        [part.in_tab for part in parts],
    ):
        if all(names) and len(set(map(fold, names))) == len(parts):
            return names
    return [f"{path.name} ({number})" for number, path in enumerate(paths, 1)]


def _records(parts: list[Records], marks: list[list[Marks]], prefixes: list[str]) -> Records:
    moved, start = [], 0
    for part, part_marks, prefix in zip(parts, marks, prefixes, strict=True):
        batch = Labels(part.batch.codes, [within(prefix, name) for name in part.batch.names])
        ranking = indices(np.where(part.ranking < 0, -1, part.ranking + start))
        moved.append(replace(part, ranking=ranking, batch=batch))
        start += len(part_marks)
    records = concatenate(moved)
    if records.numbered:
        return records
    # A batch that runs on into another part is numbered on, so that no two share a position.
    shared = sum(len(_batches(part)) for part in moved) > len(_batches(records))
    return replace(records, position=positions_within(records.batch.codes)) if shared else records
