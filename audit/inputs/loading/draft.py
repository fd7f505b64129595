"""Draft an election file from ballots or tallies, or copy a bundled one."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from audit.common.errors import InputError
from audit.election.inputs import ElectionFiles
from audit.election.model import Election, Seat
from audit.election.rules import LAWS, Rules
from audit.election.spec import Spec
from audit.files.archive import Unpacker
from audit.files.grid import read_grids
from audit.files.source import read_source
from audit.files.write import csv_bytes, write_whole
from audit.inputs.loading.locate import BUNDLED, read_settings
from audit.inputs.readers.results import aec

_A_PATH = re.compile(
    r"(?m)^(?P<key>ballots|tallies|piles|candidates|manifest|saved_margins): (?P<path>\S+)$"
)
_ELECTION_FILE = """\
# An election file for `audit`. Paths start from this file's folder.
# To use a line that starts with '# ', remove the # and the space after it.
version: 1
name: {name}
{key}: {ballots}

# Check the party column of this table. Leave it empty for an independent. Add a 'box' column,
# each candidate's place on the paper from 1, and the boards can copy a paper's numbers as they are.
candidates: candidates.csv

# If a file is lost, this stops the majority from moving unseen.
seat_count: {seat_count}
# majority: {majority}

# Parties that would govern together. Without this, each party stands alone.
{coalitions}

{counting}{papers}

{rules}

# The declared winners. `audit` stops if its count disagrees.
# winners:
#   {seat}: {winners}

# Official draws: of candidates tied for last, the one listed first goes out.
# tie_breaks:
#   {seat}: [{winner}]
"""
_NO_COALITIONS = """\
# coalitions:
#   Government: [PARTY1, PARTY2]"""
_DEFAULT_RULES = """\
# How unclear marks are read. Set these to match the law of the election, or replace them with
# 'rules: {preset: nsw}', or federal, victoria, western-australia or colorado.
rules:
  overvotes: stop                # or skip
  skipped_ranks: stop-after-two  # or stop, or ignore
  repeats: ignore                # or stop, or erase
  write_ins: as-declared         # or ignore, or candidate"""
_PRESET = """\
# How unclear marks are read: {law}.
rules: {preset}"""
_COUNTING = """\
# How a contest with several members is counted: scotland, rctab, nsw-local or senate.
counting: {rule}

"""
_RECORDS = """\
# How many papers each batch holds, counted apart from the records: seat, batch, papers.
# manifest: manifest.csv"""
_PILES = """\
# How the papers lie on the day of the audit. Sorted papers make a smaller sample.
sorted_by: {sorted_by}  # one of nothing, first-preference and last-round

# The piles of each polling place: seat, batch, pile, papers. A pile is a candidate, or informal.
# piles: piles.csv

# How many papers were issued for each batch: seat, batch, papers.
# manifest: manifest.csv

# If the piles are kept in bundles, their size. The boards then count down through far fewer papers.
# bundles: 50"""


def write_draft(election: Election, folder: Path) -> tuple[list[Path], Rules]:
    """Write `election.yaml` and `candidates.csv` in a folder, unless either is there already.

    The AEC's files get the settings of `federal.yaml`. Also returns the rules in the draft.
    """
    targets = [folder / "election.yaml", folder / "candidates.csv"]
    _check_absent(targets)
    spec = read_settings(BUNDLED / "federal.yaml").spec if _is_federal(election) else Spec()
    ballots = election.files.path.resolve()
    try:
        ballots = Path(os.path.relpath(ballots, folder.resolve()))
    except ValueError:  # on another Windows drive
        ballots = ballots.absolute()
    first, has_ballots = election.seats[0], any(s.votes.has_ballots for s in election.seats)
    text = _ELECTION_FILE.format(
        name=_quoted(election.name),
        key="ballots" if has_ballots else "tallies",
        papers=_RECORDS if has_ballots else _PILES.format(sorted_by=spec.sorted_by),
        coalitions=_coalitions(spec, election),
        rules=_rules(spec.rules, election),
        ballots=_quoted(ballots.as_posix()),
        seat_count=len(election.seats),
        majority=election.majority,
        seat=_quoted(first.name),
        winner=_quoted(first.winner_name),
        winners=_winners(first),
        counting=_counting(election),
    )
    rows = [
        (seat.name, name, party)
        for seat in election.seats
        for name, party in zip(seat.candidates, seat.parties, strict=True)
    ]
    folder.mkdir(parents=True, exist_ok=True)
    write_whole(targets[1], csv_bytes(("seat", "candidate", "party"), rows))
    write_whole(targets[0], text.encode())
    return targets, spec.rules


