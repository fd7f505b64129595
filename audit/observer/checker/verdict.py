"""Check a whole folder, and say what holds."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any, NamedTuple

from audit.observer.checker.claims import coalitions_of, route_of
from audit.observer.checker.files import unexplained
from audit.observer.checker.forms import ELECTION, conform
from audit.observer.checker.journal import LONGEST_TEXT, file_in, parse, read_journal
from audit.observer.checker.outcome import Outcome
from audit.observer.checker.replay import Replay
from margins.proof.checker import ProofError, require, within

PLAIN_DATA = "record/election.json"
MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, RecursionError)


class Findings(NamedTuple):
    """What a record shows. `fingerprints` has each round's, and last that of the whole journal.

    Nothing is confirmed while files are `held`: the journal does not account for those.
    """

    outcome: Outcome
    rehearsal: bool
    fingerprints: list[str]
    seeds: list[str]
    trusted: list[str]
    sentence: str
    held: list[str]


def check_folder(folder: Path) -> Findings:
    """Raise `ProofError`, naming the first step that fails, unless the whole record holds."""
    try:
        with within("the journal"):
            journal = read_journal(folder)
        with within("the election's data"):
            replay = Replay(folder, read_election(folder, journal[0][1]["files"]))
        files: dict[str, str] = {}
        for number, (_, entry) in enumerate(journal, 1):
            with within(f"line {number} of the journal ({entry['kind']})"):
                replay.take(entry)
            files.update(entry.get("files", {}))
        outcome = replay.outcome()
        waiting = [name for name, _ in replay.account.held]
        held = sorted({*waiting, *unexplained(folder, files, len(replay.rounds))})
    except OSError as error:
        raise ProofError(f"a file cannot be read: {error}") from None
    except MemoryError:
        raise ProofError("it is too large for this computer's memory") from None
    except MALFORMED as error:
        raise ProofError(f"it is malformed ({type(error).__name__}: {str(error)[:80]})") from None
    rehearsal = any(entry.get("rehearsal") for _, entry in journal)
    fingerprints = [line for line, entry in journal if entry["kind"] == "terms"] + [journal[-1][0]]
    trusted = taken_on_trust(replay)
    if held or replay.in_dispute():
        outcome = outcome._replace(confirmed=False)
    sentences = [f"The record holds, and {in_words(replay, outcome, rehearsal, held)}."]
    sentences += remarks(replay, outcome, held)
    if trusted:
        sentences.append(f"Taken on trust: {'; '.join(trusted)}.")
    sentence = " ".join(sentences)
    return Findings(outcome, rehearsal, fingerprints, replay.seeds, trusted, sentence, held)


def read_election(folder: Path, committed: dict[str, str]) -> Any:
    """The plain data, provided that the journal's first line commits all of it."""
    require(PLAIN_DATA in committed, f"the journal does not commit {PLAIN_DATA}")
    election = parse(file_in(folder, PLAIN_DATA, LONGEST_TEXT).read_bytes(), PLAIN_DATA)
    conform(election, ELECTION, "election")
    require(committed.get("plan.json") == election["plan"], "it is for another plan")
    for records in [seat["records"] for seat in election["seats"] if seat["records"]]:
        fixed = committed.get("record/" + records["file"]) == records["sha256"]
        require(fixed, f"the journal does not commit {records['file'][:80]}")
    return election


def taken_on_trust(replay: Replay) -> list[str]:
    named = [name for name, count in replay.counts.items() if count.on_trust]
    formal_only = [name for name in replay.parts if replay.seats[name]["formal_only"]]
    limited = [
        n for n, seat in replay.seats.items() if len(seat["eligible"]) < len(seat["parties"])
    ]
    is_majority = replay.election["goal"] == "majority"
    is_hung = is_majority and not governments(replay.election)
    reasons = {
        "the margins of {}, which have no proof": replay.unproved,
        "the winners of the hand counts of {}, which are not proved here": named,
        "the last of several hand counts of {}": sorted(replay.recounted),
        "corrections to readings in {}, made after a risk was shown": sorted(replay.corrected),
        "corrections to readings in {}, made before a risk was shown": sorted(replay.replaced),
        "that there was a hand count of {}, which nobody asked for": [
            name for name in sorted(replay.volunteered) if replay.counts[name].settled
        ],
        "that the hand count of {} is no copy of the reported figures, which it equals": [
            name for name, entry in replay.count_entries.items() if is_like_a_copy(entry)
        ],
        "the officer's word in accepting {}": replay.account.names("accepted"),
        "that no evidence was set aside with {}": replay.account.names("set-aside"),
        "that no evidence was left unread in {}": replay.account.names("replaced"),
        "readings in {} that a later one disputes": sorted({name for name, _ in replay.disputed}),
        "that no vote was wrongly set aside as informal in {}": formal_only,
        "that those who are not listed as eligible in {} could not be elected": limited,
        "that {} stands for no party": replay.election["independents"] if is_hung else [],
    }
    return [reason.format(", ".join(seats)) for reason, seats in reasons.items() if seats]


