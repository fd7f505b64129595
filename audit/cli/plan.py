"""The `plan` command."""

import re
from pathlib import Path
from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import check_outputs, emit, notify, read_election, tell, working
from audit.common.errors import AuditError
from audit.files.write import json_bytes, write_whole
from audit.methods.assertions.export import raire_document, shangrla_document
from audit.planning.plan import Goal, Method, Plan, plan_audit
from audit.planning.save import save_plan
from audit.report.plan import plan_report, with_plan_file
from margins.search import DEFAULT_TIME_LIMIT


def plan(
    election: options.ElectionArgument,
    risk: options.Risk = 0.05,
    goal: Annotated[
        Goal,
        typer.Option(case_sensitive=False, help="Confirm every winner, or only who governs."),
    ] = Goal.SEATS,
    method: Annotated[
        Method,
        typer.Option(
            case_sensitive=False, help="Assertions cope better with errors in close seats."
        ),
    ] = Method.MARGIN,
    error_rate: options.ErrorRate = 0.0,
    seat: Annotated[
        str | None,
        typer.Option(
            "--seat",
            metavar="SEAT",
            help="Show this seat's assertions. With --goal seats, plan for it alone.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan, to carry it out.")
    ] = None,
    raire: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write each seat's assertions as raire-rs JSON."),
    ] = None,
    shangrla: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the assertions for SHANGRLA.")
    ] = None,
    data: options.Data = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    html: options.Html = None,
) -> None:
    """How many ballots must be examined in each electorate?

    Example: audit plan --risk 0.05 nsw2015.yaml
    """
    if (raire or shangrla) and method is not Method.ASSERTIONS:
        raise AuditError("Only assertions can be exported. Add --method assertions.")
    if risk >= 0.5:
        notify(["This risk limit is very loose. For 95% confidence, write --risk 5%."])
    with working(time_limit, jobs) as work:
        loaded = read_election(election, data, work)
        check_outputs(loaded.inputs, csv, html, shangrla, plan=out)
        result = plan_audit(
            loaded,
            risk_limit=risk,
            goal=goal,
            method=method,
            error_rate=error_rate or 0.0,
            seat=seat,
            work=work,
        )
    report = plan_report(result, seat)
    _export(result, raire, shangrla)
    if out:
        notices: list[str] = []
        fingerprint = save_plan(result, out, notices).fingerprint
        notify(notices)
        report = with_plan_file(report, result, out, fingerprint)
    emit(report, as_json, csv, html, loaded.inputs, loaded.remarks)
    if out and as_json:
        tell(f"Wrote {out}, with fingerprint {fingerprint}")


def _export(result: Plan, raire: Path | None, shangrla: Path | None) -> None:
    seats = [(own.seat, own.assertions) for own in result.seats if own.assertions]
    if raire:
        raire.mkdir(parents=True, exist_ok=True)
        paths = [
            raire / (re.sub(r"[^\w -]", "_", seat.name)[:100] + "_out.json") for seat, _ in seats
        ]
        check_outputs(result.election.inputs, *paths)
        for path, own in zip(paths, seats, strict=True):
            write_whole(path, json_bytes(raire_document(*own)))
        tell(f"Wrote a file for each seat in {raire}.")
    if shangrla:
        write_whole(shangrla, json_bytes(shangrla_document(seats, result.risk_limit)))
        tell(f"Wrote {shangrla}.")
