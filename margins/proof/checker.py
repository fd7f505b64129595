"""Check a proof of margins, in whole numbers. docs/checking/proofs.md has the reasoning.

This file uses the standard library alone and shares no code with the search, so a copy of it works
by itself, on Python 3.9 or later. Candidates are numbered from 0. An *end* is the last candidates
of an elimination order, the winner last. Start from `check_seat` and `check_majority`, or their
likes for an incident, at the foot.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

End = tuple[int, ...]
Split = tuple[int, int, int, int]
"""(a, b, sign, limit): when a goes out, b's tally times the sign is at most the limit."""

MOST_STEPS = 100_000
MOST_SPLITS = 100
_NUMBER = "([0-9]{1,18})"
_SPLIT = re.compile(f"split {_NUMBER} {_NUMBER} {_NUMBER}")
_TERM = re.compile(rf"{_NUMBER}\*(?:{_NUMBER}<{_NUMBER}|#{_NUMBER})")
_CHANGE = re.compile(f"{_NUMBER}:([0-9 ]*)>([0-9 ]*)")
_ones = getattr(int, "bit_count", lambda bits: bin(bits).count("1"))  # the first is from 3.10


class ProofError(Exception):
    """A proof does not show what it states."""


def require(holds: object, otherwise: str) -> None:
    """Go on only if this holds."""
    if not holds:
        raise ProofError(otherwise)


@contextmanager
def within(part: str) -> Iterator[None]:
    """Name the part in which anything fails."""
    try:
        yield
    except ProofError as error:
        raise ProofError(f"{part} fails: {error}") from None


class BallotBox:
    """A seat's ballots. A *pile* of them is a whole number, with a bit for each ranking in it."""

    def __init__(self, cast: Mapping[tuple[int, ...], int], candidates: int) -> None:
        self.cast, self.everyone = cast, frozenset(range(candidates))
        rankings = sorted(cast, key=cast.__getitem__, reverse=True)
        rows: list[dict[int, list[int]]] = [defaultdict(list) for _ in range(candidates)]
        for row, ranking in enumerate(rankings):
            for marked, candidate in zip(rows, ranking):
                marked[candidate].append(row)
        self.all = (1 << len(rankings)) - 1
        # For each preference in turn, the pile that gives it to each candidate.
        self._marks = [{c: _pile(at) for c, at in marked.items()} for marked in rows if marked]
        # For each binary digit, the pile of rankings whose number of ballots has that digit.
        numbers = [cast[ranking] for ranking in rankings]
        self._digits = [
            _pile([row for row, number in enumerate(numbers) if number >> digit & 1])
            for digit in range(max(numbers, default=0).bit_length())
        ]
        self.tallies = lru_cache(50_000)(self._tallies)
        self.first = dict(Counter(self.tallies(self.everyone)).most_common())

    def size(self, pile: int) -> int:
        """The number of ballots in a pile."""
        return sum(_ones(pile & has) << digit for digit, has in enumerate(self._digits))

    def piles(self, standing: Collection[int]) -> dict[int, int]:
        """What each candidate holds when just these stand."""
        piles, left = dict.fromkeys(standing, 0), self.all
        for marked in self._marks:
            for candidate in standing:
                taken = left & marked.get(candidate, 0)
                piles[candidate] |= taken
                left ^= taken
        return piles

    def _tallies(self, standing: frozenset[int]) -> dict[int, int]:
        return {candidate: self.size(pile) for candidate, pile in self.piles(standing).items()}


def _pile(rows: list[int]) -> int:
    bits = bytearray(b"0" * (max(rows, default=0) + 1))
    for row in rows:
        bits[row] = ord("1")
    return int(bits[::-1], 2)