def is_like_a_copy(count: Any) -> bool:
    """Whether a count has the reported figures, and did not come on the blank form."""
    return bool(count.get("reported") and not count.get("on_form"))


def remarks(replay: Replay, outcome: Outcome, held: list[str]) -> list[str]:
    """What else a reader must know of the verdict."""
    sentences = {
        "The journal does not account for {}.": held,
        "These contests are on the cards too, and were not audited: {}.": (
            replay.election.get("contests_left_out")
        ),
        "More votes were put in doubt after the plan, in {}, and the risk allows for them.": (
            list(replay.doubted_seats)
        ),
        "Readings in {} were changed after a hand count was asked for or made, so they cannot "
        "lower the risk.": sorted({name for name, _ in replay.before_moved}),
    }
    said = [sentence.format(", ".join(names)) for sentence, names in sentences.items() if names]
    settled = {name for name, count in replay.counts.items() if count.settled}
    if outcome.confirmed and settled and all(name in settled for name, _ in replay.papers):
        said.append("The verdict rests on hand counts alone, and on no sample.")
    return said


def in_words(replay: Replay, outcome: Outcome, rehearsal: bool, held: list[str]) -> str:
    election = replay.election
    risk = f"the risk is {outcome.risk:.4g}, against a limit of {election['risk_limit']:g}"
    if rehearsal:
        return f"is of a rehearsal, which confirms nothing: {risk}"
    if outcome.overturned:
        return f"hand counts overturn the reported result for {', '.join(outcome.overturned)}"
    if held:
        return "gives no verdict while the folder holds what has not been entered or set aside"
    if not replay.is_complete():
        return f"confirms nothing yet: round {len(replay.rounds)} has papers still to be read"
    if replay.in_dispute():
        return f"confirms nothing yet: two readings differ in {', '.join(replay.in_dispute())}"
    if not outcome.confirmed:
        return f"does not confirm the outcome: {risk}"
    if election["goal"] == "majority":
        who = ", and ".join(governments(election)) or "no coalition or party"
        return f"confirms that {who} has a majority ({election['majority']} members): {risk}"
    others = [n for n, seat in replay.seats.items() if not seat["audited"] or n in replay.untested]
    if others:
        number = f"{len(replay.seats) - len(others)} of {len(replay.seats)} seats"
        return f"confirms the winners of {number}, but not of {', '.join(others)}: {risk}"
    return f"confirms the winner of every seat: {risk}"


def governments(election: Any) -> list[str]:
    """Each coalition that was reported to have a majority, with its parties."""
    return [
        f"{name} ({', '.join(sorted(parties))})"
        for name, parties in coalitions_of(election).items()
        if route_of(election, parties, {}).governs
    ]


def printable(text: str) -> str:
    """A name in the record must not steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    encoding = sys.stdout.encoding or "ascii"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or not Path(arguments[0]).is_dir():
        say("Give the audit's folder:  python check.py FOLDER")
        return 2
    folder = Path(arguments[0])
    full = str(folder.resolve())
    if sys.platform == "win32" and len(full) > 100 and full[1] == ":":
        folder = Path("\\\\?\\" + full)  # which lifts Windows' limit on a path's length
    try:
        found = check_folder(folder)
    except ProofError as error:
        say(f"The record does NOT hold: {error}.")
        return 1
    say("Compare these with what was published. Each fingerprint must have come before its dice.")
    for number, (fingerprint, seed) in enumerate(
        zip(found.fingerprints[:-1], [*found.seeds, ""]), 1
    ):
        say(f"Round {number}  fingerprint {fingerprint}  seed {seed or 'not yet rolled'}")
    say(f"The end  fingerprint {found.fingerprints[-1]}")
    say(found.sentence)
    say("No script can see that record/election.json is the result that was announced, or that")
    say("the readings and counts in the journal are what the boards saw. Those are for you.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
