"""What the names in a file stand for: another name, several candidates at one rank, or nobody."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from audit.common.errors import InputError
from audit.common.names import fold, join
from audit.election.rules import OVERVOTE, SKIPPED, SYMBOLS, Mark, Marks, as_group, is_write_in
from audit.inputs.readers.raw import RawSeat, as_mark

_WORDS = {"overvote": OVERVOTE, "blank": SKIPPED}
_NUMBER = re.compile(r"-?\d[\d.,/:T-]*|\(merged cell\)")
_CODES = (
    re.compile(r"(.*?\S)\s*(?:[(\[]#?\s*\d+[)\]]|[#:]\s*\d+|[\s_](?:-\s*)?\d{3,})"),
    re.compile(r"(?:[(\[]\d+[)\]]|\d+ ?[-.:)]|\d{3,}) ?(\D+)"),
)
_TAGS = (
    re.compile(r"(.*?\S)\s*(?:[(\[][^()]+[)\]]| - .+)"),
    re.compile(r"(?:DEM|REP|GRN|LIB|IND|NON) (.*)"),
)
_JOINERS = [re.compile(j, re.I) for j in (r"[/\\;+&=]| and | or ", r"[/\\;+&=,]| and | - ")]
_IN_WORDS = re.compile(r"(?i) and | or | & ")
_LONGEST_JUDGED = 500  # characters: more would only slow the patterns
_NO_CANDIDATE = re.compile(
    r"(?i)\W*(ov|uv|over|under|(over|under)[ _-]?vot(e|es|ed)\b.*|skip|none|nil|empty|exhausted"
    r"|(void|invalid|spoilt|spoiled|rejected|informal|blanks?)( (ballot|paper|vote))?|unranked"
    r"|unmarked|not (ranked|selected|answered|marked)|n\.a|true|false|ditto|illegible|unclear"
    r"|no (vote|choice|preference|selection|ranking|mark|answer|response)|ambiguous|multiple"
    r"|(multiple|double) (vote|mark|choice|selection)s?|(select|choose) one|please select)\W*"
    r"|[-*?._\u2013\u2014\"\u201d\u3003]+|.*\bredacted\b.*|[^<]*\w ?> ?\w.*|.*;.*;"
    r"|\d+(st|nd|rd|th)( (choice|preference))?|(rank|choice|preference) ?#?\d+"
)


def by_alias(names: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Map every folded spelling in 'names' or 'seat_names' to the name it stands for."""
    return {fold(other): name for name, others in names.items() for other in (name, *others)}


def apply_names(seat: RawSeat, aliases: Mapping[str, str]) -> RawSeat:
    """The seat with its candidates renamed by `aliases`, which `by_alias` makes."""
    named = {name: aliases[fold(name)] for name in seat.candidates if fold(name) in aliases}
    return _renamed(seat, {name: _WORDS.get(fold(to), (to,)) for name, to in named.items()})


def check_names(seat: RawSeat, vouched: Collection[str], notices: list[str]) -> RawSeat:
    """Merge or refuse doubtful names, in a seat whose file does not list its candidates.

    `vouched` holds folded names that the user has listed, which are never doubted.
    """
    if seat.declared or seat.nominated:
        return seat
    names, meanings = _Names(seat, vouched, notices), {}
    for candidate, name in enumerate(seat.candidates):
        if fold(name) in vouched or is_write_in(name):
            continue
        if meaning := names.meaning(name, seat.mentions.get(candidate, seat.label)):
            meanings[name] = meaning
    if meanings:
        return check_names(_renamed(seat, meanings), vouched, notices)
    joined = [name for name in seat.candidates if "/" in name and fold(name) not in vouched]
    if joined and 2 * len(joined) < len(seat.candidates):
        notices.append(
            f"In {seat.name}, '{joined[0]}' is counted as one candidate. If it is several, list it "
            "beside 'overvote' under 'names' in an election file."
        )
    return seat


class _Names:
    """Judges whether each name on a seat's papers is really one distinct candidate."""

    def __init__(self, seat: RawSeat, vouched: Collection[str], notices: list[str]) -> None:
        self._seat, self._vouched, self._notices = seat, vouched, notices
        self._spelling = {fold(name): name for name in seat.candidates}
        self._odd = _odd_ones([name for name in seat.candidates if not is_write_in(name)])
        self._first_with_stem: dict[str, str] = {}

    def meaning(self, name: str, where: str) -> tuple[str, ...]:
        """The candidates that a name stands for, or () if itself. Raises if that is unclear."""
        cure = f"Under 'names' in an election file, list '{name}' beside"
        if _NO_CANDIDATE.fullmatch(name[-_LONGEST_JUDGED:]) or name in self._odd:
            problem = f"'{name}' does not look like a candidate."
            raise InputError(where, f"{problem} {cure} 'overvote', 'blank' or a candidate's name.")
        several = _several(name, self._spelling, self._vouched)
        all_known = bool(several) and all(map(self._is_known, several))
        bare = ""
        if not all_known:
            bare = next(filter(self._is_known, (_bare(name, _CODES), _bare(name, _TAGS))), "")
        if (twin := self._twin(name, bare, all_known)) not in ("", name):
            problem = f"'{name}' and '{twin}' may be one person."
            raise InputError(
                where, f"{problem} {cure} the other, or list both in a candidates table."
            )
        seat = self._seat.name
        if bare:
            self._notices.append(f"In {seat}, '{name}' and '{bare}' are counted as one candidate.")
            return (self._spelling.get(fold(bare), bare),)
        if not several:
            return ()
        may_be_one_name = _IN_WORDS.search(name) and not all(" " in part for part in several)
        if not all_known or may_be_one_name:
            problem = f"'{name}' may be several candidates at one rank."
            raise InputError(where, f"{problem} {cure} 'overvote' or a candidate's name.")
        self._notices.append(f"In {seat}, '{name}' is read as an overvote for {join(several)}.")
        return tuple(self._spelling.get(fold(part), part) for part in several)

    def _is_known(self, name: str) -> bool:
        return fold(name) in self._spelling or fold(name) in self._vouched

    def _twin(self, name: str, bare: str, joins_others: bool) -> str:
        """Another name in the seat that may be the same person's; empty if there is none.

        `bare` is a known name that this one contains, as 'Lee (Red)' contains 'Lee'.
        """
        coded = _bare(name, _CODES)
        if bare:
            first = self._first_with_stem.setdefault(fold(bare), name)
            if first != name:
                return first
            plain = self._spelling.get(fold(bare), "")
            return bare if bare != coded or _beside(self._seat, name, plain) else ""
        if " " in coded and re.search(r"[(\[]\d{3,}[)\]]", name):
            return self._first_with_stem.setdefault(fold(coded), name)
        if name.count(",") == 1 and not joins_others:
            surname, given = name.split(",")
            return self._spelling.get(fold(given + surname), "")
        return ""


