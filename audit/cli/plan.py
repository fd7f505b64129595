"""The `plan` command."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from audit.cli import options
from audit.cli.console import check_outputs, emit, notify, read_election, tell, working
from audit.common.errors import AuditError
from audit.common.names import join
from audit.election.inputs import Input
from audit.files.write import json_bytes, write_whole
from audit.planning.methods import Method
from audit.planning.methods.assertions.export import raire_document, shangrla_document
from audit.planning.plan import Minimise, Plan, plan_audit
from audit.planning.saved import save_plan
from audit.report.plan import plan_figures, plan_report, with_plan_file
from audit.risk.goals import Goal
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
    minimise: Annotated[
        Minimise,
        typer.Option(
            case_sensitive=False,
            help="Choose rounds and hand counts for the fewest papers, or the least hours.",
        ),
    ] = Minimise.PAPERS,
    boards: options.Boards = 1,
    sites: options.Sites = None,
    incidents: options.KnownIncidents = None,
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
        Path | None, typer.Option(metavar="FILE", help="Write each seat's assertions for SHANGRLA.")
    ] = None,
    data: options.Data = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    html: options.Html = None,
) -> None:
    """How many papers must be examined in each seat?

    Example: audit plan --risk 0.05 nsw2015.yaml
    """
    if raire or shangrla:
        (method or Method.MARGIN).steps.check_export()
    if (raire or shangrla) and goal is Goal.MAJORITY:
        raise AuditError(
            "Other tools take a set of assertions to rule out every other winner, and a "
            "majority's do not. Export them with --goal seats."
        )
    if risk >= 0.5:
        notify(["This risk limit is very loose. For 95% confidence, write --risk 5%."])
    with working(time_limit, jobs) as work:
        loaded = read_election(election, data, work)
        inputs = list(loaded.inputs)
        if incidents:
            inputs.append(Input("incidents", incidents.name, incidents))
        check_outputs([*inputs, *options.sites_file(sites)], csv, html, shangrla, plan=out)
        result = plan_audit(
            loaded,
            risk_limit=risk,
            goal=goal,
            method=method,
            error_rate=error_rate or 0.0,
            seat=seat,
            incidents=incidents,
            finish=finish,
            minimise=minimise,
            boards=boards,
            sites=sites,
            work=work,
        )
        _export(result, raire, shangrla)
        saved = save_plan(result, out) if out else None
        report = plan_figures(result) if as_json and not html else plan_report(result, seat)
    if saved and out:
        notify(saved.notices)
        report = with_plan_file(report, result, out, saved.fingerprint)
    emit(report, as_json, csv, html, inputs, loaded.remarks)
    if saved and as_json:
        tell(f"Wrote {out}, with fingerprint {saved.fingerprint}")


def _export(result: Plan, raire: Path | None, shangrla: Path | None) -> None:
    if not (raire or shangrla):
        return
    seats = [(s.seat, s.assertions) for s in result.seats if s.seat.challengers]
    stems = {seat.name: re.sub(r"[^\w -]", "_", seat.name)[:100] for seat, _ in seats}
    files: list[tuple[Path, dict[str, Any]]] = []
    if raire:
        raire.mkdir(parents=True, exist_ok=True)
        documents = ((seat, raire_document(seat, assertions)) for seat, assertions in seats)
        files += [(raire / f"{stems[s.name]}_out.json", found) for s, found in documents if found]
    for seat, assertions in seats:
        if shangrla and assertions:  # SHANGRLA reads only the first contest of a file
            apart = shangrla.with_stem(f"{shangrla.stem}-{stems[seat.name]}")
            document = shangrla_document(seat, assertions, result.risk_limit)
            files.append((apart if len(seats) > 1 else shangrla, document))
    check_outputs(result.election.inputs, *(path for path, _ in files))
    for path, document in files:
        write_whole(path, json_bytes(document))
    tell(f"Wrote {join([str(path) for path, _ in files], most=4) or 'no file of assertions'}.")
    if left := [seat.name for seat, assertions in seats if not assertions]:
        tell(f"No assertions were exported for {join(left)}, as there is no valid set.")
