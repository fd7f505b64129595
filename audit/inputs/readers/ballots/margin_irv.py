"""The text format of the margin-irv program: ids, parties, a rule, then `(ranking) : count`."""

import re

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.files.numbers import as_whole, whole
from audit.files.source import Source
from audit.inputs.readers.raw import RawSeat, look_up, name_from_file

_RULE = "-+-"
_BALLOTS = re.compile(r"\(([^()]*)\)\s*:\s*(.*)")


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    return any(line.startswith(_RULE) or _BALLOTS.match(line) for line in source.head[:6])


def read(source: Source) -> list[RawSeat]:
    """The file's one seat."""
    lines = source.lines()
    rule = next((i for i, (_, line) in enumerate(lines[:3]) if line.startswith(_RULE)), 0)
    if not rule:
        problem = (
            "the file must start with a line of candidates, a line of parties and '-+-+-+-+-'."
        )
        raise InputError(source.at_line(lines[0][0] if lines else 1), problem)
    names = [tidy(name) for name in lines[0][1].rstrip(",").split(",")]
    seat = RawSeat(name_from_file(source), source.label, names)
    if rule == 2:
        parties = [tidy(party) for party in lines[1][1].split(",")]
        if len(parties) < len(names) or any(parties[len(names) :]):
            problem = (
                f"there are {len(parties)} parties for {len(names)} candidates. Give one each."
            )
            raise InputError(source.at_line(lines[1][0]), problem)
        if parties != names:  # files with no parties repeat the ids
            seat.parties = [party or None for party in parties[: len(names)]]
    ids = {name: candidate for candidate, name in enumerate(names)}
    for number, line in lines[rule + 1 :]:
        if not (match := _BALLOTS.fullmatch(line)):
            problem = f"'{line[:40]}' is not a line of ballots. Write it like '(0, 2, 1) : 35'."
            raise InputError(source.at_line(number), problem)
        ranked = match[1].rstrip(", ").split(",") if match[1].strip() else ()
        count = as_whole(match[2])
        if count is None:
            count = whole(match[2], source.at_line(number), "the count")
        try:
            seat.add(tuple(map(ids.__getitem__, ranked)), count)
        except KeyError:
            seat.add(tuple(look_up(ids, tidy(id), source.at_line(number)) for id in ranked), count)
    return [seat]
