"""The counting rules that are offered, each as a few choices within one count."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from margins.errors import MarginError


class Transfer(Enum):
    """What a paper is worth when it leaves an elected candidate."""

    WEIGHTED = auto()
    """Its old value, times the surplus, over the tally."""
    WEIGHTED_UNEXHAUSTED = auto()
    """The same, with exhausted papers taken out of the tally first. No paper gains value."""
    UNWEIGHTED = auto()
    """The surplus over the number of papers, whatever the old value. A paper can gain value."""


class Surpluses(Enum):
    """Which of several waiting surpluses moves next."""

    LARGEST = auto()
    EARLIEST_THEN_LARGEST = auto()
    TOGETHER = auto()


class Parcels(Enum):
    """Which papers move as one parcel. What a parcel gives each candidate is rounded down."""

    BY_VALUE = auto()
    """Those of one value."""
    BY_VALUE_IN_TURN = auto()
    """The same, but an exclusion takes a stage for each value, highest first."""
    AS_RECEIVED = auto()
    """Those that have always moved together."""


class Ties(Enum):
    """What settles a tie before a lot is drawn."""

    NOTHING = auto()
    LATEST_DIFFERENCE = auto()
    """The latest stage at which any of those tied differed, and so on among the rest."""
    ALL_DIFFERENT = auto()
    """The latest stage at which no two of them were level."""


class Ending(Enum):
    """A way to end early. Every rule ends when as many continue as there are vacancies."""

    NONE = auto()
    HIGHER_OF_LAST_TWO = auto()
    """For the last vacancy, once no surplus waits."""
    CLEAR_LEADERS = auto()
    """Each leader has more than all the others and the waiting surpluses together."""


@dataclass(frozen=True)
class Rule:
    """One law's choices.

    Tallies are kept to `places` decimal places. So are papers' values, unless `places` is 0, when
    they are exact. With `rounds_fraction`, surplus over tally is rounded down before it is used.
    With `needs_many_preferences`, a paper that numbers only a few candidates may be informal.
    `ties` settles who goes out, and `surplus_ties` and `last_two_ties` those two cases, if the law
    treats them otherwise.
    """

    name: str
    source: str
    transfer: Transfer
    surpluses: Surpluses
    parcels: Parcels
    ties: Ties
    ending: Ending
    places: int
    rounds_fraction: bool = False
    needs_many_preferences: bool = False
    surplus_ties: Ties | None = None
    last_two_ties: Ties | None = None

    @property
    def unit(self) -> int:
        """How many of the smallest steps of a tally make one vote."""
        return int(10**self.places)


SCOTLAND = Rule(
    name="scotland",
    source="Scottish Local Government Elections Order 2011, Schedule 1",
    transfer=Transfer.WEIGHTED,
    surpluses=Surpluses.LARGEST,
    parcels=Parcels.BY_VALUE,
    ties=Ties.LATEST_DIFFERENCE,
    ending=Ending.NONE,
    places=5,
)

RCTAB = Rule(
    name="rctab",
    source="RCTab's Tabulator, with several winners a round, a whole threshold and four places",
    transfer=Transfer.WEIGHTED,
    surpluses=Surpluses.TOGETHER,
    parcels=Parcels.BY_VALUE,
    ties=Ties.NOTHING,
    ending=Ending.NONE,
    places=4,
    rounds_fraction=True,
)

# The Regulation is open to several readings. Where it is, this is the Commission's practice as
# ConcreteSTV records it (NSWECLocalGov2021): parcels of one value are not merged, and nobody is
# elected part of the way through an exclusion.
NSW_LOCAL = Rule(
    name="nsw-local",
    source="Local Government (General) Regulation 2005 (NSW), Schedule 5, by the practice of 2021",
    transfer=Transfer.WEIGHTED_UNEXHAUSTED,  # clauses 6(1)(b), 7(4) and 7(6)
    surpluses=Surpluses.EARLIEST_THEN_LARGEST,  # 8(1) and (2)
    parcels=Parcels.AS_RECEIVED,  # 9(2)
    ties=Ties.LATEST_DIFFERENCE,  # 8(4), 9(5) and (6)
    ending=Ending.CLEAR_LEADERS,  # 11(2) and (3)
    places=0,  # 7(4)(c) and 9(2)(b)(ii)
    needs_many_preferences=True,
)

# The Commission's practice, by ConcreteSTV's record, is to make no bulk exclusion under (13A).
SENATE = Rule(
    name="senate",
    source="Commonwealth Electoral Act 1918, section 273, by the Commission's practice",
    transfer=Transfer.UNWEIGHTED,  # subsection (9)
    surpluses=Surpluses.EARLIEST_THEN_LARGEST,  # (20) to (23)
    parcels=Parcels.BY_VALUE_IN_TURN,  # (13AA)
    ties=Ties.LATEST_DIFFERENCE,  # (29), (31) and (31A), as amended in December 2021
    ending=Ending.HIGHER_OF_LAST_TWO,  # (17)
    places=0,  # (9)(b)
    needs_many_preferences=True,
    surplus_ties=Ties.ALL_DIFFERENT,  # (22)
    last_two_ties=Ties.NOTHING,  # (17)
)

FORMER_SENATE = replace(SENATE, ties=Ties.ALL_DIFFERENT, last_two_ties=None)
"""The Senate's ties as the first plans broke them. Their audits go on under this."""

RULES = {rule.name: rule for rule in (SCOTLAND, RCTAB, NSW_LOCAL, SENATE)}

_NOT_OFFERED = {
    "meek": "Meek's method",
    "warren": "Warren's method",
    "hare": "Hare-Clark",
    "random": "A count that transfers a random sample of papers",
    "sample": "A count that transfers a random sample of papers",
    "ticket": "A count with group voting tickets",
}


def rule_named(name: str) -> Rule:
    """The rule of this name. One that is not offered is refused, by name if it is a known one.

    >>> rule_named("Scotland").places
    5
    """
    wanted = name.strip().casefold()
    if wanted in RULES:
        return RULES[wanted]
    refused = next((title for word, title in _NOT_OFFERED.items() if word in wanted), None)
    raise MarginError(
        f"{refused or f'A count called {name!r}'} is not offered, and another rule could elect "
        f"other members. The rules offered are {', '.join(RULES)}."
    )