def write_blank_manifest(election: Election, folder: Path) -> Path | None:
    """Write a form that names every batch, if there are batches and no such file.

    It gives no numbers, since a manifest must not be copied from the count that it vouches for.
    """
    target = folder / "blank-manifest.csv"
    rows = [(seat.name, batch, "", "") for seat in election.seats for batch in _batches(seat)]
    if not rows or os.path.lexists(target):
        return None
    write_whole(target, csv_bytes(("seat", "batch", "papers", "storage location"), rows))
    return target


def _batches(seat: Seat) -> list[str]:
    names = [pile.batch for pile in seat.piles]
    if not names and seat.records:
        names = [seat.records.batch.names[code] for code in np.unique(seat.records.batch.codes)]
    return [name for name in dict.fromkeys(names) if name]


def _winners(seat: Seat) -> str:
    names = ", ".join(map(_quoted, seat.winner_names))
    return f"[{names}]" if seat.members > 1 else names


def _counting(election: Election) -> str:
    """The draft's lines for 'counting', if all seats with several members share one rule."""
    rules = {seat.poll.rule.name for seat in election.seats if seat.poll}
    return _COUNTING.format(rule=rules.pop()) if len(rules) == 1 else ""


def copy_bundled(files: ElectionFiles, folder: Path) -> list[Path]:
    """Copy a bundled election to `election.yaml` in a folder, with the data that comes with it."""
    text, copies = files.path.read_text(encoding="utf-8"), {}
    for match in _A_PATH.finditer(text):
        original = files.path.parent / match["path"]
        text = text.replace(match[0], f"{match['key']}: {original.name}")
        for file in sorted(original.iterdir()) if original.is_dir() else [original]:
            copies[folder / file.relative_to(original.parent)] = file.read_bytes()
    copies[folder / "election.yaml"] = text.encode()
    _check_absent(copies)
    for target, data in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        write_whole(target, data)
    return list(reversed(copies))


def _check_absent(targets: Iterable[Path]) -> None:
    for target in targets:
        if os.path.lexists(target):
            problem = "this file exists, and is never overwritten."
            raise InputError(target, f"{problem} Move it, or choose another folder with --out.")


def _is_federal(election: Election) -> bool:
    """Whether an election's tallies are the AEC's distribution of preferences."""
    if any(seat.tallies and seat.tallies.undistributed for seat in election.seats):
        return True
    paths = election.files.paths("tallies")
    sources = (source for path in paths for source in Unpacker().files(read_source(path)))
    for source in sources:
        with suppress(InputError):  # an archive may hold files that are no tables
            if any(map(aec.recognises, read_grids(source))):
                return True
    return False


def _coalitions(spec: Spec, election: Election) -> str:
    """The draft's lines for 'coalitions', leaving out parties that did not stand."""
    stood = {party for seat in election.seats for party in seat.parties}
    lines = [
        f"  {name}: [{', '.join(party for party in parties if party in stood)}]"
        for name, parties in spec.coalitions.items()
        if stood.intersection(parties)
    ]
    return "\n".join(["coalitions:", *lines]) if lines else _NO_COALITIONS


def _rules(rules: Rules, election: Election) -> str:
    if rules.preset is None and "counting: nsw-local" in _counting(election):
        return _DEFAULT_RULES.replace("stop-after-two  # or stop, or ignore", "stop")
    if rules.preset is None:
        return _DEFAULT_RULES
    return _PRESET.format(law=LAWS[rules.preset], preset=rules.preset)


def _quoted(text: str) -> str:
    return "'" + "".join(filter(str.isprintable, text)).replace("'", "''") + "'"
