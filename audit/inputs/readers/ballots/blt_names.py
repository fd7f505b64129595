"""The end of a BLT file: the candidates' names, any parties, the title, and the notes after it."""

import re
from collections.abc import Sequence

from audit.common.errors import InputError
from audit.common.names import fold, is_party, join, tidy
from audit.files.source import Source
from audit.inputs.readers.ballots.blt_tokens import QUOTES, BltLine, is_quoted
from audit.inputs.readers.raw import RawSeat, check_total, name_from_file

_NOTES = 2  # quoted, after the title: the file's source, and a comment
# A name and a party in one piece of text, as Scotland's councils write them.
_QUOTED_PARTY = re.compile(r'"?([^"]+?)"? "([^"]*)"')
_BRACKETED_PARTY = re.compile(r"([^()]+?) \((\D.*)\)")
_NAME_IN_A_COMMENT = re.compile(r"(?i)#\s*ALTERNATIVE NAME (\d{1,9}):\s*(\S.*)")
_TITLE = re.compile(
    r"(?i)\d|\b(election|contest|race|seat|district|division|electorate|mayor(al)?|council(l?or)?"
    r"|chair|president|secretary|treasurer|committee|poll|vote|ballot|title|test|example)\b"
)


def named_seat(source: Source, lines: Sequence[BltLine], size: int, first_line: str) -> RawSeat:
    """A seat of `size` candidates and no ballots yet, from the lines after the ballots."""
    for line in lines:
        if len(line.tokens) > 1 and line.tokens[-1] == "0" and line.tokens[0].isdecimal():
            problem = "this is a ballot, below the 0 that ends the ballots."
            raise InputError(source.at_line(line.number), f"{problem} Move it, or remove that 0.")
    if len(lines) <= 1:
        lines = [*_names_in_comments(source), *lines]
    lines, unread = _without_free_text(lines, size)
    entries = _entries(source, [_texts(line, unread) for line in lines], size)
    notes_allowed = _NOTES if lines and is_quoted(lines[-1].tokens[0]) else 0
    if not size <= len(entries) <= size + 1 + notes_allowed:
        check_total(first_line, "candidates", size, len(entries))
    if len(entries) == size:
        _warn_of_no_title(source, lines, entries)
    title = tidy(re.sub(r'^"([^"]*)"$', r"\1", entries[size][0])) if entries[size:] else ""
    unread += [text for entry in entries[:size] for text in entry[2:]]
    unread += [text for entry in entries[size:] for text in entry][1:]
    if unread := [f"'{tidy(text)[:60]}'" for text in unread if text]:
        source.notices.append(
            f"{source.label}: the title is '{title}'. This is not read: {join(unread, most=4)}."
        )
    names, parties = _with_parties(source, entries[:size], lines[:size])
    return RawSeat(title or name_from_file(source), source.label, names, parties=parties)


def _names_in_comments(source: Source) -> list[BltLine]:
    """The names in comments like PrefLib's, which is where Glasgow's files of 2007 have them."""
    found = [(number, _NAME_IN_A_COMMENT.fullmatch(line)) for number, line in source.lines()]
    named = {int(m[1]): BltLine(number, m[2], [m[2]]) for number, m in found if m}
    if sorted(named) != list(range(1, len(named) + 1)):
        return []
    return [named[candidate] for candidate in sorted(named)]


def _without_free_text(lines: Sequence[BltLine], size: int) -> tuple[Sequence[BltLine], list[str]]:
    """The lines of names and notes; and the unquoted text that may follow a quoted title."""
    for index, line in enumerate(lines[size + 1 :], size + 1):
        if not is_quoted(line.tokens[0]) and is_quoted(lines[0].tokens[0]):
            return lines[:index], [line.text for line in lines[index:]]
    return lines, []


def _texts(line: BltLine, unread: list[str]) -> list[str]:
    """A line's quoted texts, or else the whole line. Words beside quoted texts go to `unread`."""
    texts = [line.text.rstrip(",;")]
    if is_quoted(line.tokens[0]):
        texts = [token[1:-1] for token in line.tokens if is_quoted(token)]
        unread.append(" ".join(token for token in line.tokens if not is_quoted(token)))
    return [tidy(text.replace('""', '"')) for text in texts]


def _entries(source: Source, entries: list[list[str]], size: int) -> list[list[str]]:
    """Group the texts of the closing lines into entries: a name, then any party."""
    flat = [[text] for entry in entries for text in entry]
    if len(entries) < size:
        return flat
    if len(entries[-1]) == 1 and len(entries[0]) == 2 * size > 2 and len(entries) == 2:
        return [entries[0][i : i + 2] for i in range(0, 2 * size, 2)] + entries[1:]
    seconds = [entry[1] for entry in entries if len(entry) > 1]
    if len(seconds) == 1 and len(flat) > len(entries) and not is_party(seconds[0]):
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


def _warn_of_no_title(source: Source, lines: Sequence[BltLine], entries: list[list[str]]) -> None:
    """Warn that the last name may be the title of a file that has lost a name.

    Two lines are refused if the first looks like two unquoted names, and the second like a title.
    """
    if not lines:
        return
    one, other = (re.sub(r"\s#.*", "", line.text).rstrip(",; \t") for line in (lines[0], lines[-1]))
    where, problem = source.at_line(lines[-1].number), f"'{entries[-1][0][:60]}' may be the title"
    cure = "Give each name a line of its own, and the title a line after them."
    may_be_two = len(lines) == len(entries) == 2 and len(entries[0]) == 1 < len(
        re.split(r"[\s,;|]", one)
    )
    if (
        may_be_two
        and lines[0].tokens != [one]
        and (
            (_TITLE.search(other) and not _TITLE.search(one))
            or fold(other) == fold(name_from_file(source))
            or (lines[1].tokens == [other] and is_quoted(other) and not re.search('[,;]|""', other))
            or any(sign in one and sign not in other for sign in "\t;|")
        )
    ):
        raise InputError(where, f"{problem}, with both candidates on the line above. {cure}")
    source.notices.append(
        f"{where}: {problem}, but is read as the last candidate. If it is the title, a name is "
        f"lost, and votes go to the wrong people. {cure}"
    )


def _with_parties(
    source: Source, entries: list[list[str]], lines: Sequence[BltLine]
) -> tuple[list[str], list[str | None]]:
    """The names and parties. Brackets or quotation marks that end most names hold parties."""
    bare = not any(line.text[0] in QUOTES for line in lines)
    for pattern in (_QUOTED_PARTY, _BRACKETED_PARTY) if bare else (_QUOTED_PARTY,):
        found = [pattern.fullmatch(entry[0]) for entry in entries]
        split = [list(m.groups()) if m else e for m, e in zip(found, entries, strict=True)]
        if 2 * sum(map(bool, found)) > len(found) == len({entry[0] for entry in split}):
            entries, endings = split, [match[2] for match in found if match]
            if pattern is _QUOTED_PARTY and not any(map(is_party, endings)):
                source.notices.append(
                    f"{source.label}: {join([*map(repr, endings)], most=3)} are read as parties. "
                    'A nickname goes inside its name, as in "Adaline "Ada" Quill".'
                )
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
