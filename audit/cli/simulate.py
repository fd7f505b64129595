"""The `simulate` command."""

from pathlib import Path
from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import check_outputs, doubt_name, emit, read_election, working
from audit.common.errors import AuditError
from audit.common.names import plural
from audit.election.inputs import Input
from audit.planning.forecast import simulate_plan
from audit.planning.saved import open_plan
from audit.report.simulate import simulate_report
from audit.running.scripted.rehearsal import rehearse as fill_in


def simulate(
    plan: options.PlanArgument,
    error_rate: options.ErrorRate = None,
    worst_case: Annotated[
        bool, typer.Option("--worst-case", help="Make every error as harmful as it can be.")
    ] = False,
    wrong_outcome: Annotated[
        bool,
        typer.Option("--wrong-outcome", help="Audit the wrong outcome that is hardest to see."),
    ] = False,
    wrong_seat: Annotated[
        list[str] | None,
        typer.Option(metavar="SEAT", help="Make this seat wrong instead. Give one for each."),
    ] = None,
    papers: Annotated[
        Path | None,
        typer.Option(
            metavar="ELECTION", help="Draw from these ballots, which the plan did not see."
        ),
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", min=1, max=10**7, help="Audits to run.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The simulation's own seed.")] = 1,
    rehearse: Annotated[
        Path | None,
        typer.Option(metavar="SHEET", help="Instead, fill in this sheet as the papers should be."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where --rehearse writes its copy.")
    ] = None,
    election: options.MovedElection = None,
    data: options.Data = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
) -> None:
    """How will this plan behave?

    The error rate is the plan's own, unless one is given.

    Example: audit simulate plan.json --wrong-outcome --runs 10000
    """
    alone = not (worst_case or wrong_outcome or wrong_seat or papers or as_json or csv)
    if bool(rehearse) != bool(out) or (rehearse and not alone):
        raise AuditError(
            "A rehearsal is --rehearse SHEET --out FILE, with at most --error-rate and --seed."
        )
    with working() as work:
        saved = open_plan(plan, election, data, work)
        if rehearse and out:
            rows = plural(fill_in(saved, rehearse, out, error_rate or 0.0, seed), "row")
            source = saved.steps.wording.rehearsed_from
            typer.echo(f"Wrote {out}: {rows} filled in from {source}, marked as a rehearsal.")
            doubt_name(out, "CSV")
            return
        true = read_election(papers, None, work) if papers else None
        inputs = saved.election.inputs if saved.stored.contents.margins_recomputed else ()
        check_outputs(
            [Input("plan", plan.name, plan), *inputs, *(true.inputs if true else ())], csv
        )
        forecast = simulate_plan(
            saved,
            runs=runs,
            error_rate=error_rate,
            worst_case=worst_case,
            wrong_outcome=wrong_outcome,
            wrong_seats=wrong_seat or (),
            papers=true,
            seed=seed,
            work=work,
        )
    emit(simulate_report(forecast), as_json, csv)
