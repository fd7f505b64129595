"""The rules that turn the marks on a paper into a ranking."""

import re
from collections.abc import Collection, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from audit.common.names import heading
from margins.contest import Candidate, Ranking

Mark: TypeAlias = Candidate | tuple[Candidate, ...]
"""What is at one rank: a candidate, or else a tuple of nobody or of several."""

Marks: TypeAlias = tuple[Mark, ...]

Numbering: TypeAlias = Literal[
    "optional", "filled", "full", "full-or-one-of-two", "full-unless-two"
]

SKIPPED: Mark = ()
OVERVOTE: Mark = (-1, -2)
"""Several candidates at one rank, where the file does not say which."""

TICK, CROSS = -3, -4
"""What a box may hold in place of a number. After its ranks, a paper's marks may have a tuple of
`TICK` and the candidates who were ticked, and another for `CROSS`."""

SYMBOLS = dict.fromkeys("/\\v\u2713\u2714\u221a\u2611\u2705", TICK) | {"tick": TICK}
SYMBOLS |= dict.fromkeys("x\u00d7\u2715\u2716\u2717\u2718\u2612", CROSS) | {"cross": CROSS}

EFFECTS = {
    "overvote": "had several candidates at one rank",
    "skipped_rank": "skipped a rank",
    "ended_by_skip": "ended at a skipped rank",
    "repeat": "repeated a candidate",
    "write_in": "had a write-in passed over",
    "withdrawn": "had a withdrawn candidate passed over",
    "tick_counted": "had a tick or cross counted as a 1",
    "tick": "had a tick or cross that did not count",
    "incomplete": "did not number the boxes as a formal paper must",
}

_SKIPS_ALLOWED = {"stop": 0, "stop-after-two": 1, "ignore": float("inf")}
_ENDS_AT_A_FAULT = {"overvotes": "stop", "skipped_ranks": "stop", "repeats": "stop"}

# docs/reference/rules.md says which of these texts were read, and where a preset departs from one.
PRESETS = {
    "nsw": {**_ENDS_AT_A_FAULT, "ticks": "lone"},
    "federal": {**_ENDS_AT_A_FAULT, "ticks": "ignore", "numbering": "full-or-one-of-two"},
    "victoria": {**_ENDS_AT_A_FAULT, "ticks": "ignore", "numbering": "full"},
    "western-australia": {**_ENDS_AT_A_FAULT, "ticks": "lone", "numbering": "filled"},
    "colorado": {**_ENDS_AT_A_FAULT, "repeats": "erase", "write_ins": "erase"},
}
LAWS = {
    "nsw": "Electoral Act 2017 (NSW), s 165",
    "federal": "Commonwealth Electoral Act 1918, s 268",
    "victoria": "Electoral Act 2002 (Vic), s 112",
    "western-australia": "Electoral Act 1907 (WA), ss 128 and 139 to 140A",
    "colorado": "Colorado's Election Rule 26.7 (8 CCR 1505-1)",
}
FORMER_PRESETS = {
    "federal": {"numbering": "full-unless-two"},
    "western-australia": {"ticks": "ignore", "numbering": "optional"},
}
"""What a preset chose in a plan that does not state its rules. Its audit goes on under these."""


