"""The two commands of an audit's folder."""

from pathlib import Path
from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import as_typed, emit, notify, working
from audit.planning.saved import open_plan

Folder = Annotated[Path, typer.Argument(metavar="FOLDER", help="The audit's folder.")]


def start(
    plan: options.PlanArgument,
    folder: Folder,
    boards: Annotated[
        int, typer.Option(metavar="N", min=1, max=999, help="The number of boards at each site.")
    ] = 1,
    sites: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="A table of each seat and its site; or 'state', for the AEC's."
        ),
    ] = None,
    double_entry: Annotated[
        bool, typer.Option("--double-entry", help="Wait for two readings that agree.")
    ] = False,
    election: options.MovedElection = None,
    data: options.Data = None,
    as_json: options.Json = False,
) -> None:
    """Begin an audit, in a folder of its own.

    Example: audit start plan.json audit-2026 --boards 2
    """
    from audit.folder.start import start_audit
    from audit.report.folder import folder_report

    with working() as work:
        saved = open_plan(plan, election, data, work)
        standing = start_audit(
            saved, folder, boards=boards, sites=sites, double_entry=double_entry, work=work
        )
    notify([*saved.election.remarks, *standing.notices])
    emit(folder_report(standing, as_typed("next", folder)), as_json)


def next_step(
    folder: Folder,
    seed: Annotated[
        str | None,
        typer.Option(
            metavar="DIGITS", help="This round's dice, once its fingerprint is published."
        ),
    ] = None,
    rehearse: Annotated[
        bool,
        typer.Option(
            "--rehearse", help="Make up what is awaited. The whole audit becomes a rehearsal."
        ),
    ] = False,
    accept: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Enter a file that waits for the officer's word."),
    ] = None,
    set_aside: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Record that a file is no evidence."),
    ] = None,
    because: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="The reason for either. It goes on the report."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Take in the inbox. What is awaited now?

    Example: audit next audit-2026
    """
    from audit.folder.advance import advance_audit
    from audit.report.folder import folder_report

    if not folder.exists() and folder == Path(Path.cwd().name):  # it is run inside the folder
        folder = Path()
    with working() as work:
        standing = advance_audit(
            folder,
            seed,
            rehearse=rehearse,
            work=work,
            accept=accept or (),
            set_aside=set_aside or (),
            because=because,
        )
    notify(standing.notices)
    emit(folder_report(standing, as_typed("next", folder)), as_json)
