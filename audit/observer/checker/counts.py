"""A hand count settles a seat only if its winner survives everything that it did not see."""

from __future__ import annotations

from typing import Any, NamedTuple

from margins.proof.checker import Rounds, require

NOTHING_COUNTED = {"formal": 0, "informal": 0, "paperless": None}
NOTHING_DUE = {"papers": 0, "issued": 0, "formal": 0, "paperless": 0, "formal_only": False}
UNLISTED = -1  # somebody who is in no record, and may be of any party


class Ruling(NamedTuple):
    """What a count shows. It is `on_trust` if the checker cannot prove it.

    If it is not `settled`, the record may admit that others `could_win`. That only lowers evidence.
    """

    elected: frozenset[int]
    settled: bool
    on_trust: bool = False
    could_win: frozenset[int] = frozenset()


def judge_count(seat: Any, entry: Any, rules: Any) -> Ruling:
    count, listed, known = entry["count"], seat["candidates"], seat["in_doubt"]
    unlisted = sorted({name for step in count["rounds"][:1] for name in step} - set(listed))
    require(all(n.lower().endswith("(unlisted)") for n in unlisted), "it has an unknown candidate")
    names = [*listed, *unlisted]
    named = [count["winner"]] if seat["members"] == 1 else count["elected"]
    elected = frozenset(c for c in seat["eligible"] if names[c] in named)
    strangers = set(named) & set(unlisted)
    filled = len(elected) + len(strangers) == len(named) == seat["members"]
    require(filled, "it elects someone who did not stand")
    if strangers:
        elected |= {UNLISTED}
    if count["total"] is None:
        settled = not any(known.values())
        return Ruling(elected, settled, on_trust=settled)

    check_adds_up(count)
    short, over, included = unseen(count, seat["due"])
    changed, added = known["changed"], known["missing"] + known["paperless"] + short
    removed = known["ineligible"] + included + over
    if seat["members"] > 1:  # no such count is redone here
        settled = entry["settled"] is True
        allowed = count["ballots"] or changed + added + removed == 0
        require(
            allowed or not settled, "its stages cannot show that it survives the votes in doubt"
        )
        return Ruling(elected, settled, on_trust=settled)
    rounds = rounds_of(names, count, may_exhaust=rules["numbering"] in ("optional", "filled"))
    losers = set(range(len(names))) - {names.index(count["winner"])}
    if not any(rounds.could_win(loser, changed, added, removed) for loser in losers):
        return Ruling(elected, settled=True)
    # With nothing in doubt but a tie, or a round that is not shown, a declared winner is believed.
    believed = count["declared"] and changed + added + removed + rounds.slack == 0
    return Ruling(elected, believed, on_trust=believed)


def check_adds_up(count: Any) -> None:
    rounds, total, batches = count["rounds"], count["total"], count["batches"].values()
    adds_up = rounds and total["formal"] == sum(rounds[0].values())
    require(adds_up, "its total is not that of its first round")
    if batches:
        formal = sum(batch["formal"] for batch in batches)
        informal = sum(batch["informal"] or 0 for batch in batches)
        fits = total["informal"] is None or informal <= total["informal"]
        require(formal == total["formal"] and fits, "its batches do not add up")


def rounds_of(names: list[str], count: Any, may_exhaust: bool) -> Rounds:
    rounds = count["rounds"]
    require(set(rounds[0]) == set(names), "its first round lacks a candidate")
    for before, after in zip(rounds, rounds[1:]):
        require(after.keys() < before.keys(), "a round puts nobody out, or brings somebody back")
    require(rounds[-1].get(count["winner"]) == max(rounds[-1].values()), "its winner is behind")
    tallies = [{names.index(name): votes for name, votes in step.items()} for step in rounds]
    return Rounds(tallies, names.index(count["winner"]), may_exhaust, None)


def unseen(count: Any, due: Any) -> tuple[int, int, int]:
    """The papers that a count is short, those that it is over, and its paperless votes."""
    total, batches, batches_due = count["total"], count["batches"], dict(due["batches"])
    for name, mixed in count.get("joined", {}).items():  # batches that were counted as one
        require(name not in batches_due and set(mixed) <= set(batches_due), "it joins wrongly")
        figures = [batches_due.pop(batch) for batch in set(mixed)]
        batches_due[name] = {key: sum(figure[key] for figure in figures) for key in NOTHING_DUE}
    if batches.keys().isdisjoint(batches_due):
        return compare(total, due["total"])
    parts = [
        compare(batches.get(name, NOTHING_COUNTED), batches_due.get(name, NOTHING_DUE))
        for name in {*batches, *batches_due}
    ]
    short_by_batch, over_by_batch, paperless = (sum(column) for column in zip(*parts))
    paperless = max(paperless, total["paperless"] or 0)
    short, over, included = compare({**total, "paperless": paperless}, due["total"])
    in_no_batch = (total["informal"] or 0) - sum(b["informal"] or 0 for b in batches.values())
    # A loss in one batch and an excess in another cancel in the total.
    cancelled = max(0, short_by_batch - in_no_batch - short, over_by_batch - over)
    return short + cancelled, over + cancelled, included


def compare(counted: Any, due: Any) -> tuple[int, int, int]:
    """The same for one figure. The worst is taken of whatever the count does not say."""
    if counted["informal"] is None or due["formal_only"]:
        votes, room = counted["formal"], due["formal"]
    else:
        votes, room = counted["formal"] + counted["informal"], due["papers"]
    included = min(
        votes, due["paperless"] if counted["paperless"] is None else counted["paperless"]
    )
    papers = votes - included
    return due["papers"] - min(papers, room), papers - min(papers, room, due["issued"]), included
