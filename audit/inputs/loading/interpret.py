"""From a seat as its file has it to a contest: settle the candidates, and apply the rules."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, combinations

import numpy as np

from audit.common.errors import InputError
from audit.common.names import fold, heading, join, suggest
from audit.election.records import Indices, Records
from audit.election.rules import Rules, interpret, is_write_in
from audit.files import limits
from audit.inputs.loading.candidates import Nomination
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.terms import CountingTerms
from margins import Contest
from margins.contest import Candidate, Ranking

_COLORADO = (
    "These rules are like Colorado's, but Colorado first erases every mark for an undeclared "
    "write-in, which can change the winner. For its rules, write 'rules: {preset: colorado}'."
)


@dataclass(frozen=True)
class Interpreted:
    """A seat after the ballot rules are applied, and before it is counted.

    `records.ranking` is an index into `contest.ballots`. `effects` counts what the rules did.
    `terms` are its file's, with the candidates numbered as in `contest`.
    """

    contest: Contest
    records: Records | None
    effects: dict[str, int]
    unrecorded: int = 0
    terms: CountingTerms = field(default_factory=CountingTerms)


def interpret_seat(
    raw: RawSeat, nominations: list[Nomination], rules: Rules, notices: list[str], members: int = 1
) -> Interpreted:
    """Apply the candidates table and the ballot rules to one seat."""
    limits.check(raw.label, sum(raw.counts), limits.PAPERS_IN_A_SEAT, "papers in one seat")
    write_ins = _write_ins(raw, nominations, rules)
    kept = [c for c in range(len(raw.candidates)) if c not in write_ins | raw.withdrawn]
    names, parties = _candidates(raw, kept, nominations, notices)

    effects: Counter[str] = Counter()
    rankings: list[Ranking] = raw.marks  # type: ignore[assignment]
    if len(kept) < len(raw.candidates) or rules.numbering != "optional" or not _all_plain(raw):
        unmarked = range(len(raw.candidates), len(raw.candidates) + len(names) - len(kept))
        renumbered = {old: new for new, old in enumerate([*kept, *unmarked])}
        boxes = [*renumbered, *raw.withdrawn]
        rankings = []
        for marks, count in zip(raw.marks, raw.counts, strict=True):
            ranking, applied = interpret(marks, rules, write_ins, raw.withdrawn, boxes)
            rankings.append(tuple(renumbered[c] for c in ranking))
            for effect in applied:
                effects[effect] += count
    if effects["withdrawn"]:
        gone = join([raw.candidates[c] for c in sorted(raw.withdrawn)], most=8)
        notices.append(f"Withdrawn in {raw.name}, and so passed over on every paper: {gone}.")
    if _is_colorado_but_for_write_ins(raw, rules) and _COLORADO not in notices:
        notices.append(_COLORADO)
    ballots, places = _in_order(rankings, raw.counts, len(names))
    is_uncontested = 1 <= len(names) <= members
    if not is_uncontested and not any(count for ranking, count in ballots.items() if ranking):
        problem = "every ballot is blank" if sum(raw.counts) else "there are no ballots"
        if effects["incomplete"]:
            problem = f"no ballot ranks all {len(names)} candidates, as the rules require"
        raise InputError(raw.label, f"in {raw.name} {problem}, so nobody won. Check the file.")
    records = raw.records
    if records is not None:
        records = replace(records, ranking=places[records.ranking])
    terms = raw.terms.renumbered({old: new for new, old in enumerate(kept)})
    contest = Contest(raw.name, names, ballots, parties)
    return Interpreted(contest, records, dict(+effects), terms=terms)


def _is_colorado_but_for_write_ins(raw: RawSeat, rules: Rules) -> bool:
    """Whether the seat has write-ins, and rules that differ from Colorado's only on those."""
    alike = (rules.repeats, rules.skipped_ranks, rules.preset) == ("erase", "stop", None)
    return alike and rules.write_ins == "as-declared" and any(map(is_write_in, raw.candidates))


def _in_order(
    rankings: list[Ranking], counts: list[int], candidates: int
) -> tuple[dict[Ranking, int], Indices]:
    """Total the papers for each distinct ranking, sorted. Also gives each input's index there."""
    lengths = np.fromiter(map(len, rankings), int, len(rankings))
    width = lengths.max(initial=1)
    table = np.zeros((len(rankings), width), np.min_scalar_type(candidates))
    table[np.arange(width) < lengths[:, None]] = np.fromiter(chain(*rankings), np.int32) + 1
    order = np.lexsort(table.T[::-1])
    new = np.ones(len(order), bool)
    new[1:] = np.diff(table[order], axis=0).any(axis=1)
    places = np.empty(len(order), np.int32)
    places[order] = np.cumsum(new) - 1
    papers = np.bincount(places, counts).astype(int).tolist()
    return dict(zip(map(rankings.__getitem__, order[new].tolist()), papers, strict=True)), places


