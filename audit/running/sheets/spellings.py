"""The ways in which people type a candidate's name."""

import re
import unicodedata

from audit.common.names import fold

_SUFFIXES = {"jr", "jr.", "sr", "sr.", "ii", "iii"}
_UNACCENTED = str.maketrans(
    {"\u00e6": "ae", "\u0153": "oe", "\u00fe": "th"}
    | dict(zip("\u00f8\u0142\u0111\u00f0\u0131", "olddi", strict=True))
)
_SPELT_OUT = str.maketrans(
    {"\u00e4": "ae", "\u00f6": "oe", "\u00fc": "ue", "\u00f8": "oe", "\u00e5": "aa"}
)
_MOST_WORDS = 12


def surname(name: str) -> str:
    """A candidate's surname, however the names are ordered.

    >>> [surname(name) for name in ("DE LUCA Ana", "Brennan, Michael F.", "Bob Kiss Jr.")]
    ['DE LUCA', 'Brennan', 'Kiss']
    """
    words = [word for word in name.split() if word.casefold() not in _SUFFIXES] or [name]
    before, comma, _ = " ".join(words).rstrip(",").partition(",")
    if comma:
        return before
    capitals = [word for word in words if word[-2:].isupper() and len(word.strip(".")) > 1]
    return " ".join(capitals) if 0 < len(capitals) < len(words) else words[-1].rstrip(",")


def bare(name: str) -> str:
    """A name without its case, accents, spaces and punctuation.

    >>> bare("O'Brien"), bare("M\u00fcller")
    ('obrien', 'muller')
    """
    letters = unicodedata.normalize("NFKD", fold(name).translate(_UNACCENTED))
    # The marks of other scripts are letters in all but name, so only Latin accents go.
    return "".join(c for c in letters if c.isalnum() or (c > "\u036f" and _is_mark(c)))


def _is_mark(character: str) -> bool:
    return unicodedata.category(character).startswith("M")


def spellings(name: str) -> set[str]:
    """Each `bare` form that may stand for a name: some of its words, or an initial and surname.

    >>> sorted(spellings("LEE Bo"))
    ['blee', 'bo', 'bolee', 'lee', 'leeb', 'leebo']
    """
    found = set()
    for spell in (fold, lambda text: fold(text).translate(_SPELT_OUT)):
        words = [bare(spell(word)) for word in re.split(r"[\s,-]+", name)][:_MOST_WORDS]
        words, last = list(filter(None, words)), bare(spell(surname(name)))
        for start in range(len(words)):
            found |= {"".join(words[start:end]) for end in range(start + 1, len(words) + 1)}
            found.add("".join(words[start:] + words[:start]))
        family = {bare(spell(word)) for word in re.split("[ -]", surname(name))}
        given = [word for word in words if word not in family][:1]
        found |= {form for g in given for part in (g, g[0]) for form in (part + last, last + part)}
    return {form for form in found if len(form) > 1 and not form.isdecimal()}
