"""The rules that turn the marks on a paper into a ranking."""

import re
from collections.abc import Container
from dataclasses import dataclass
from typing import Literal, TypeAlias

from audit.common.names import heading
from margins.contest import Candidate, Ranking

Mark: TypeAlias = Candidate | tuple[Candidate, ...]
"""What is at one rank: a candidate, or else a tuple of nobody or of several."""

Marks: TypeAlias = tuple[Mark, ...]

SKIPPED: Mark = ()
OVERVOTE: Mark = (-1, -2)
"""Several candidates at one rank, where the file does not say which."""

EFFECTS = {
    "overvote": "had several candidates at one rank",
    "skipped_rank": "skipped a rank",
    "ended_by_skip": "ended at a skipped rank",
    "repeat": "repeated a candidate",
    "write_in": "had a write-in passed over",
    "withdrawn": "had a withdrawn candidate passed over",
}

_SKIPS_ALLOWED = {"stop": 0, "stop-after-two": 1, "ignore": float("inf")}


@dataclass(frozen=True)
class Rules:
    """See 'Ballot rules' in docs/formats.md."""

    overvotes: Literal["stop", "skip"] = "stop"
    skipped_ranks: Literal["stop-after-two", "stop", "ignore"] = "stop-after-two"
    repeats: Literal["ignore", "stop", "erase"] = "ignore"
    write_ins: Literal["as-declared", "ignore", "candidate"] = "as-declared"

    def __str__(self) -> str:
        return ", ".join(f"{rule}: {choice}" for rule, choice in vars(self).items())


def is_write_in(name: str) -> bool:
    """Whether a name stands for write-ins at large, and not for one person."""
    return bool(
        re.fullmatch(r"uwi|(undeclared|unresolved|uncertified)?writeins?\d*", heading(name))
    )


def interpret(
    marks: Marks, rules: Rules, write_ins: Container[Candidate], withdrawn: Container[Candidate]
) -> tuple[Ranking, set[str]]:
    """The ranking that these marks count as, and which of `EFFECTS` applied.

    >>> interpret((0, 0, 1), Rules(), (), ())
    ((0, 1), {'repeat'})
    """
    ranking: list[Candidate] = []
    effects: set[str] = set()
    skipped = 0
    for mark in marks:
        group = mark if isinstance(mark, tuple) else (mark,)
        if rules.repeats == "erase" and any(c in ranking for c in group):
            effects.add("repeat")
            group = tuple(c for c in group if c not in ranking)
        if not group:
            skipped += 1
            continue
        if skipped:
            effects.add("skipped_rank")
            if skipped > _SKIPS_ALLOWED[rules.skipped_ranks]:
                effects.add("ended_by_skip")
                break
        skipped = 0
        if len(group) > 1:
            effects.add("overvote")
            if rules.overvotes == "stop":
                break
        elif group[0] in write_ins:
            effects.add("write_in")
        elif group[0] in withdrawn:
            effects.add("withdrawn")
        elif group[0] in ranking:
            effects.add("repeat")
            if rules.repeats == "stop":
                break
        else:
            ranking.append(group[0])
    return tuple(ranking), effects
