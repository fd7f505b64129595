"""PrefLib's .soi, .soc, .toi and .toc, in the current layout and the one used before 2022."""

import re

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.files.numbers import whole
from audit.files.source import Source
from audit.inputs.readers.raw import RawSeat, as_mark, check_total, look_up, name_from_file
from margins.contest import Candidate

_Lines = list[tuple[int, str]]
_ORDER = re.compile(r"(?:(?:\d+|\{[\d,]*\})(?:,|$))*")
_RANK = re.compile(r"\d+|\{[\d,]*\}")


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    head = source.head
    if any(re.match(r"#\s*(NUMBER ALTERNATIVES|ALTERNATIVE NAME)", line, re.I) for line in head):
        return True
    return (
        len(head) > 2 and head[0].rstrip(",").isdecimal() and bool(re.match(r"[01]\s*,", head[1]))
    )


def is_extra(source: Source) -> bool:
    """Whether a file is one that PrefLib keeps beside rankings: notes, or graphs made of them."""
    start = source.data[:2000].lower().removeprefix(b"\xef\xbb\xbf")
    return bool(
        (source.name.lower() == "info.txt" and re.search(rb"(?m)^(name|abbreviation):", start))
        or (source.name.lower() == "metadata.csv" and re.match(rb'"?file_?name', start))
        or (re.search(rb"# data type: (wmd|tog|mjg|pwg)", start) and b"relates to: 0" in start)
    )


def read(source: Source) -> list[RawSeat]:
    """The file's one seat, named by its title."""
    lines = source.lines()
    seat = (_current if any(line[0] == "#" for _, line in lines) else _legacy)(source, lines)
    stem, _, kind = source.name.rpartition(".")
    if kind == "toc" and not seat.made_from:
        seat.made_from = (f"{stem}.soi", f"{stem}.toi")
    return [seat]


def _current(source: Source, lines: _Lines) -> RawSeat:
    facts, names = {}, []
    for number, line in lines:
        if line.startswith("#"):
            key, _, value = line[1:].partition(":")
            key = tidy(key).upper()
            facts[key] = (source.at_line(number), tidy(value))
            if key.startswith("ALTERNATIVE NAME "):
                names.append((key.rpartition(" ")[2], value))
    kind = facts.get("DATA TYPE", ("", "toi"))
    if kind[1].lower() not in ("soi", "soc", "toi", "toc"):
        raise InputError(kind[0], f"'{kind[1]}' data are not rankings. Use a .soi or .toi file.")
    seat, ids = _seat(source, facts.get("TITLE", ("", ""))[1], names)
    if facts.get("MODIFICATION TYPE", ("", ""))[1].lower() in ("imbued", "induced"):
        seat.made_from = tuple(facts.get("RELATES TO", ("", ""))[1].replace(",", " ").split())
    for number, line in lines:
        if not line.startswith("#"):
            count, colon, order = line.partition(":")
            _add(seat, ids, source.at_line(number), count, order if colon else line + "?")
    for key, what, found in (
        ("NUMBER ALTERNATIVES", "candidates", len(names)),
        ("NUMBER VOTERS", "voters", sum(seat.counts)),
        ("NUMBER UNIQUE ORDERS", "orders", len(seat.counts)),
    ):
        if key in facts:
            where, value = facts[key]
            check_total(where, what, whole(value, where, f"the number of {what}"), found)
    return seat


def _legacy(source: Source, lines: _Lines) -> RawSeat:
    size = whole(lines[0][1].rstrip(",") if lines else "", source.label, "the number of candidates")
    if len(lines) < size + 2 or lines[size + 1][1].rstrip(",").count(",") != 2:
        problem = f"{size} candidates must follow, then a line like '8980,8980,384'."
        raise InputError(source.at_line(lines[0][0]), problem)
    named = (line.rstrip(",").partition(",") for _, line in lines[1 : size + 1])
    seat, ids = _seat(source, "", [(id.strip(), name) for id, _, name in named])
    for number, line in lines[size + 2 :]:
        count, _, order = line.partition(",")
        _add(seat, ids, source.at_line(number), count, order)
    where = source.at_line(lines[size + 1][0])
    totals = lines[size + 1][1].rstrip(",").split(",")
    voters, votes, orders = (whole(total, where, "a total") for total in totals)
    check_total(where, "voters", voters, sum(seat.counts))
    check_total(where, "votes", votes, sum(seat.counts))
    check_total(where, "orders", orders, len(seat.counts))
    return seat


def _seat(
    source: Source, title: str, names: list[tuple[str, str]]
) -> tuple[RawSeat, dict[str, Candidate]]:
    ids = {id: candidate for candidate, (id, _) in enumerate(names)}
    if len(ids) < len(names):
        raise InputError(source.label, "two candidates have the same number. Correct the list.")
    candidates = [re.sub(r'^"(.*)"$', r"\1", tidy(name)).strip() or id for id, name in names]
    return RawSeat(title or name_from_file(source), source.label, candidates), ids


def _add(seat: RawSeat, ids: dict[str, Candidate], where: str, count: str, order: str) -> None:
    plain = order.strip().split(",")
    if ids.keys() >= set(plain):
        seat.add(tuple(map(ids.__getitem__, plain)), whole(count, where, "the count"))
        return
    order = re.sub(r"\s*([,{}])\s*", r"\1", order.strip()).rstrip(",")
    if not _ORDER.fullmatch(order):
        raise InputError(where, f"'{order[:40]}' is not a ranking. Write it like '1,{{2,3}},4'.")
    groups = [
        [look_up(ids, id, where) for id in re.findall(r"\d+", g)] for g in _RANK.findall(order)
    ]
    # A .toc ties everyone whom the voter left out for last place. That is no overvote.
    if len(groups) > 1 and len(groups[-1]) > 1 and sum(map(len, groups)) == len(ids):
        groups.pop()
    seat.add(tuple(map(as_mark, groups)), whole(count, where, "the count"))