@dataclass(frozen=True)
class Rules:
    """How unclear marks become a ranking: see docs/reference/rules.md. `preset` is a label."""

    overvotes: Literal["stop", "skip"] = "stop"
    skipped_ranks: Literal["stop-after-two", "stop", "ignore"] = "stop-after-two"
    repeats: Literal["ignore", "stop", "erase"] = "ignore"
    write_ins: Literal["as-declared", "ignore", "erase", "candidate"] = "as-declared"
    ticks: Literal["refuse", "ignore", "lone", "lone-or-informal"] = "refuse"
    numbering: Numbering = "optional"
    preset: Literal["nsw", "federal", "victoria", "western-australia", "colorado"] | None = None

    def __str__(self) -> str:
        return ", ".join(f"{rule}: {choice}" for rule, choice in self.stated.items())

    @property
    def in_words(self) -> str:
        """The rules as a sentence, with where they come from."""
        if self.preset:
            is_altered = self != Rules(**with_preset(self.preset))
            source = f"the preset {self.preset}{', altered' if is_altered else ''}"
            choices = replace(self, preset=None)
            return f"The ballot rules are {source} ({LAWS[self.preset]}): {choices}."
        if self == Rules():
            return f"The ballot rules are the defaults, which follow no particular law: {self}."
        return f"The ballot rules are {self}."

    @property
    def stated(self) -> dict[str, str]:
        """Each rule's choice, to be shown. Rarely needed rules are left out while at default."""
        silent = {"ticks": "refuse", "numbering": "optional", "preset": None}
        return {k: v for k, v in vars(self).items() if k not in silent or v != silent[k]}

    @property
    def overvotes_are_gaps(self) -> bool:
        """Whether an overvote does to a ranking just what a skipped rank does."""
        return (self.overvotes, self.skipped_ranks) in (("stop", "stop"), ("skip", "ignore"))

    @property
    def short_is_informal(self) -> bool:
        """Whether a formal paper must rank every candidate, or all but one."""
        return self.numbering not in ("optional", "filled")


def with_preset(given: Any) -> Any:
    """An election file's rules, with its preset's choices for those that it leaves out.

    >>> Rules(**with_preset({"preset": "nsw", "repeats": "ignore"})).skipped_ranks
    'stop'
    """
    if isinstance(given, str):
        given = {"preset": re.sub(r"[\s_]+", "-", given.lower())}
    if isinstance(given, dict) and isinstance(given.get("preset"), str):
        return PRESETS.get(given["preset"], {}) | given
    return given


def is_write_in(name: str) -> bool:
    """Whether a name is a line for write-ins in general, such as 'Undeclared Write-ins'."""
    return bool(
        re.fullmatch(r"uwi|(undeclared|unresolved|uncertified)?writeins?\d*", heading(name))
    )


def as_mark(group: Iterable[Candidate]) -> Mark:
    """The mark for the candidates at one rank: the candidate if just one, or else a tuple."""
    distinct = tuple(dict.fromkeys(group))
    return distinct[0] if len(distinct) == 1 else distinct


def from_boxes(boxes: Sequence[int]) -> Marks:
    """The marks of a paper whose box c holds `boxes[c]`: a number, `TICK`, `CROSS`, or 0.

    >>> from_boxes([3, 1, 0, 3, CROSS])
    (1, (), (0, 3), (-4, 4))
    """
    at: dict[int, list[Candidate]] = {}
    for candidate, held in enumerate(boxes):
        at.setdefault(held, []).append(candidate)
    ranks = (as_mark(at.get(rank, ())) for rank in range(1, max(boxes, default=0) + 1))
    return (*ranks, *((symbol, *at[symbol]) for symbol in (TICK, CROSS) if symbol in at))


def interpret(
    marks: Marks,
    rules: Rules,
    write_ins: Container[Candidate],
    withdrawn: Container[Candidate],
    boxes: Collection[Candidate] = (),
) -> tuple[Ranking, set[str]]:
    """The ranking that these marks count as, and which of `EFFECTS` applied.

    `boxes` is everyone on the paper, which only `ticks` and `numbering` need to know.

    >>> interpret((0, 0, 1), Rules(), (), ())
    ((0, 1), {'repeat'})
    """
    effects: set[str] = set()
    symbols: dict[int, tuple[Candidate, ...]] = {}
    while marks and isinstance(last := marks[-1], tuple) and last[:1] in ((TICK,), (CROSS,)):
        symbols[last[0]], marks = last[1:], marks[:-1]
    if symbols:
        marks, counted = _with_symbols(marks, symbols, rules, len(boxes))
        effects.add("tick_counted" if counted else "tick")
    if rules.numbering != "optional" and (marks or symbols):
        stray = bool(symbols) and "tick_counted" not in effects
        if rules.short_is_informal:
            marks = _completed(marks, rules, boxes, stray)
        elif stray or not _is_filled(marks, boxes):
            marks = ()
        if not marks:
            effects.add("incomplete")
    return _follow(marks, rules, write_ins, withdrawn, effects), effects


