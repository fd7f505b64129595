"""Add votes in doubt that came to light after the plan was made."""

from __future__ import annotations

import copy
from typing import Any

from audit.observer.checker.claims import toll_of
from audit.observer.checker.counts import NOTHING_DUE
from audit.observer.checker.outcome import key_of

NO_TEST = {"margin": 0, "rate": 0, "offset": 0, "assertion": None}  # it can gain no evidence


def for_sampling(election: Any, entry: Any) -> Any:
    """The election with an entry's doubt. No draw can reach the further papers of a manifest."""
    election = copy.deepcopy(election)
    margins = {key_of(given["seat"], given): given for given in entry["margins"]}
    for seat in election["seats"]:
        name, toll = seat["name"], toll_of(seat)
        if name not in entry["seats"]:
            continue
        doubt = entry["seats"][name]
        add_incident(seat, doubt)
        seat["in_doubt"]["missing"] += sum(doubt["more"].values())
        seat["in_doubt"]["ineligible"] += sum(doubt["fewer"].values())
        for claim in election["claims"]:
            if part := claim["seats"].get(name):
                lower_margins(part, toll_of(seat) - toll, margins.get(key_of(name, part)))
    return election


def lower_margins(part: Any, toll: int, proved: Any) -> None:
    """Take a further toll from each assertion's lead, or take a margin that was proved afresh."""
    if proved:
        part["tests"] = [{**part["tests"][0], "margin": proved["margin"]}]
        part["proof"] = proved["proof"]
        return
    tests = [{**test, "margin": test["margin"] - toll / 2} for test in part["tests"]]
    are_left = all(test["assertion"] and test["margin"] > 0 for test in tests)
    part["tests"] = tests if are_left else [NO_TEST]


def for_counting(seat: Any, doubt: Any) -> Any:
    """A seat with this doubt, for a hand count, which should find a manifest's further papers."""
    seat = copy.deepcopy(seat)
    add_incident(seat, doubt)
    for batch in {*doubt["more"], *doubt["fewer"]}:
        more, fewer = doubt["more"].get(batch, 0), doubt["fewer"].get(batch, 0)
        figures = [seat["due"]["total"]]
        if batch:
            figures.append(seat["due"]["batches"].setdefault(batch, dict(NOTHING_DUE)))
        for due in figures:
            due["papers"] += more
            due["issued"] = max(0, due["issued"] + more - fewer)
            due["formal"] += more if due["formal_only"] else 0
    return seat


def add_incident(seat: Any, doubt: Any) -> None:
    for kind in ("changed", "missing", "ineligible"):
        seat["in_doubt"][kind] += doubt[kind]