def _all_plain(raw: RawSeat) -> bool:
    """Whether no paper has an overvote, a skipped rank or a repeat, so no rule can apply."""
    if not all(isinstance(mark, int) for mark in set(chain.from_iterable(raw.marks))):
        return False
    return sum(map(len, raw.marks)) == sum(map(len, map(set, raw.marks)))


def _write_ins(raw: RawSeat, nominations: list[Nomination], rules: Rules) -> frozenset[Candidate]:
    """The candidates who are only lines for write-ins, and whom the rules pass over."""
    if rules.write_ins == "candidate" or (rules.write_ins == "as-declared" and raw.declared):
        return frozenset()
    listed = {fold(n.name) for n in nominations if rules.write_ins == "as-declared"}
    named = enumerate(raw.candidates)
    return frozenset(c for c, name in named if is_write_in(name) and fold(name) not in listed)


def _candidates(
    raw: RawSeat, kept: list[Candidate], nominations: list[Nomination], notices: list[str]
) -> tuple[tuple[str, ...], tuple[str | None, ...]]:
    """Names and parties: the file's candidates in its order, then any others who were nominated."""
    unseen = {fold(nomination.name): nomination for nomination in nominations}
    found: dict[str, tuple[str, str | None]] = {}
    for candidate in kept:
        name, where = raw.candidates[candidate], raw.mentions.get(candidate, raw.label)
        party = raw.parties[candidate] if raw.parties else None
        if not name:
            raise InputError(where, f"a candidate in {raw.name} has no name. Give them one.")
        if fold(name) in found:
            if not raw.declared or nominations or name.isdecimal():
                raise InputError(where, f"two candidates in {raw.name} are '{name}'. Rename one.")
            notices.append(f"{raw.name} lists '{name}' twice; they are counted as two people.")
            name = f"{name} ({candidate + 1})"
        if nomination := unseen.pop(fold(name), None):
            name, party = nomination.name, nomination.party or party
        elif nominations and not is_write_in(name):
            raise InputError(
                where,
                f"'{name}' is not in the candidates table for {raw.name}. "
                f"{suggest(name, (n.name for n in nominations))} Correct it, or add the candidate.",
            )
        found[fold(name)] = (name, party)
    passed_over = set(map(fold, raw.candidates))
    found |= {key: (n.name, n.party) for key, n in unseen.items() if key not in passed_over}
    names = tuple(name for name, _ in found.values())
    if not raw.declared and not nominations:
        notices += _lookalikes(raw, names)
    return names, tuple(party for _, party in found.values())


def _lookalikes(raw: RawSeat, names: tuple[str, ...]) -> list[str]:
    """Notices of candidates whose names are so alike that one may be a misspelling."""
    bare: dict[str, str] = {}
    for candidate, name in enumerate(raw.candidates):
        if (other := bare.setdefault(heading(name) or name, name)) != name:
            problem = f"'{name}' and '{other}' differ only in punctuation."
            cure = "Spell them alike; or, if they are two people, list both in a candidates table."
            raise InputError(raw.mentions.get(candidate, raw.label), f"{problem} {cure}")
    words = [name for name in names[:100] if len(name) > 3 and not any(map(str.isdigit, name))]
    pairs = [
        (name, other)
        for i, name in enumerate(words)
        for other in difflib.get_close_matches(name, words[i + 1 :], n=1, cutoff=0.8)
    ]
    pairs += [pair for pair in _shortened(raw, names) if pair not in pairs]
    return [
        f"In {raw.name}, '{name}' and '{other}' are counted as two people. A candidates table "
        "would catch a misspelling."
        for name, other in pairs[:3]
    ]


def _shortened(raw: RawSeat, names: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """Pairs of names like 'Ann Lee' and 'A. Lee' that no paper ranks together."""

    def is_within(short: list[str], full: list[str]) -> bool:
        known = {*full, *(word[0] for word in full if word not in short)}
        return set(short) <= known and any(len(word) > 2 for word in short)

    plain = (name for name in names[:100] if not any(map(str.isdigit, name)))
    words = {name: re.findall(r"\w+", name.casefold()) for name in plain}
    for (name, its_words), (other, others) in combinations(words.items(), 2):
        if is_within(its_words, others) or is_within(others, its_words):
            both = {raw.candidates.index(name), raw.candidates.index(other)}
            if not any(both.issubset(marks) for marks in raw.marks):
                yield name, other