def _with_symbols(
    numbers: Marks, symbols: dict[int, tuple[Candidate, ...]], rules: Rules, boxes: int
) -> tuple[Marks, bool]:
    """The marks that count on a paper with ticks or crosses, and whether one became its 1."""
    if rules.ticks in ("refuse", "ignore"):
        return numbers, False
    ticks, crosses = symbols.get(TICK, ()), symbols.get(CROSS, ())
    others_crossed = len(crosses) == boxes - 1
    if numbers:
        stands = rules.ticks == "lone" or others_crossed
        return (numbers if stands else ()), False
    stands_out = others_crossed or (rules.ticks == "lone" and len(crosses) > 1)
    if len(ticks) + len(crosses) == 1 or (len(ticks) == 1 and stands_out):
        return (ticks or crosses), True
    return (), False


def _completed(marks: Marks, rules: Rules, boxes: Collection[Candidate], stray: bool) -> Marks:
    """A paper's marks under full numbering, with one empty box put last; () if informal."""
    if len(boxes) == 2 and rules.numbering != "full":
        marks = marks[:1]
        stray = stray and rules.numbering != "full-unless-two"
    while marks and marks[-1] == SKIPPED:
        marks = marks[:-1]
    empty = [c for c in boxes if c not in marks]
    formal = marks and not stray and len(empty) <= 1 and len(marks) + len(empty) == len(boxes)
    return (*marks, *empty) if formal else ()


def _is_filled(marks: Marks, boxes: Collection[Candidate]) -> bool:
    """Whether every box but one has a number, be it the right one or not."""
    numbered = {candidate for mark in marks for candidate in as_group(mark) if candidate in boxes}
    unnamed = len(as_group(OVERVOTE)) * marks.count(OVERVOTE)
    return len(numbered) + unnamed >= len(boxes) - 1


def as_group(mark: Any) -> tuple[Any, ...]:
    """Everyone whom a mark is for, as a tuple. It undoes `as_mark`."""
    return mark if isinstance(mark, tuple) else (mark,)


def _follow(
    marks: Marks,
    rules: Rules,
    write_ins: Container[Candidate],
    withdrawn: Container[Candidate],
    effects: set[str],
) -> Ranking:
    """Turn marks into a ranking, rank by rank, until a rule ends it. Adds to `effects`."""
    ranking: list[Candidate] = []
    ends_at = {"overvote": rules.overvotes == "stop", "repeat": rules.repeats == "stop"}
    skipped = 0
    for mark in marks:
        group = _after_erasing(as_group(mark), rules, write_ins, ranking, effects)
        if not group:
            skipped += 1
            continue
        if skipped:
            effects.add("skipped_rank")
        if skipped > _SKIPS_ALLOWED[rules.skipped_ranks]:
            effects.add("ended_by_skip")
            break
        skipped = 0
        fault = _fault(group, write_ins, withdrawn, ranking)
        if not fault:
            ranking.append(group[0])
            continue
        effects.add(fault)
        if ends_at.get(fault):
            break
    return tuple(ranking)


def _after_erasing(
    group: tuple[Candidate, ...],
    rules: Rules,
    write_ins: Container[Candidate],
    ranked: Container[Candidate],
    effects: set[str],
) -> tuple[Candidate, ...]:
    """The candidates at one rank, less any write-in or repeat that the rules erase."""
    if rules.write_ins == "erase" and any(c in write_ins for c in group):
        effects.add("write_in")
        group = tuple(c for c in group if c not in write_ins)
    if rules.repeats == "erase" and any(c in ranked for c in group):
        effects.add("repeat")
        group = tuple(c for c in group if c not in ranked)
    return group


def _fault(
    group: tuple[Candidate, ...],
    write_ins: Container[Candidate],
    withdrawn: Container[Candidate],
    ranked: Container[Candidate],
) -> str:
    """Why a rank is not the next preference, as a key of `EFFECTS`; empty if it is."""
    if len(group) > 1:
        return "overvote"
    if group[0] in write_ins:
        return "write_in"
    if group[0] in withdrawn:
        return "withdrawn"
    return "repeat" if group[0] in ranked else ""
