"""BLT, the format of many STV counting programs."""

import re

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.election.formats.raw import (
    RawSeat,
    as_mark,
    check_total,
    look_up,
    name_from_file,
    refuse_multi_winner,
)
from audit.election.rules import SKIPPED
from audit.files.numbers import whole
from audit.files.source import Source

_START = re.compile(r"(\d{1,9})[\s,;]+(\d{1,9})[\s,;]*(#.*)?")
_QUOTED = re.compile(r'["\u201c]((?:[^"\u201d]|"")*)["\u201d]')


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    lines = [line for line in source.head if not line.startswith("#")]
    if len(lines) < 2 or not _START.fullmatch(lines[0]):
        return False
    return bool(re.match(r"[-(]?\d|\(", lines[1]))


def read(source: Source) -> list[RawSeat]:
    """The file's one seat, named by its title if it has one."""
    lines = [(number, line) for number, line in source.lines() if not line.startswith("#")]
    if not lines or not (start := _START.fullmatch(lines[0][1])):
        raise InputError(source.label, "it must start with the numbers of candidates and seats.")
    size, winners = int(start[1]), int(start[2])
    if winners != 1:
        raise refuse_multi_winner(source.at_line(lines[0][0]), winners)
    end = next((i for i, (_, line) in enumerate(lines) if _words(line) == ["0"]), None)
    if end is None:
        problem = "the ballots must end with a line that holds only 0. Is the file cut short?"
        raise InputError(source.at_line(lines[-1][0]), problem)
    names = _names([line for _, line in lines[end + 1 :]], size)
    if len(names) != size + 1:
        check_total(source.at_line(lines[0][0]), "candidates", size, len(names))
    title = names[size] if len(names) > size else ""
    seat = RawSeat(title or name_from_file(source), source.label, names[:size])
    ids = {str(candidate + 1): candidate for candidate in range(size)}
    for number, line in lines[1:end]:
        where, words = source.at_line(number), _words(line)
        if words and all(word.startswith("-") for word in words):
            seat.withdrawn |= {look_up(ids, word[1:], where) for word in words}
        elif len(words) < 2 or words[-1] != "0":
            raise InputError(where, "a line of ballots must be a count, the ranking, and then 0.")
        else:
            marks = tuple(
                SKIPPED if word == "-" else as_mark(look_up(ids, c, where) for c in word.split("="))
                for word in words[1:-1]
            )
            seat.add(marks, whole(words[0], where, "the count"))
    return [seat]


def _words(line: str) -> list[str]:
    """A line's numbers, without its comment or its (ballot id)."""
    line = re.sub(r"^\([^)]*\)|#.*", "", line).strip(" \t,;")
    return line.split() if re.search(r"\d\s+[\d-]", line) else re.split(r"\s*[,;]\s*|\s+", line)


def _names(lines: list[str], size: int) -> list[str]:
    """One name to a line; or, if there are too few lines for that, several in quotation marks."""
    names: list[str] = []
    for line in lines:
        quoted = _QUOTED.findall(line) if line[0] in '"\u201c' else [line.rstrip(",;")]
        names += (quoted if len(lines) < size else quoted[:1]) or [line]
    return [tidy(name.replace('""', '"')) for name in names]