class Bounds:
    """The fewest changed ballots with which a count could finish with a given end.

    `added` and `removed` more ballots come free. So do the changes and removals of some `places`,
    each given with its ballots. No bound is sought above `enough`.

    It may be `by` ballots added or removed instead, or by *moves*: each does one or the other.
    """

    def __init__(
        self,
        ballots: BallotBox,
        enough: int,
        added: int = 0,
        removed: int = 0,
        places: Sequence[tuple[BallotBox, int, int]] = (),
        by: str = "changed",
    ) -> None:
        self.ballots, self.enough, self.removed = ballots, enough, removed
        self.places, self.by = places, by
        self.added = added + sum(changed for _, changed, _ in places)

    def by_gap(self, end: End) -> int:
        """The first of the end must go out now, and each outsider at some time before."""
        standing = frozenset(end)
        fewest = self._to_put_out(end[0], self.ballots.tallies(standing)[end[0]], standing)
        for outsider, first in self.ballots.first.items():
            may_raise = first > fewest or self.by == "added"
            if fewest < self.enough and may_raise and outsider not in standing:
                fewest = max(fewest, self._to_put_out(outsider, first, standing | {outsider}))
        return fewest

    def _to_put_out(self, loser: int, tally: int, standing: frozenset[int]) -> int:
        rivals = sorted(n for c, n in self.ballots.tallies(standing).items() if c != loser)
        taken = self.removed + sum(changed + removed for _, changed, removed in self.places)
        return to_level(tally - taken, rivals, self.added, self.by)

    def by_weights(self, end: End, splits: Sequence[Split], terms: Iterable[str]) -> int:
        """Add up inequalities that the end needs, and see how many changes their sum takes.

        The sum says that the scores of all the ballots come to at most `limit`. A ballot scores
        `worth[a][b]` if b holds it in the round in which a goes out.
        """
        worth, limit = {a: dict.fromkeys(end[i:], 0) for i, a in enumerate(end)}, 0
        for term in terms:
            if not (match := _TERM.fullmatch(term)):
                raise ProofError(f"'{term[:40]}' is not a weight of 0 or more on an inequality")
            weight, a, b, split = (int(number or 0) for number in match.groups())
            if match[4]:
                require(1 <= split <= len(splits), f"'{term}' names no split on the way here")
                a, b, sign, most = splits[split - 1]
                worth[a][b] += weight * sign
                limit += weight * most
            else:
                require(b in worth.get(a, ()), f"'{term}' does not follow from this order")
                worth[a][a] += weight
                worth[a][b] -= weight
        scores = self._after_places(worth)
        excess = sum(score * number for score, number in scores) - limit
        # The lowest score that any ranking has from a round on: if b then holds it, and at all.
        lowest, onward = 0, dict[int, int]()
        for a in reversed(end):
            onward = {b: score + onward.get(b, lowest) for b, score in worth[a].items()}
            lowest = min(0, *onward.values())

        def could_do(ballots: int) -> bool:
            """Take out the ballots that score highest, and put in ones that score lowest."""
            out = ballots * (self.by in ("changed", "removed"))
            if self.by == "moves":  # each takes one out, if that does more than to put one in
                out = min(ballots, sum(number for score, number in scores if score > -lowest))
            new = {"removed": 0, "moves": ballots - out}.get(self.by, ballots)
            left, to_take = excess + (new + self.added) * lowest, out + self.removed
            for score, number in scores:
                left -= max(score, 0) * min(number, to_take)
                to_take -= min(number, to_take)
            return left <= 0

        fewest, most = 0, self.enough
        while fewest < most:
            middle = (fewest + most) // 2
            fewest, most = (fewest, middle) if could_do(middle) else (middle + 1, most)
        return fewest

    def _after_places(self, worth: dict[int, dict[int, int]]) -> list[tuple[int, int]]:
        """How many ballots have each score, highest first, once each place has lost its highest.

        A changed one leaves whatever its score, as the one put in for it scores no more.
        """
        left = _scores(self.ballots, worth)
        for box, changed, removed in self.places:
            gone = 0
            for score, number in sorted(_scores(box, worth).items(), reverse=True):
                taken = max(0, min(number, changed + removed * (score > 0) - gone))
                left[score] -= taken
                gone += taken
        return sorted(left.items(), reverse=True)


def _scores(box: BallotBox, worth: dict[int, dict[int, int]]) -> Counter[int]:
    """How many ballots have each score."""
    scoring = {0: box.all}
    for in_round in worth.values():
        for holder, held in box.piles(in_round).items():
            if in_round[holder]:
                after: dict[int, int] = defaultdict(int)
                for score, pile in scoring.items():
                    after[score] |= pile & ~held
                    after[score + in_round[holder]] |= pile & held
                scoring = {score: pile for score, pile in after.items() if pile}
    return Counter({score: box.size(pile) for score, pile in scoring.items()})


