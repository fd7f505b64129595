"""BLT, the format of many STV counting programs, by the grammar of Droop and OpenSTV.

file     = candidates seats {option | -withdrawn} {ballot} 0 names [title [source [comment]]]
option   = "[" name {word} "]"
ballot   = (count | "(" id ")" [count]) {rank} 0
rank     = candidate {"=" candidate} | "-" | "-=-"
"""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from audit.common.errors import InputError
from audit.election.rules import OVERVOTE, SKIPPED, Mark
from audit.files import limits
from audit.files.numbers import as_whole, whole
from audit.files.source import Source
from audit.inputs.readers.ballots.blt_names import named_seat
from audit.inputs.readers.ballots.blt_tokens import BltLine, tokenize
from audit.inputs.readers.raw import RawSeat, as_mark, check_total, look_up
from audit.inputs.readers.terms import CountingTerms

_NUMBERED_CANDIDATE = re.compile(r'(?i)"?candidate (\d{1,9})"?[,;\t].*')
_SHOWS_COUNTS = 1 / 4  # of the lines with ids. Fewer may be slips in a file that has no counts


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    try:
        first, *others = islice(tokenize(source, enumerate(source.head)), 2)
    except (InputError, ValueError):  # there is nothing here but comments
        return False
    numbers, rest = first.tokens[:2], first.tokens[2:]
    if len(numbers) < 2 or not all(map(str.isdecimal, numbers)):
        return False
    if rest:  # an option or a ballot on the first line, which no row of a table looks like
        return rest[0] == "[" or ("0" in rest and not re.match(r"\d+\s*[,;\t]", first.text))
    return any(re.match(r"-?\d|[(\[]", line.text) for line in others)


def read(source: Source) -> list[RawSeat]:
    """The file's one seat, named by its title if it has one."""
    lines = list(tokenize(source, source.lines()))
    numbers = [as_whole(token) for line in lines[:1] for token in line.tokens[:2]]
    if len(numbers) < 2 or None in numbers:
        raise InputError(source.label, "it must start with the numbers of candidates and seats.")
    size, members, first_line = numbers[0] or 0, numbers[1], source.at_line(lines[0].number)
    if not members:
        raise InputError(first_line, "the number of seats is 0. Give the number to be elected.")
    limits.check(first_line, size, limits.CANDIDATES, "candidates")
    lines = list(_statements(source, [lines[0], *_from_scot_elex(lines[1:], size, first_line)]))
    end = next((i for i, line in enumerate(lines) if line.tokens == ["0"]), None)
    if end is None:
        problem = "the ballots must end with a line that holds only 0. Is the file cut short?"
        raise InputError(source.at_line(lines[-1].number) if lines else first_line, problem)

    seat = named_seat(source, lines[end + 1 :], size, first_line)
    seat.terms = CountingTerms(members, first_line, "scotland", "it is a BLT file")
    ids = {str(candidate + 1): candidate for candidate in range(size)}
    ballots = []
    for line in lines[:end]:
        where = source.at_line(line.number)
        if line.tokens[0] == "[":
            _apply_option(source, seat, ids, line.tokens[1:-1], where)
        elif all(token.startswith("-") for token in line.tokens):
            seat.withdrawn |= {look_up(ids, token[1:], where) for token in line.tokens}
        else:
            ballots.append(line)
    ids_have_counts = _ids_have_counts(source, ballots, ids)
    for line in ballots:
        _add_ballot(seat, ids, line.tokens, ids_have_counts, source.at_line(line.number))
    return [seat]


def _statements(source: Source, lines: Sequence[BltLine]) -> Iterator[BltLine]:
    """The lines after the first two numbers, regrouped so that each option is one line.

    So has each ballot, if the ballots start on the first line. Otherwise a line must be one ballot
    already, so that a lost 0 or a stray one is noticed.
    """
    runs_on, held, has_ended = "0" in lines[0].tokens, list[str](), False
    for line in (lines[0]._replace(tokens=lines[0].tokens[2:]), *lines[1:]):
        if has_ended or not (held or runs_on or "[" in line.tokens):
            has_ended |= line.tokens == ["0"]
            yield from [line] if line.tokens else []
            continue
        for token in line.tokens:
            if token == "[" and held and held[0] != "[" and not has_ended:
                yield line._replace(tokens=held)
                held = []
            held.append(token)
            is_last = token == "]" if held[0] == "[" else token == "0" or held[0].startswith("-")
            if is_last and not has_ended:
                has_ended = held == ["0"]
                yield line._replace(tokens=held)
                held = []
        if held and (has_ended or not (runs_on or held[0] == "[")):
            yield BltLine(line.number, " ".join(held), held)
            held = []
    if held[:1] == ["["]:
        raise InputError(source.label, f"the option '{' '.join(held[:2])}' has no ]. Add one.")


