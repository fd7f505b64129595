"""The `plan` command."""

import re
from pathlib import Path
from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import check_outputs, emit, notify, read_election, tell, working
from audit.common.errors import AuditError
from audit.election.locate import Input
from audit.files.write import json_bytes, write_whole
from audit.methods import Method
from audit.methods.assertions.export import raire_document, shangrla_document
from audit.planning.goals import Goal
from audit.planning.plan import Plan, plan_audit
from audit.planning.saved import save_plan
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
        Method | None,
        typer.Option(
            case_sensitive=False,
            help="By default margin, or piles where a seat has only tallies. Assertions cope "
            "better with errors in close seats.",
        ),
    ] = None,
    error_rate: options.ErrorRate = 0.0,
    finish: options.Finish = None,
    incidents: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Known incidents, to be taken as the worst."),
    ] = None,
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
    if (raire or shangrla) and not (method and method.steps.exports_assertions):
        raise AuditError("Only assertions can be exported. Add --method assertions.")
    if risk >= 0.5:
        notify(["This risk limit is very loose. For 95% confidence, write --risk 5%."])
    with working(time_limit, jobs) as work:
        loaded = read_election(election, data, work)
        inputs = [*loaded.inputs, *(Input("incidents", p.name, p) for p in [incidents] if p)]
        check_outputs(inputs, csv, html, shangrla, plan=out)
        result = plan_audit(
            loaded,
            risk_limit=risk,
            goal=goal,
            method=method,
            error_rate=error_rate or 0.0,
            seat=seat,
            incidents=incidents,
            finish=finish,
            work=work,
        )
        _export(result, raire, shangrla)
        saved = save_plan(result, out) if out else None
    report = plan_report(result, seat)
    if saved and out:
        notify(saved.notices)
        report = with_plan_file(report, result, out, saved.fingerprint)
    emit(report, as_json, csv, html, inputs, loaded.remarks)
    if saved and as_json:
        tell(f"Wrote {out}, with fingerprint {saved.fingerprint}")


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
