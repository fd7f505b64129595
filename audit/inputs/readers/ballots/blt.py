"""BLT, the format of many STV counting programs."""

import csv
import re

from audit.common.errors import InputError
from audit.common.names import fold, is_party, tidy
from audit.election.rules import SKIPPED
from audit.files.numbers import whole
from audit.files.source import Source
from audit.inputs.readers.raw import RawSeat, as_mark, check_total, look_up, name_from_file
from audit.inputs.readers.terms import CountingTerms

_START = re.compile(r"(\d{1,9})[\s,;]+(\d{1,9})[\s,;]*(#.*)?")
# A name and a party in one piece of text, as Scotland's councils write them.
_QUOTED_PARTY = re.compile(r'"?([^"]+?)"? "([^"]*)"')
_BRACKETED_PARTY = re.compile(r"([^()]+?) \((\D.*)\)")
_NAME_IN_A_COMMENT = re.compile(r"(?i)#\s*ALTERNATIVE NAME (\d{1,9}):\s*(\S.*)")
_QUOTED = re.compile(r'["\u201c]((?:[^"\u201d]|"")*)["\u201d]')
_NUMBERED_CANDIDATE = re.compile(r'(?i)"?candidate (\d{1,9})"?[,;\t].*')
_TITLE = re.compile(
    r"(?i)\d|\b(election|contest|race|seat|district|division|electorate|mayor(al)?|council(l?or)?"
    r"|chair|president|secretary|treasurer|committee|poll|vote|ballot|title|test|example)\b"
)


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
    size, members, first_line = int(start[1]), int(start[2]), source.at_line(lines[0][0])
    if not members:
        raise InputError(first_line, "the number of seats is 0. Give the number to be elected.")
    lines = _from_scot_elex(lines, size, first_line)
    end = next((i for i, (_, line) in enumerate(lines) if _words(line) == ["0"]), None)
    if end is None:
        problem = "the ballots must end with a line that holds only 0. Is the file cut short?"
        raise InputError(source.at_line(lines[-1][0]), problem)
    naming = lines[end + 1 :]
    if len(naming) <= 1:
        naming = _names_in_comments(source) + naming
    entries = _entries(source, [line for _, line in naming], size)
    names = [entry[0] for entry in entries]
    if len(names) != size + 1:
        check_total(first_line, "candidates", size, len(names))
    if size == len(names) == len(naming) == 2 and len(entries[0]) == 1:
        _query_two_lines(source, *naming)
    title = tidy(re.sub(r'^"([^"]*)"$', r"\1", names[size])) if len(names) > size else ""
    names, parties = _with_parties(entries[:size], naming[:size])
    seat = RawSeat(title or name_from_file(source), source.label, names, parties=parties)
    seat.terms = CountingTerms(members, first_line, "scotland", "it is a BLT file")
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


def _from_scot_elex(lines: list[tuple[int, str]], size: int, where: str) -> list[tuple[int, str]]:
    """The CSV files of the scot-elex collection, as BLT. Any other file is left as it is.

    They have no 0 after a ranking or after the ballots, and rows like 'Candidate 1,name,party'.
    """
    found = [(i, _NUMBERED_CANDIDATE.fullmatch(line)) for i, (_, line) in enumerate(lines)]
    numbers = {i: int(match[1]) for i, match in found if match}
    start = min(numbers, default=0)
    is_in_order = numbers == {start + n: n + 1 for n in range(len(numbers))}
    if not numbers or not is_in_order or any(_words(line) == ["0"] for _, line in lines[:start]):
        return lines
    check_total(where, "candidates", size, len(numbers))
    ballots = [(number, " ".join([*_words(line), "0"])) for number, line in lines[1:start]]
    end, names = start + len(numbers), []
    for number, line in lines[start:end]:
        separator = line[len(re.split("[,;\t]", line)[0])]
        cells = next(csv.reader([line], delimiter=separator))[1:3]
        names.append((number, " ".join('"' + cell.replace('"', '""') + '"' for cell in cells)))
    titles = [(number, '"' + line.strip('",;\t') + '"') for number, line in lines[end:]]
    return [lines[0], *ballots, (lines[start][0], "0"), *names, *titles]


