"""RCTab's configuration, which says how the ballots beside it were counted."""

from dataclasses import dataclass, field

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files.source import Source
from audit.files.tree import json_has, json_items
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.terms import CountingTerms
from audit.inputs.readers.vendors.node import Node

SIGN = b'"cvrFileSources"'

_RULE_OFFERED = "multiWinnerAllowMultipleWinnersPerRound"
_OVERVOTES = {"exhaustImmediately": "stop", "alwaysSkipToNextRank": "skip"}
_SKIPPED_RANKS = {"0": "stop", "1": "stop-after-two"}


@dataclass
class Configuration(RawSeat):
    """A contest's candidates and terms, with no ballots.

    `spellings` gives the candidate for each folded name, alias or code. `rules` are its choices
    for the rules of the election file.
    """

    spellings: dict[str, int] = field(default_factory=dict)
    rules: dict[str, str] = field(default_factory=dict)


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    return json_has(source, SIGN)


def read(source: Source) -> list[RawSeat]:
    """Read a configuration as a seat with no ballots. Editions before 3 pass it over."""
    if source.settings.edition < 3:
        source.notices.append(f"{source.label} holds no ballots, and was not read.")
        return []
    root = Node.of(source.label, next(json_items(source, "")))
    people, rules = root.all("candidates"), (root.all("rules") or [Node(source.label, {})])[0]
    found = Configuration(source.name, source.label, [person.text("name") for person in people])
    for candidate, person in enumerate(people):
        names = [person.text("name"), person.text("code"), *person.texts("aliases")]
        found.spellings |= {fold(name): candidate for name in names if name}
        found.withdrawn |= {candidate} if person.flag("excluded") else set()

    if (members := rules.number("numberOfWinners")) == 0:
        problem = "it elects everyone above a threshold, which is not offered."
        raise InputError(source.label, f"{problem} If the count was not so, move this file away.")
    mode = rules.text("winnerElectionMode") or _RULE_OFFERED
    variants = [name for name in ("hareQuota", "nonIntegerWinningThreshold") if rules.flag(name)]
    counting = " with ".join(["rctab" if mode == _RULE_OFFERED else mode, *variants])
    found.terms = CountingTerms(members, source.label, counting, f"{source.name} says so")

    if overvotes := rules.text("overvoteRule"):
        found.rules["overvotes"] = _OVERVOTES.get(overvotes, overvotes)
    if skips := rules.text("maxSkippedRanksAllowed"):
        found.rules["skipped_ranks"] = _SKIPPED_RANKS.get(skips, "ignore")
    if rules.flag("exhaustOnDuplicateCandidate"):
        found.rules["repeats"] = "stop"
    return [found]
