"""The JSON that RCTab writes of a count: its summary, or its detailed report."""

import json
from typing import Any

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.files.json_text import parse_json
from audit.files.numbers import as_whole, whole
from audit.files.source import Settings, Source
from audit.files.tree import json_has
from audit.inputs.readers.raw import name_from_file
from audit.inputs.readers.results.raw import RawRounds
from audit.inputs.readers.results.statements import check_members
from audit.inputs.readers.results.summaries import counts_lost_votes


def recognises(source: Source) -> bool:
    """Whether a file is RCTab's JSON report of results."""
    return json_has(source, b'"results"') and json_has(source, b'"tally"')


def read(source: Source) -> list[RawRounds]:
    """The one contest in a file. If the file gives it no name, it is named for the file."""
    try:
        document = parse_json(source.text, source.label)
        return [_contest(document, source.label, name_from_file(source), source.settings)]
    except json.JSONDecodeError as error:
        problem = f"this is not whole JSON ({error.msg}). Get a fresh copy."
        raise InputError(source.at_line(error.lineno), problem) from None
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        problem = (
            "this is not RCTab's summary: each of its 'results' needs a 'round' and a 'tally'."
        )
        raise InputError(source.label, f"{problem} Get a fresh copy.") from None


def _contest(document: Any, label: str, name: str, settings: Settings) -> RawRounds:
    summary, config = document.get("summary") or {}, document.get("config") or {}
    seat = RawRounds(tidy(config.get("contest") or "") or name, label)
    seat.part = tidy(str(config.get("precinct") or config.get("batch") or ""))
    outcomes = [result for step in document["results"] for result in step.get("tallyResults") or ()]
    elected = {tidy(outcome["elected"]) for outcome in outcomes if "elected" in outcome}
    named = elected | {tidy(o["eliminated"]) for o in outcomes if "eliminated" in o}
    check_members(label, max(len(elected), int(summary.get("numWinners", 1))))
    for step in document["results"]:
        number = whole(str(step["round"]), label, "a round's number")
        for person, votes in step["tally"].items():
            tally = whole(str(votes), label, f"the tally of {person} in round {number}")
            # RCVis keeps the votes that have left the count among the tallies.
            if tidy(person) in named or settings.edition == 1 or not counts_lost_votes(person):
                seat.add(label, number, seat.candidate(tidy(person)), tally)
    if elected:
        seat.winner = seat.candidate(elected.pop())
    if seat.rounds and (papers := as_whole(str(summary.get("totalNumBallots")))):
        seat.informal = max(0, papers - sum(seat.rounds[min(seat.rounds)].values()))
    return seat
