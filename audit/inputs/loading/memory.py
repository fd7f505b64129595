"""Votes that are given in Python and not as files: a table, or some contests."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from audit.common.errors import AuditError
from audit.election.inputs import TABLE, ElectionFiles, Input
from audit.election.spec import Spec
from audit.files.source import Source
from audit.files.yaml_text import Document
from audit.inputs.loading.locate import add_own_tallies, add_side_tables, read_settings
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.terms import CountingTerms
from margins import Contest


def in_memory(votes: Any, election_file: Path | None = None) -> ElectionFiles:
    """The files of an election whose votes are in memory, under an election file's settings."""
    files = ElectionFiles(Path("Election"), None, False, Spec(), Document("Election", {}, {}))
    if election_file:
        files = read_settings(election_file)
        if not files.paths("election"):
            raise AuditError(f"With data in memory, {election_file} must be an election file.")
        add_side_tables(files)
    if hasattr(votes, "__arrow_c_stream__"):
        from audit.inputs.readers.registry import FileKind  # which imports every reader
        from audit.inputs.readers.roles import role_of_source

        files.table = Source("the table", "Table", _parquet(votes), path=PurePosixPath("Table"))
        role = "tallies" if role_of_source(files.table) == FileKind.TALLIES else "ballots"
        files.inputs.append(Input(role, TABLE.name, TABLE))
        files.named.add(TABLE)
    else:
        files.contests = _contests(votes)
    if not files.paths("tallies"):
        add_own_tallies(files)
    return files


def _contests(votes: Any) -> tuple[Contest, ...]:
    contests = tuple(votes) if isinstance(votes, Iterable) else (votes,)
    if not contests or not all(isinstance(each, Contest) for each in contests):
        raise AuditError(
            "An election is opened from a path, a table of pandas, polars or pyarrow, or one or "
            f"more of margins.Contest, and not from this {type(votes).__name__}."
        )
    return contests


def _parquet(table: Any) -> bytes:
    """A table as Parquet, so that it is read just as a file would be."""
    import pyarrow

    from audit.files.parquet import as_parquet

    faults = (pyarrow.ArrowException, ValueError, TypeError)
    try:
        return as_parquet(table)
    except faults as error:
        with suppress(AttributeError, *faults):  # pandas lets a column mix numbers and words
            return as_parquet(table.astype("string"))
        raise AuditError(f"This cannot be read as a table: {str(error)[:200]}") from None


def as_raw(contest: Contest) -> RawSeat:
    """A contest as if it had been read from a file of totals by ranking."""
    losers = dict.fromkeys(contest.tie_breaks)
    draw = (*((candidate,) for candidate in losers), tuple(sorted(contest.everyone - {*losers})))
    return RawSeat(
        contest.name,
        f"the contest {contest.name}",
        list(contest.candidates),
        list(contest.ballots),
        list(contest.ballots.values()),
        contest.parties,
        terms=CountingTerms(lots=(draw,) if losers else ()),
    )
