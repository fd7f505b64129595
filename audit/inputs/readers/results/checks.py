"""Whether a seat's figures could have come from a count."""

from collections.abc import Sequence

from audit.common.errors import InputError
from audit.common.names import fold, heading, join, plural
from audit.election.rules import is_write_in
from audit.files import limits
from audit.inputs.readers.results.raw import RawRounds, Tallied
from margins.contest import Candidate
from margins.published import Published

# The AEC's worst slip in five elections was 1 vote in 268. One above this share is a wrong file.
_LARGEST_SLIP = 1 / 200
# A small count may be out by 2 votes, as long as that is no more than 1 in 50.
_SMALL_SLIP, _VOTES_TO_A_SMALL_SLIP = 2, 50


def tolerated_slip(formal: int) -> int:
    """The most votes by which a round may fail to follow from the one before."""
    return max(int(formal * _LARGEST_SLIP), min(_SMALL_SLIP, formal // _VOTES_TO_A_SMALL_SLIP))


def check_rounds(raw: RawRounds, notices: list[str], draw: Sequence[str] = ()) -> Tallied:
    """Check that a seat's figures could come from a count, and find its winner.

    `draw` lists, by name, who loses a final tie first.
    """
    rounds = _standing(raw)
    numbers = list(rounds)
    published = Published(tuple(rounds.values()), _winner(raw, rounds, draw), raw.informal)
    tolerance = tolerated_slip(published.formal)
    strict = Published(published.rounds, published.winner, raw.informal, raw.may_exhaust)
    for index, number in enumerate(numbers[1:]):
        before, after = published.rounds[index : index + 2]
        fallen = [raw.candidates[c] for c in after if after[c] < before[c]]
        change = sum(after.values()) - sum(before.values())
        faults = [f"the tally of {name} falls" for name in fallen]
        if change:
            faults.append(f"the total {'rises' if change > 0 else 'falls'} by {abs(change):,}")
        what = join(faults)
        if published.slips[index] > tolerance:
            raise raw.error(number, f"{what}, which no transfer can do.")
        if (slip := strict.slips[index]) > tolerance:
            notices.append(f"{raw.name}, round {number}: {what}. They are taken to be exhausted.")
        elif slip:
            widened = f"Its bounds allow for {plural(slip, 'miscounted ballot')}."
            notices.append(f"{raw.name}, round {number}: {what}. {widened}")
    if max(strict.slips, default=0) <= tolerance:
        published = strict
    _check_order(raw, numbers, published)
    kept = sorted(published.rounds[0])
    notices += [
        f"{raw.name}: the {plural(votes, 'vote')} for '{raw.candidates[c]}' are taken to be for "
        "undeclared write-ins, who cannot win. If that is one candidate, give the name."
        for c, votes in raw.rounds[min(raw.rounds)].items()
        if c not in kept and votes > min(published.rounds[0].values())
    ]
    renumbered = tuple({kept.index(c): n for c, n in sorted(r.items())} for r in published.rounds)
    return Tallied(
        raw.name,
        raw.label,
        tuple(raw.candidates[c] for c in kept),
        tuple(raw.parties[c] for c in kept),
        Published(renumbered, kept.index(published.winner), raw.informal, published.may_exhaust),
        raw.in_box_order and len(kept) == len(raw.candidates),
        raw.state,
        raw.file_name,
        raw.not_final,
    )


def _standing(raw: RawRounds) -> dict[int, dict[Candidate, int]]:
    """Each round's tallies for just the candidates still standing, with repeats dropped."""
    if not raw.rounds:
        alone = len(raw.candidates) == 1
        cure = "If it was uncontested, give its candidate 0." if alone else "Add them."
        raise InputError(raw.label, f"{raw.name} has no tallies. {cure}")
    (start, first), *later = sorted(raw.rounds.items())
    if start > 1:
        raise raw.error(start, "the rounds before it are missing, and first preferences with them.")
    if absent := [name for c, name in enumerate(raw.candidates) if c not in first]:
        raise raw.error(start, f"there is no tally for {join(absent, most=5)}, spelt so.")
    formal = sum(first.values())
    limits.check(raw.label, formal, limits.PAPERS_IN_A_SEAT, f"votes in {raw.name}")
    if not formal and len(first) > 1:
        raise raw.error(start, "nobody has a vote.")
    if raw.total is not None and not 0 <= raw.total - formal <= raw.other + (raw.informal or 0):
        raise raw.error(start, f"the total is {raw.total:,}, but the tallies come to {formal:,}.")
    rounds, before = {start: first}, first
    for index, (number, figures) in enumerate(later):
        quiet = figures.keys() < before.keys() and figures.items() <= before.items()
        after = {
            c: n
            for c, n in figures.items()
            if n or quiet or (c in before and any(r.get(c) for _, r in later[index:]))
        }
        if back := [raw.candidates[c] for c in after if c not in before]:
            raise raw.error(number, f"{back[0]} has votes after going out.")
        if after.keys() == before.keys() and after != before:
            raise raw.error(number, "the tallies change, though nobody has gone out.")
        if len(after) == 1 and raw.winner is None:
            (raw.winner,) = after
        # Some counts go on to hand the runner-up's votes to the winner.
        if len(after) > 1 and after != before:
            rounds[number] = before = after
    return _without_write_ins(raw, rounds)


def _without_write_ins(
    raw: RawRounds, rounds: dict[int, dict[Candidate, int]]
) -> dict[int, dict[Candidate, int]]:
    """The rounds without the line for undeclared write-ins, which always goes out first."""
    (start, first), *later = rounds.items()
    for candidate, name in enumerate(raw.candidates):
        undeclared = heading(name) == "undeclaredwriteins"
        has_votes = any(tallies.get(candidate) for tallies in rounds.values())
        if undeclared and not has_votes and len(first) > 2:
            return _without(rounds, candidate)
        alone = later and first.keys() - later[0][1].keys() == {candidate}
        if alone and (undeclared or (is_write_in(name) and first[candidate] > min(first.values()))):
            if raw.informal is not None:
                raw.informal += max(0, sum(first.values()) - sum(later[0][1].values()))
            raw.eliminated.pop(start, None)
            return dict(later)
    return rounds


def _without(
    rounds: dict[int, dict[Candidate, int]], candidate: Candidate
) -> dict[int, dict[Candidate, int]]:
    """The rounds less a candidate who has no votes, and less any round that is then a repeat."""
    kept: dict[int, dict[Candidate, int]] = {}
    for number, tallies in rounds.items():
        rest = {c: tally for c, tally in tallies.items() if c != candidate}
        if rest not in kept.values():
            kept[number] = rest
    return kept


def _winner(
    raw: RawRounds, rounds: dict[int, dict[Candidate, int]], draw: Sequence[str]
) -> Candidate:
    number, last = max(rounds.items())
    most, out = max(last.values()), raw.eliminated.get(number, set())
    if 2 * most < sum(last.values()):
        raise raw.error(number, "the count stops here, though nobody has a majority.")
    if raw.winner is not None and last.get(raw.winner) != most:
        raise raw.error(number, f"{raw.candidates[raw.winner]} is elected, but does not lead.")
    leaders = [c for c in last if last[c] == most and c not in out]
    if not leaders:
        raise raw.error(number, "the candidate who leads is marked as eliminated.")
    losing = [fold(name) for name in draw]
    leaders.sort(key=lambda c: raw.candidates[c].casefold())

    def place_in_the_draw(candidate: Candidate) -> int:
        name = fold(raw.candidates[candidate])
        return losing.index(name) if name in losing else len(losing)

    drawn = max(leaders, key=place_in_the_draw)
    return drawn if raw.winner is None else raw.winner


def _check_order(raw: RawRounds, numbers: list[int], published: Published) -> None:
    """Raise an error if someone went out who cannot have been last, even in unseen rounds."""
    for index, number in enumerate(numbers[:-1]):
        before, after = published.rounds[index : index + 2]
        if stayed := sorted(raw.eliminated.get(number, set()).intersection(after)):
            name = raw.candidates[stayed[0]]
            raise raw.error(number, f"{name} is marked as eliminated, but stands in the next.")
        # In the unseen rounds, the survivors can have had no more than those before had to give.
        given = 0
        for candidate in published.leaving[index]:
            level = before[candidate] - published.slack
            behind = [c for c in after if before[c] < level]
            if behind and (
                sum(level - before[c] for c in behind) > given
                or any(after[c] < level for c in behind)
            ):
                lowest = min(behind, key=before.__getitem__)
                raise raw.error(
                    number,
                    f"{raw.candidates[candidate]} goes out with {before[candidate]:,} votes, "
                    f"though {raw.candidates[lowest]} has only {before[lowest]:,}.",
                )
            given += before[candidate]