def _odd_ones(names: list[str]) -> set[str]:
    """The names that are unlikely to be people: stray numbers or dates, and a lone X."""
    numbers = set(filter(_NUMBER.fullmatch, names))
    short = [name for name in names if len(name) == 1]
    ticks = {name for name in short if fold(name) in SYMBOLS and len(short) == 1 < len(names) - 1}
    return ticks | (numbers if 2 * len(numbers) <= len(names) else set())


def without_code(name: str) -> str:
    """A name, folded, without any number that a voting system has put beside it."""
    return fold(_bare(name, _CODES) or name)


def _bare(name: str, patterns: Sequence[re.Pattern[str]]) -> str:
    """A name without the code or tag that `patterns` find in it; empty if they find none."""
    bare = next((m[1] for pattern in patterns if (m := pattern.fullmatch(name[:200]))), "")
    return "" if is_write_in(bare) else bare


def _beside(seat: RawSeat, name: str, other: str) -> bool:
    """Whether 'Lee (2)' may be a second Lee: its number is small, and papers rank them both."""
    if not other or re.search(r"\d{3}", name):
        return False
    both = {seat.candidates.index(name), seat.candidates.index(other)}
    return any(both <= set(marks) for marks in seat.marks)


def _several(name: str, known: Collection[str], vouched: Collection[str]) -> list[str]:
    """The separate names in a cell like 'Ann/Bo', if it joins known candidates; else []."""

    def is_known(part: str) -> bool:
        return fold(part) in known or fold(part) in vouched

    name = re.sub(r"^[\[{(](.*)[\]})]$", r"\1", name)
    splits = [[p for part in j.split(name) if (p := part.strip(" '\""))] for j in _JOINERS]
    for gap in re.finditer(r",? +|,", name[:200]):
        halves = [name[: gap.start()], name[gap.end() :]]
        if all(" " in half for half in halves):
            splits.append(halves)
    if whole := [parts for parts in splits if len(parts) > 1 and all(map(is_known, parts))]:
        return whole[0]
    # 'Fish and Chips' may stand beside 'Fish', and 'Lee, Ann' beside 'Lee'.
    for parts, plain in ((splits[0], not _IN_WORDS.search(name)), (splits[1], False)):
        if len(parts) > 1 and any(map(is_known, parts)) and (plain or all(" " in p for p in parts)):
            return parts
    return []


def _renamed(seat: RawSeat, meanings: Mapping[str, tuple[str, ...] | Mark]) -> RawSeat:
    """The seat with each name in `meanings` replaced by other names, a blank or an overvote."""
    if not meanings:
        return seat
    new = replace(seat, candidates=[], mentions={})
    places: dict[str, int] = {}
    parties: dict[int, str | None] = {}
    marks: list[Mark] = []
    targets = {fold(n) for m in meanings.values() for n in as_group(m) if isinstance(n, str)}
    for old, name in enumerate(seat.candidates):
        group: list[int] = []
        for item in as_group(meanings.get(name, (name,))):
            if isinstance(item, str):
                key = fold(item) if fold(item) in targets else f" {old}"
                if key not in places:
                    places[key] = len(new.candidates)
                    new.candidates.append(item)
                    new.mentions[places[key]] = seat.mentions.get(old, seat.label)
                item = places[key]
                parties[item] = parties.get(item) or (seat.parties[old] if seat.parties else None)
            group.append(item)
        marks.append(as_mark(group))
    new.parties = list(parties.values())
    new.marks = [translate(paper, marks) for paper in seat.marks]
    new.withdrawn = frozenset(c for old in seat.withdrawn for c in as_group(marks[old]) if c >= 0)
    winner = None if seat.winner is None else marks[seat.winner]
    new.winner = winner if isinstance(winner, int) else None
    kept = {old: mark for old, mark in enumerate(marks) if isinstance(mark, int)}
    new.terms = seat.terms.renumbered(kept)
    return new


def translate(marks: Marks, new: Sequence[Mark]) -> Marks:
    """The same marks, with `new[c]` in the place of each candidate c."""
    return tuple(
        new[mark]
        if isinstance(mark, int)
        else as_mark(c for old in mark for c in (as_group(new[old]) if old >= 0 else (old,)))
        for mark in marks
    )
