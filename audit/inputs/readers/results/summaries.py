"""The names of rows that are no candidate's, such as 'Total' and 'Exhausted'."""

import re
from functools import lru_cache

from audit.common.errors import InputError
from audit.common.names import heading

_VOTES = r"(votes?|ballots?|ballotpapers|papers)?"
_LOST = (
    ".*(exhaust|inactive|nontransferable|overvote|undervote).*|residualsurplus|suspended(ballots)?"
    "|(votes?)?los[st](votes?|byfractions?|orroundedaway)?|rounding|fractions?"
)
_FIGURES = "threshold|majority|turnout|quota|enrolment|enrolled"
_BEFORE_A_FIGURE = re.compile(
    rf"{_VOTES}|the|an?|for|to|of|absolute|simple|overall|current|final|round|count|total|needed"
    r"|required|win(ning)?|victory|elect(ion|oral|ors)?|voters?|droop|hare|number|\d+"
)
_SUMMARIES = {
    "informal": rf"(total)?(informal|rejected|spoilt|spoiled|invalid){_VOTES}",
    "total": rf"(grand)?(totals?|sum|(total)?(formal|valid|active|continuing)){_VOTES}"
    r"(cast|counted|total|incount|remainingincount|ballotpapers)?",
    "other": rf"{_LOST}|(total|cumulative)?blank.*"
    rf"|.*({_FIGURES}|registered(voters|electors))"
    r"|elected|eliminated|excluded|winner|margin|electors|remainderpoints",
}


@lru_cache(2**12)
def summary_kind(name: str) -> str:
    """What a row is, if it is no candidate's: 'informal', 'total' or 'other'.

    >>> [summary_kind(name) for name in ("Total formal votes", "Exhausted", "Sam Total")]
    ['total', 'other', '']
    """
    text = heading(re.sub(r"\(.*\)", "", name))
    kind = next((kind for kind, words in _SUMMARIES.items() if re.fullmatch(words, text)), "")
    is_a_surname = re.fullmatch(r"blank(?!s?$|votes|ballots|papers).*", text)
    return "" if is_a_surname and not counts_lost_votes(name) else kind


def hand_count_label(name: str) -> str:
    """What a row of a hand count is, if it is no candidate's: a `summary_kind`, or a closer one.

    >>> [hand_count_label(name) for name in ("Spoilt", "Paperless", "Exhausted", "Winner", "Quota")]
    ['informal', 'paperless', 'lost', 'elected', 'other']
    """
    text = heading(name)
    if re.fullmatch("(included)?paperless(votes?)?(included)?", text):
        return "paperless"
    if (kind := summary_kind(name)) != "other":
        return kind
    if counts_lost_votes(name) or "blank" in text:
        return "lost"
    marks = {"elected": "elected", "winner": "elected", "excluded": "eliminated"}
    return text if text == "eliminated" else marks.get(text, "other")


def counts_lost_votes(name: str) -> bool:
    """Whether a name is that of votes which are with no candidate, such as 'Inactive Ballots'."""
    return bool(re.fullmatch(_LOST, heading(name)))


def row_kind(where: str, name: str, party: str) -> str:
    """A row's `summary_kind`, or empty if it has a party and so is a candidate after all."""
    if (kind := summary_kind(name)) != "other":
        return kind
    if heading(party) not in ("", "na", "none", "nil", "null") and not summary_kind(party):
        return ""
    words = [heading(word) for word in re.sub(r"\(.*\)", "", name).split()]
    if re.fullmatch(_FIGURES, words[-1]) and not all(map(_BEFORE_A_FIGURE.fullmatch, words[:-1])):
        problem = f"'{name[:40]}' may be a candidate, or a figure about the count."
        raise InputError(where, f"{problem} Give a candidate a party, or else remove the row.")
    return kind