def to_level(tally: int, rivals: Iterable[int], spare: int = 0, by: str = "changed") -> int:
    """The fewest changes that bring a tally down to its rivals', which are given lowest first.

    Against the q lowest, a change closes at most q + 1 of the gap, a removal or a move q, and an
    added or a spare ballot 1.

    >>> to_level(10, [2, 4]), to_level(10, [2, 4], spare=5), to_level(10, [2, 4], by="added")
    (5, 3, 14)
    """
    fewest = 0
    for q, total in enumerate(accumulate(rivals), 1):
        each = q + 1 if by == "changed" else 1 if by == "added" else q
        fewest = max(fewest, (q * tally - total - spare + each - 1) // each)
    return fewest


def step_name(end: End, splits: Sequence[Split] = ()) -> str:
    """The key of a step: its end, then the side that it takes of each split."""
    sides = "".join("-" if sign > 0 else "+" for _, _, sign, _ in splits)
    return f"{' '.join(map(str, end))} {sides}".strip()


def check(
    ballots: BallotBox,
    targets: Iterable[int],
    proof: Any,
    added: int = 0,
    removed: int = 0,
    places: Sequence[tuple[BallotBox, int, int]] = (),
    by: str = "changed",
) -> int:
    """The proof's `margin`, once its `steps` show that fewer changes elect none of `targets`.

    That holds even with `added` more ballots put in and `removed` taken out. `Bounds` has the rest.
    """
    require(isinstance(proof, dict), "there is no proof")
    margin, steps = proof.get("margin"), proof.get("steps")
    require(type(margin) is int and 0 <= margin < 10**9, "the margin is not a number of ballots")
    require(isinstance(steps, dict) and len(steps) <= MOST_STEPS, "the steps cannot be read")
    bounds = Bounds(ballots, margin, added, removed, places, by)
    waiting: list[tuple[End, tuple[Split, ...]]] = [((c,), ()) for c in sorted(targets)]
    while waiting:
        end, splits = waiting.pop()
        if (fewest := bounds.by_gap(end)) >= margin:
            continue
        step = steps.get(name := step_name(end, splits), "")
        with within(f"step '{name}'"):
            require(isinstance(step, str), "it is not text")
            if step == "each":
                require(len(end) < len(ballots.everyone) and not splits, "nobody is left to add")
                waiting += [((c, *end), ()) for c in sorted(ballots.everyone.difference(end))]
            elif match := _SPLIT.fullmatch(step):
                a, b, most = map(int, match.groups())
                require(a in end and b in end[end.index(a) :], "it splits no tally of this order")
                require(len(splits) < MOST_SPLITS, "it is split too often")
                sides = ((a, b, 1, most), (a, b, -1, -most - 1))
                waiting += [(end, (*splits, side)) for side in sides]
            else:
                short = f"it is missing, and the tallies alone show only {fewest:,}"
                require(step, f"{short}, not {margin:,}")
                require(step.startswith("weigh "), "it is not 'each', 'split' or 'weigh'")
                fewest = bounds.by_weights(end, splits, step.split(" ")[1:])
                require(fewest >= margin, f"its weights show only {fewest:,}, not {margin:,}")
    return int(margin)


class Moves(NamedTuple):
    """The most votes that can be taken from anyone, and the most that can be handed out."""

    down: int
    up: int


class Rounds:
    """The published tallies of a count. `slack` is the votes by which they do not add up.

    With `contenders`, it is assumed that only so many of the last candidates could win.
    """

    def __init__(self, rounds: Any, winner: int, may_exhaust: bool, contenders: int | None) -> None:
        self.rounds: list[dict[int, int]] = [dict(tallies) for tallies in rounds]
        self.winner, self.slack = winner, 0
        enough = [tallies for tallies in self.rounds if contenders and len(tallies) >= contenders]
        self.contenders = set(enough[-1] if enough else self.rounds[0])
        for before, after in zip(self.rounds, self.rounds[1:]):
            lost = sum(max(0, before[c] - after[c]) for c in after)
            surplus = sum(after.values()) + lost - sum(before.values())
            self.slack += lost + (max(0, surplus) if may_exhaust else abs(surplus))

    def could_win(self, target: int, changed: int, added: int = 0, removed: int = 0) -> bool:
        """False only if so many changes elect `target` on no ballots that give these rounds.

        That holds even with `added` more ballots put in and `removed` taken out.
        """
        if target == self.winner or target not in self.contenders:
            return target == self.winner
        moves = Moves(changed + self.slack + removed, changed + self.slack + added)
        left = set(self.rounds[0])  # those who stand when the count first lies within round `now`
        for now, after in zip(self.rounds, [*self.rounds[1:], {}]):
            if target not in after:
                return self._outlast(now, left, {target}, moves) == {target}
            start, leaving = left, now.keys() - after
            for last in leaving:
                rest = self._outlast(now, start | {last}, {last, target}, moves)
                if rest & leaving == {last} and self._could_go(now, rest, last, moves):
                    left = left & (rest - {last})
            if left & leaving:
                break
        return False

    def enough(self, targets: Iterable[int], n: int, added: int, removed: int, by: str) -> bool:
        """Whether n ballots might elect a target. A move does no more here than a removal."""
        added, removed = added + n * (by == "added"), removed + n * (by in ("removed", "moves"))
        return any(self.could_win(c, n * (by == "changed"), added, removed) for c in targets)

    def _outlast(self, now: dict[int, int], start: set[int], kept: set[int], m: Moves) -> set[int]:
        """Who still stands when everyone who could go, but for those kept, has gone."""
        while gone := {c for c in start - kept if self._could_go(now, start, c, m)}:
            start = start - gone
        return start

    def _could_go(self, now: dict[int, int], standing: set[int], loser: int, m: Moves) -> bool:
        """Whether the moves, and the votes of those not standing, could lift all to the loser."""
        level, pool = now[loser] - m.down, sum(n for c, n in now.items() if c not in standing)
        later = [tallies for tallies in self.rounds if tallies.keys() <= standing]
        most = [min((t[c] for t in later if c in t), default=level) for c in standing]
        lifted = sum(max(0, level - now[c]) for c in standing) <= pool + m.up
        return lifted and sum(max(0, level - n) for n in most) <= m.up

    def elected_by(self, out: Counter[End], put: Counter[End], number: int) -> set[int]:
        """One of these wins if ballots move between candidates' piles in a round, from 1.

        The published exclusions before that round are taken to be in the right order. Then only
        a candidate who gives up ballots can go out sooner.
        """
        require(1 <= number <= len(self.rounds), "it names no published round")
        now, floor = self.rounds[number - 1], 0
        require({*out, *put} <= {(c,) for c in now}, "it moves ballots of nobody in that round")
        for before, after in zip(self.rounds, self.rounds[1:number]):
            gone = sum(n for c, n in before.items() if c not in after)
            floor = max(floor, min(gone, *after.values()) + 2 * self.slack)
        require(all(now[c] >= n for (c,), n in out.items()), "it takes ballots that are not there")
        at_risk = {c for (c,), n in out.items() if now[c] - n < floor}  # of going out sooner
        new = {c: n - out[c,] + put[c,] for c, n in now.items()}
        half = {c for c, n in new.items() if 2 * (n - self.slack) >= sum(new.values())}
        if not at_risk and half - {self.winner}:
            return {min(half - {self.winner})}
        last = all(new[self.winner] + 2 * self.slack <= new[c] for c in new if c != self.winner)
        require(last and at_risk <= {self.winner}, "it is not sure to put the winner out")
        return set(self.rounds[0] if at_risk else now) - {self.winner}


def _numbers(text: str) -> End:
    require(re.fullmatch(r"(?:[0-9]{1,4}\b| )*", text), f"'{text[:40]}' is no list of candidates")
    return tuple(map(int, text.split()))


def _replay(box: BallotBox, out: Counter[End], put: Counter[End], order: End) -> set[int]:
    """The winner, if the count can follow `order` once ballots are taken out and put in."""
    require(sorted(order) == sorted(box.everyone), "its order is not of the seat's candidates")
    require(all(box.cast.get(r, 0) >= n for r, n in out.items()), "it takes ballots never cast")
    require(all(len(box.everyone & {*r}) == len(r) for r in put), "it has an impossible ranking")
    taken, given = BallotBox(out, len(order)), BallotBox(put, len(order))
    for i, loser in enumerate(order):
        had, lost, gained = (b.tallies(frozenset(order[i:])) for b in (box, taken, given))
        now = {c: had[c] - lost[c] + gained[c] for c in had}
        require(now[loser] == min(now.values()), f"candidate {loser} is not last in round {i + 1}")
    return {order[-1]}


class Proved(NamedTuple):
    """None of `targets` wins by fewer than `lower` changes. One of `elected` wins by `upper`."""

    targets: set[int]
    lower: int | None
    upper: int | None = None
    elected: Collection[int] = ()


def check_seat(seat: Any, entry: Any, contenders: int | None = None) -> list[Proved]:
    """What a seat's entry proves: its own claim, and then any others that it `also` makes."""
    _require_same(seat, entry)
    votes: BallotBox | Rounds
    if "ballots" in seat:
        votes = BallotBox(seat["ballots"], len(seat["candidates"]))
        _replay(votes, Counter(), Counter(), tuple(seat["order"]))
    else:
        votes = Rounds(seat["tallies"], seat["order"][-1], seat["may_exhaust"], contenders)
    proved = [check_claim(votes, seat["order"], entry)]
    for claim in entry["also"]:
        with within(f"its margin to '{claim['targets'][:40]}'"):
            proved.append(check_claim(votes, seat["order"], claim))
    return proved


def _require_same(seat: Any, entry: Any) -> None:
    require(list(seat["candidates"]) == entry["candidates"], "the candidates are not the same")
    basis = "ballots" if "ballots" in seat else "tallies"
    require(entry["basis"] == basis, f"the election has {basis} here, and the proof is not of them")


def check_claim(votes: BallotBox | Rounds, order: Sequence[int], claim: Any) -> Proved:
    """Check a margin from below and, if it has a witness, from above."""
    targets, margin, witness = set(_numbers(claim["targets"])), claim["margin"], claim["witness"]
    require(targets <= set(order), "it names a candidate who did not stand")
    whole = type(margin) is int and margin >= 0
    require(whole if targets else margin is None, "its margin does not go with its targets")
    if not targets or (order[-1] in targets and margin == 0):
        return Proved(targets, margin, margin, targets & {order[-1]})
    if isinstance(votes, BallotBox):
        check(votes, targets, claim)
    elif margin > 0:
        for c in sorted(targets):
            problem = f"step '{c}' fails: for all that the tallies show, {margin - 1:,} would do"
            require(not votes.could_win(c, margin - 1), problem)
    if witness is None:
        return Proved(targets, margin)
    with within("the witness"):
        out, put = Counter[End](), Counter[End]()
        for change in witness["changes"]:
            if not (match := _CHANGE.fullmatch(change)):
                raise ProofError(f"'{change[:40]}' is not a change of ballots")
            out[_numbers(match[2])] += int(match[1])
            put[_numbers(match[3])] += int(match[1])
        if isinstance(votes, BallotBox):
            elected = _replay(votes, out, put, _numbers(witness.get("order", "")))
        else:
            elected = votes.elected_by(out, put, witness.get("round", 0))
        require(elected <= targets, "it could elect someone else")
        require(sum(out.values()) >= margin, "it changes fewer ballots than the margin")
    return Proved(targets, margin, sum(out.values()), elected)


def check_majority(election: Any, entry: Any, proved: Mapping[str, list[Proved]]) -> int | None:
    """Check a coalition's margin, given what is proved of every seat. Returns an upper bound."""
    require(all(s["name"] in proved for s in election["seats"]), "it needs every seat proved")
    needed, open_seats = _route(election, entry)
    lower, upper = [], []
    for seat, targets in open_seats:
        claims = proved[seat["name"]]
        lower.append(max((p.lower or 0 for p in claims if p.targets >= targets), default=0))
        sure = [p.upper or 0 for p in claims if p.elected and targets.issuperset(p.elected)]
        upper += sorted(sure)[:1]
    fewest, stated = sum(sorted(lower)[:needed]), entry["margin"]
    require((stated is None) == (len(lower) < needed), "it mistakes whether that could happen")
    require(0 <= (stated or 0) <= fewest, f"its {needed:,} cheapest seats show only {fewest:,}")
    most = sum(sorted(upper)[:needed]) if len(upper) >= needed else None
    require(most is None or stated <= most, "its witnesses change fewer ballots than that")
    return most


def _route(election: Any, entry: Any) -> tuple[int, list[tuple[Any, set[int]]]]:
    """How many seats must change for a coalition; and each that could, with whom it must elect."""
    seats = [
        (s, {c for c, party in enumerate(s["parties"]) if party in entry["parties"]})
        for s in election["seats"]
    ]
    spare = sum(seat["order"][-1] in allies for seat, allies in seats) - election["majority"]
    change, needed = ("loses", spare + 1) if spare >= 0 else ("gains", -spare)
    require(entry["change"] == change, f"the question is whether it {change} a majority")
    if change == "loses":
        seats = [(seat, set(seat["order"]) - allies) for seat, allies in seats]
    return needed, [
        (s, targets) for s, targets in seats if targets and s["order"][-1] not in targets
    ]


def check_seat_incident(seat: Any, proof: Any, entry: Any) -> set[int]:
    """The candidates whom the proof's incident could not have elected, by one of its `seats`.

    If the incident names places, `seat["places"]` has the ballots of each, by its tuple of names.
    """
    _require_same(seat, entry)
    targets = set(_numbers(entry["targets"]))
    require(targets and targets <= set(seat["order"]), "it names nobody, or one who did not stand")
    margin, size = against_incident(seat, proof, targets, entry, entry["by"], False)
    require(margin > size, f"its steps are for less than {margin:,}, and the incident is {size:,}")
    return targets


def check_majority_incident(election: Any, proof: Any, entry: Any) -> None:
    """Check that the proof's incident could not have changed whether a coalition has a majority."""
    needed, open_seats = _route(election, entry)
    if len(open_seats) < needed:
        return
    found = []
    for seat, targets in open_seats:
        claim = entry["seats"].get(seat["name"], {"margin": 0, "steps": {}})
        with within(seat["name"]):
            found.append(
                against_incident(seat, proof, targets, claim, entry["by"], entry["anywhere"])
            )
    if proof["total"]:
        fewest, size = sum(sorted(margin for margin, _ in found)[:needed]), found[0][1]
        require(fewest > size, f"its cheapest seats show only {fewest:,}, against {size:,}")
    else:
        unsafe = sum(margin <= size for margin, size in found)
        require(unsafe < needed, f"{unsafe:,} seats may change, and {needed:,} would be enough")


def against_incident(
    seat: Any, proof: Any, targets: set[int], claim: Any, by: str, anywhere: bool
) -> tuple[int, int]:
    """A claim's margin, once checked, and the size of the seat's incident in the same measure.

    The rest of the incident comes free. With `anywhere`, a place's numbers may lie outside it.
    """
    incident = proof["total"] or proof["incidents"].get(seat["name"], {"places": ()})
    changed, added, removed = (incident.get(k, 0) for k in ("changed", "missing", "ineligible"))
    everyone, places = len(seat["candidates"]), []
    outside, rewritten = Counter(seat.get("ballots", {})), Counter[End]()
    require("ballots" in seat or not incident["places"], "tallies do not show a place's ballots")
    for place in incident["places"]:
        own = Counter(seat["places"][tuple(place["names"])])
        require(not own - outside, "two of its places have the same ballots")
        outside -= own
        if anywhere and place["changed"] is not None:
            changed, removed = changed + place["changed"], removed + place["ineligible"]
        elif place["changed"] is None or place["changed"] >= sum(own.values()):
            rewritten += own  # these are taken out, and as many of any kind may be put back
        else:
            places.append((BallotBox(own, everyone), place["changed"], place["ineligible"]))
    sizes = {"changed": changed, "added": added, "removed": removed}
    alone = by in sizes and sizes[by] == changed + added + removed
    require(by in ("changed", "moves") or alone, "the incident is not all of the kind it measures")
    size = sizes.get(by, 2 * changed + added + removed)
    added, removed = (added, removed) if by == "changed" else (0, 0)
    if "ballots" in seat:
        box = BallotBox(Counter(seat["ballots"]) - rewritten, everyone)
        return check(
            box, targets, claim, added + sum(rewritten.values()), removed, places, by
        ), size
    rounds = Rounds(seat["tallies"], seat["order"][-1], seat["may_exhaust"], proof["contenders"])
    margin = claim["margin"]
    enough = margin > 0 and rounds.enough(targets, margin - 1, added, removed, by)
    require(not enough, "for all that the tallies show, the incident could be enough")
    return margin, size
