"""What every command does around its own work: progress, notices, output and errors."""

import functools
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from audit.common.errors import OUT_OF_MEMORY, AuditError, ProgramFault, is_out_of_memory
from audit.common.shell import as_typed as as_typed
from audit.common.work import Work
from audit.election.inputs import Input
from audit.election.model import Election
from audit.files.write import csv_bytes, json_bytes, write_whole
from audit.inputs.loading.load import load
from audit.inputs.loading.locate import locate
from audit.planning.outputs import check_outputs as check_outputs
from audit.report import terminal
from audit.report.view import Report
from margins import MarginError, WitnessError
from margins.search import DEFAULT_TIME_LIMIT

_MOST_NOTICES = 40
_SECONDS_BETWEEN_LINES = 5
_KINDS = {".csv": "CSV", ".html": "HTML", ".htm": "HTML", ".pdf": "PDF", ".docx": "Word"}


@functools.cache
def _messages() -> Console:
    """One console for standard error, so that a message makes way for the progress bar."""
    return Console(stderr=True)


def tell(text: str, style: str = "") -> None:
    """Say something on standard error. A path or a command in it is not broken across lines."""
    _messages().print(terminal.plain(text, style), soft_wrap=True)


def notify(notices: Iterable[str]) -> None:
    """Print notices, each once."""
    distinct = list(dict.fromkeys(notices))
    for notice in distinct[:_MOST_NOTICES]:
        tell(f"Note: {notice}")
    if len(distinct) > _MOST_NOTICES:
        tell(f"Note: and {len(distinct) - _MOST_NOTICES:,} more notices.")


def doubt_name(path: Path | None, kind: str) -> None:
    """Warn if an output file's suffix belongs to a format other than `kind`."""
    if path and (named := _KINDS.get(path.suffix.lower(), kind)) != kind:
        cure = f"Rename it to end in .{kind.lower()}"
        if (kind, named) == ("HTML", "PDF"):
            cure += ", and print that to PDF from a browser"
        notify([f"{path} holds {kind}, and is no {named} file. {cure}."])


def handles_errors(command: Callable[..., None]) -> Callable[..., None]:
    """End with one message and an exit status, never a traceback."""

    @functools.wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        try:
            command(*args, **kwargs)
        except BrokenPipeError:
            raise
        except Exception as error:
            said, status = str(error), 1 if isinstance(error, WitnessError | ProgramFault) else 2
            if is_out_of_memory(error):
                said = OUT_OF_MEMORY
            elif not isinstance(error, AuditError | MarginError | OSError):
                said, status = f"a fault in the program ({error!r}). Please report it.", 1
            for line in said.split("\n"):
                tell(f"Error: {line}", "red")
            raise typer.Exit(status) from None
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(130) from None

    return run


@contextmanager
def working(time_limit: float = DEFAULT_TIME_LIMIT, jobs: int | None = None) -> Iterator[Work]:
    """Settings for long work, which shows a bar in a terminal and an occasional line elsewhere."""
    console = _messages()
    parts = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn())
    bar = Progress(*parts, TimeElapsedColumn(), console=console, transient=True)
    task, said = bar.add_task("Working", total=None), time.monotonic()

    def progress(doing: str, done: int, total: int) -> None:
        nonlocal said
        bar.update(task, description=terminal.plain(doing).plain, completed=done, total=total)
        if not console.is_terminal and time.monotonic() > said + _SECONDS_BETWEEN_LINES:
            said = time.monotonic()
            tell(f"{doing}: {done:,} of {total:,}")

    if console.is_terminal:
        with bar:
            yield Work(time_limit, jobs, progress)
    else:
        yield Work(time_limit, jobs, progress)


def read_election(path: Path, data: Path | None, work: Work) -> Election:
    """Read an election, and pass on what there is to say about its files."""
    election = load(locate(path, data), work.progress)
    notify(election.remarks)
    return election


def emit(
    report: Report,
    as_json: bool,
    csv: Path | None = None,
    html: Path | None = None,
    inputs: Sequence[Input] = (),
    notices: Sequence[str] = (),
) -> None:
    """Write the files asked for, then print the result."""
    if csv:
        write_whole(csv, csv_bytes([str(heading) for heading in report.csv[0]], report.csv[1:]))
    if html:
        from audit.report.page import html_bytes  # the plotting library is slow to import

        write_whole(html, html_bytes(report, inputs, notices, as_typed(*sys.argv[1:])))
    if as_json:
        typer.echo(json_bytes(report.document), nl=False)
    else:
        terminal.show(report, Console(highlight=False))
    for path in filter(None, (csv, html)):
        tell(f"Wrote {path}.")
    doubt_name(csv, "CSV")
    doubt_name(html, "HTML")