def _names_in_comments(source: Source) -> list[tuple[int, str]]:
    """Glasgow's files of 2007 name their candidates only in comments, in PrefLib's style."""
    found = [(number, _NAME_IN_A_COMMENT.fullmatch(line)) for number, line in source.lines()]
    named = {int(match[1]): (number, match[2]) for number, match in found if match}
    if sorted(named) != list(range(1, len(named) + 1)):
        return []
    return [named[candidate] for candidate in sorted(named)]


def _words(line: str) -> list[str]:
    """A line's numbers, without its comment or its (ballot id)."""
    line = re.sub(r"^\([^)]*\)|#.*", "", line).strip(" \t,;")
    return line.split() if re.search(r"\d\s+[\d-]", line) else re.split(r"\s*[,;]\s*|\s+", line)


def _entries(source: Source, lines: list[str], size: int) -> list[list[str]]:
    """Each name, with any party after it: one to a line, or several in quotation marks."""
    entries = []
    for line in lines:
        quoted = _QUOTED.findall(re.sub(r'(?<=")\s+#[^"]*$|(?<=") +# .*', "", line))
        texts = (quoted or [line]) if line[0] in '"\u201c' else [line.rstrip(",;")]
        entries.append([tidy(text.replace('""', '"')) for text in texts])
    flat = [[text] for entry in entries for text in entry]
    if len(lines) < size:
        return flat
    if len(entries[-1]) == 1 and len(entries[0]) == 2 * size > 2 and len(entries) == 2:
        return [entries[0][i : i + 2] for i in range(0, 2 * size, 2)] + entries[1:]
    seconds = [entry[1] for entry in entries if len(entry) > 1]
    if len(seconds) == 1 and len(flat) > len(lines) and not is_party(seconds[0]):
        if len(flat) == size + 1 and len(entries[-1]) == 1:
            source.notices.append(
                f"{source.label}: '{flat[-1][0]}' is read as the title, and the rest as "
                "candidates. If one of them is a party, add a title."
            )
            return flat
        source.notices.append(
            f"{source.label}: '{seconds[0]}' is read as a party. If it is a candidate or the "
            "title, give it a line of its own."
        )
    return entries


def _query_two_lines(source: Source, first: tuple[int, str], last: tuple[int, str]) -> None:
    """Two lines may be two names; or both names, not in quotation marks, and then the title."""
    one, other = (re.sub(r"\s#.*", "", line).rstrip(",; \t") for _, line in (first, last))
    if _QUOTED.fullmatch(one) or not re.search(r"[\s,;|]", one):
        return
    name = tidy(other[:60]).strip('"')
    where, problem = source.at_line(last[0]), f"'{name}' may be the title"
    cure = "Give each name a line of its own, and the title a line after them."
    if (
        (_TITLE.search(other) and not _TITLE.search(one))
        or fold(other) == fold(name_from_file(source))
        or (_QUOTED.fullmatch(other) and not re.search('[,;]|""', other))
        or any(sign in one and sign not in other for sign in "\t;|")
    ):
        raise InputError(where, f"{problem}, with both candidates on the line above. {cure}")
    source.notices.append(f"{where}: {problem}, but is read as the second candidate. {cure}")


def _with_parties(
    entries: list[list[str]], lines: list[tuple[int, str]]
) -> tuple[list[str], list[str | None]]:
    """One name that ends in brackets or quotation marks may have a nickname. Most will not."""
    bare = not any(line[0] in '"\u201c' for _, line in lines)
    for pattern in (_QUOTED_PARTY, _BRACKETED_PARTY) if bare else (_QUOTED_PARTY,):
        found = [pattern.fullmatch(entry[0]) for entry in entries]
        split = [list(m.groups()) if m else e for m, e in zip(found, entries, strict=True)]
        if 2 * sum(map(bool, found)) > len(found) == len({entry[0] for entry in split}):
            entries = split
            break
    return [tidy(entry[0]) for entry in entries], [_party(entry) for entry in entries]


def _party(entry: list[str]) -> str | None:
    """The party that follows a name, if any does.

    >>> _party(["Ann Lee", "Unionist) (U"]), _party(["Bo Ng", " (Ind)"]), _party(["Cy"])
    ('Unionist (U)', 'Ind', None)
    """
    party = tidy(entry[1]) if len(entry) > 1 else ""
    party = re.sub(r"^([^()]+)\) \(([^()]+)$", r"\1 (\2)", party)
    return re.sub(r"^\(([^()]+)\)$", r"\1", party) or None
