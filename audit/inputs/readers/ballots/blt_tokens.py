"""Split a BLT file into tokens: words, quoted text, ballot ids, and the brackets of options."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from audit.common.errors import InputError
from audit.files.source import Source

QUOTES = '"\u201c'

_PLAIN = re.compile(r"[0-9 \t]+")
# Within quoted text, a quotation mark is doubled, or is one of a pair round a nickname.
_OPENS = r'["\u201c](?=[^"\u201d]{0,1000}+["\u201d])'  # looking ahead keeps a failure quick
_CHARACTER, _CLOSES = r'[^"\u201d]|""', r'{0,1000}["\u201d]'
_NICKNAME = r'(?<=\s)"\w[^"]{0,100}"(?=[^"]{0,100}")|\s\u201c\w[^"\u201d]{0,100}\u201d'
_OTHERS = r'#.*|\([^()]*\)|(?:(?!/\*)[^\s"\u201c#\[\]])+|\S'
_TOKEN = re.compile(rf"{_OPENS}(?:{_NICKNAME}|{_CHARACTER}){_CLOSES}|/\*|{_OTHERS}")
_TOKEN_IN_EDITION_2 = re.compile(f"{_OPENS}(?:{_CHARACTER}){_CLOSES}|{_OTHERS}")
_COMMENT_EDGE = re.compile(r"/\*|\*/")


class BltLine(NamedTuple):
    """A line that has some tokens. Its `text` is as written, less any /* comment */."""

    number: int
    text: str
    tokens: list[str]


def tokenize(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[BltLine]:
    """Some numbered lines as tokens, less comments. One in /* */ may span lines, and may nest."""
    pattern = _TOKEN if source.settings.edition >= 3 else _TOKEN_IN_EDITION_2
    opened: list[int] = []  # the line on which each open comment began
    for number, line in lines:
        if not opened and _PLAIN.fullmatch(line):
            yield BltLine(number, line, line.split())
            continue
        tokens, text, at = [], [], 0
        while match := (_COMMENT_EDGE if opened else pattern).search(line, at):
            if match[0] == "/*":
                opened.append(number)
            elif opened:
                opened.pop()
            else:
                tokens.append(match[0])
                text.append(line[at : match.end()])
            at = match.end()
        if tokens := _without_separators([token for token in tokens if token[0] != "#"]):
            yield BltLine(number, "".join(text).strip(), tokens)
    if opened:
        raise InputError(source.at_line(opened[0]), "this comment is never closed. End it with */.")


def is_quoted(token: str) -> bool:
    """Whether a token is text in quotation marks."""
    return len(token) > 1 and token[0] in QUOTES


def _without_separators(tokens: list[str]) -> list[str]:
    """Split words at a spreadsheet's commas, unless spaces part the numbers, as in '1,200 1 0'."""
    words = " ".join(token for token in tokens if token[0] not in f"({QUOTES}")
    is_spaced = re.search(r"\d [\d-]", words)
    split: list[str] = []
    for token in filter(None, (token.strip(",;") for token in tokens)):
        is_whole = is_spaced or token[0] in f"({QUOTES}"
        split += [token] if is_whole else re.split("[,;]", token)
    return split
