"""Who could govern: the coalitions of the election file, and parties by themselves."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from audit.common.errors import InputError, blame
from audit.common.names import find, fold, join, short_name
from audit.election.inputs import ElectionFiles
from audit.election.model import Seat
from margins.parliament import Coalition, find_route

_INDEPENDENT = {"ind", "ind.", "independent", "independents", "unaffiliated", "nonpartisan"}
# Words that many parties' names have, so that to share one says nothing.
_COMMON_WORDS = re.compile(
    r"scottish|scotland|australian?|party|independen\w*|community|local|council\w*|residents|team"
    r"|alliance|socialist|unionists?|national|democrat\w*|first|family"
)
_STEM = 5  # letters, so that Green and Greens are alike


def is_independent(party: str) -> bool:
    """Whether a party's name is really a word for having no party, such as 'IND'."""
    return fold(party) in _INDEPENDENT or fold(short_name(party)) in _INDEPENDENT


def _parties_called(name: str, parties: Sequence[str]) -> list[str]:
    """The party with this name; or else every party that has it as its short name."""
    shortened = [party for party in parties if fold(short_name(party)) == fold(name)]
    if shortened and fold(name) not in map(fold, parties):
        return shortened
    return [find(name, parties, "party")]


def spelling_notices(seats: Sequence[Seat], coalitions: Iterable[Coalition]) -> list[str]:
    """A notice of parties with similar names, of which only one is in a coalition."""
    together = [coalition.parties for coalition in coalitions]
    if not together or not any(seat.poll for seat in seats):
        return []
    parties = sorted({party for seat in seats for party in seat.parties if party})
    stems = {party: _stems(party) for party in parties if not is_independent(party)}
    pairs = [
        f"'{one}' beside '{other}'"
        for one, other in combinations(stems, 2)
        if stems[one] & stems[other]
        and any((one in group) != (other in group) for group in together)
    ]
    if not pairs:
        return []
    return [
        f"Each spelling is counted as a party of its own: {join(pairs, most=3)}. If two are one "
        "party, list both in a coalition."
    ]


def _stems(party: str) -> set[str]:
    words = re.findall(rf"[^\W\d]{{{_STEM},}}", party.casefold())
    return {word[:_STEM] for word in words if not _COMMON_WORDS.fullmatch(word)}


def one_spelling_a_party(seats: list[Seat]) -> list[Seat]:
    """The same seats, with all spellings of a party replaced by the first one met."""
    spelling: dict[str, str] = {}
    return [
        replace(seat, parties=tuple(p and spelling.setdefault(fold(p), p) for p in seat.parties))
        for seat in seats
    ]


def find_coalitions(
    files: ElectionFiles, seats: list[Seat], majority: int
) -> tuple[Coalition, ...]:
    """The named coalitions, then the parties that stand alone."""
    parties = sorted({party for seat in seats for party in seat.parties if party})
    named = []
    for name, members in files.spec.coalitions.items() if parties else ():
        found = set()
        # A file that is written for any year's data may name parties that did not stand in this.
        stood = [member for member in members if fold(member) in map(fold, parties)]
        for index, member in enumerate(members):
            if files.spec.data_from and stood and member not in stood:
                continue
            with blame(files.document.at("coalitions", name, index)):
                found.update(_parties_called(member, parties))
        if fold(name) in map(fold, set(parties) - found):
            problem = f"{name} is also a party, and is not in this coalition."
            where = files.document.at("coalitions", name)
            raise InputError(where, f"{problem} Add the party to it, or rename it.")
        named.append(Coalition(name, frozenset(found)))
    held = Counter(seat.parties[winner] for seat in seats for winner in seat.winners)
    alone = [Coalition(p, frozenset([p])) for p in parties if not is_independent(p)]
    if not named:
        return tuple(sorted(alone, key=lambda c: -held[c.name])) if len(seats) > 1 else ()
    # A party that no coalition names matters if it governs; or, when nobody does, if it could.
    unnamed = [party for party in alone if not any(party.name in c.parties for c in named)]
    routes = {c: find_route(c, seats, majority) for c in (*named, *unnamed)}
    hung = all(route.change == "gains" for route in routes.values())
    matter = (c for c in unnamed if routes[c].change == "loses" or (hung and routes[c].possible))
    return (*named, *matter)