def _apply_option(
    source: Source, seat: RawSeat, ids: dict[str, int], words: list[str], where: str
) -> None:
    """Act on one of Droop's options, or refuse it by name. Nicknames are added to `ids`."""
    name, *values = words or [""]
    if name == "nick":
        if len(set(values) - ids.keys() - {"0", ""}) != len(values) or len(values) != len(ids):
            raise InputError(where, "[nick] must give each candidate one nickname of their own.")
        ids |= {nickname: candidate for candidate, nickname in enumerate(values)}
    elif name == "withdrawn":
        seat.withdrawn |= {look_up(ids, value, where) for value in values}
    elif name == "tie":
        order = [look_up(ids, value, where) for value in values]
        if sorted(order) != list(range(len(seat.candidates))):
            raise InputError(
                where, "[tie] must list each candidate once, the first to go out first."
            )
        seat.terms = replace(seat.terms, lots=(tuple((candidate,) for candidate in order),))
    elif name == "droop" and (seat.terms.members == 1 or source.settings.several_members):
        source.notices.append(f"{where}: [{' '.join(words)[:80]}] is for Droop, and is not used.")
    else:
        cure = {
            "droop": "It sets how Droop counts. Give 'counting' in an election file instead.",
            "undeclared": "To pass over these write-ins, list them under [withdrawn] instead.",
        }.get(name, "The options that are read are nick, tie and withdrawn.")
        raise InputError(where, f"the option [{' '.join(words)[:80]}] is not supported. {cure}")


def _ids_have_counts(source: Source, ballots: Sequence[BltLine], ids: dict[str, int]) -> bool:
    """Whether a count follows each (id), as in OpenSTV. In Droop the ranking follows at once."""
    lines = [line for line in ballots if line.tokens[0].startswith("(") and line.tokens[1:]]
    if source.settings.edition < 3 or all(line.tokens[1] == "1" for line in lines):
        return True
    # What cannot be a first preference: a number that is no candidate's, or is ranked again.
    counted = [
        line
        for line, (_, first, *rest) in ((line, line.tokens) for line in lines)
        if rest and as_whole(first) is not None and (first not in ids or first in rest)
    ]
    where = source.at_line((counted or lines)[0].number)
    if 0 < len(counted) < _SHOWS_COUNTS * len(lines):
        problem = "the number after the id may be a count here, but seems a candidate elsewhere."
        raise InputError(where, f"{problem} Remove the ids, and start each ballot with its count.")
    seen: dict[str, BltLine] = {}
    for line in lines if not counted else ():
        if (first := seen.setdefault(line.tokens[0], line)) is not line:
            problem = f"the ballot {line.tokens[0][:40]} is also on line {first.number}."
            raise InputError(source.at_line(line.number), f"{problem} Remove the repeat.")
    meaning = "a count of ballots" if counted else "a first preference, as an id is one ballot"
    source.notices.append(f"{where}: the number after each id is read as {meaning}.")
    return bool(counted)


def _add_ballot(
    seat: RawSeat, ids: dict[str, int], tokens: list[str], ids_have_counts: bool, where: str
) -> None:
    if tokens[0].startswith("("):
        tokens = tokens[1:] if ids_have_counts else ["1", *tokens[1:]]
    if len(tokens) < 2 or tokens[-1] != "0":
        problem = "a line of ballots must be a count, the ranking, and then 0."
        raise InputError(where, f"{problem} A ballot that runs over several lines is not read.")
    count, *ranks, _ = tokens
    if "0" in ranks:
        problem = "this line has several ballots, or a 0 for a skipped rank."
        raise InputError(
            where, f"{problem} Give each ballot a line, and write a skipped rank as -."
        )
    limits.check(where, len(ranks), limits.RANKS, "ranks")
    marks = tuple(ids[rank] if rank in ids else _mark(ids, rank, where) for rank in ranks)
    seat.add(marks, whole(count, where, "the count"))


def _mark(ids: dict[str, int], rank: str, where: str) -> Mark:
    """The mark at a rank that is not one candidate: '-' is skipped, and '1=2' or '-=-' several."""
    group = rank.split("=")
    if set(group) == {"-"}:
        return SKIPPED if rank == "-" else OVERVOTE
    return as_mark(look_up(ids, candidate, where) for candidate in group)


def _from_scot_elex(lines: list[BltLine], size: int, where: str) -> list[BltLine]:
    """The CSV files of the scot-elex collection, as BLT. Any other file is left as it is.

    They have no 0 after a ranking or after the ballots, and rows like 'Candidate 1,name,party'.
    """
    found = [(i, _NUMBERED_CANDIDATE.fullmatch(line.text)) for i, line in enumerate(lines)]
    numbers = {i: int(match[1]) for i, match in found if match}
    start = min(numbers, default=0)
    is_in_order = numbers == {start + n: n + 1 for n in range(len(numbers))}
    if not numbers or not is_in_order or any(line.tokens == ["0"] for line in lines[:start]):
        return lines
    check_total(where, "candidates", size, len(numbers))
    converted = [line._replace(tokens=[*filter(None, line.tokens), "0"]) for line in lines[:start]]
    converted.append(lines[start]._replace(tokens=["0"]))
    for index, line in enumerate(lines[start:]):
        cells = [line.text.strip('",;\t')]
        if index < size:
            separator = line.text[len(re.split("[,;\t]", line.text)[0])]
            cells = next(csv.reader([line.text[:10_000]], delimiter=separator))[1:3] or [""]
        quoted = ['"' + cell.replace('"', '""') + '"' for cell in cells]
        converted.append(BltLine(line.number, " ".join(quoted), quoted))
    return converted
