"""The `compare` command."""

from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import check_outputs, emit, read_election, working
from audit.election.inputs import Input
from audit.planning.compare import USUAL_ERROR_RATE, compare_designs
from audit.report.compare import compare_report
from margins.search import DEFAULT_TIME_LIMIT


def compare(
    election: options.ElectionArgument,
    risk: Annotated[
        str | None,
        typer.Option(metavar="RATES", help="One risk limit or several, like 1%,5%. [default: 5%]"),
    ] = None,
    error_rate: options.ErrorRate = USUAL_ERROR_RATE,
    budget: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="Find the lowest risk limit that these hours buy."),
    ] = None,
    boards: options.Boards = 1,
    sites: options.Sites = None,
    incidents: options.KnownIncidents = None,
    data: options.Data = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
) -> None:
    """What would each design of audit cost, and which is best?

    Example: audit compare demo-tallies.yaml --risk 1%,5% --boards 4
    """
    limits = None if risk is None else options.risk_limits(risk)
    with working(time_limit, jobs) as work:
        loaded = read_election(election, data, work)
        inputs = list(loaded.inputs)
        if incidents:
            inputs.append(Input("incidents", incidents.name, incidents))
        check_outputs([*inputs, *options.sites_file(sites)], csv)
        result = compare_designs(
            loaded,
            risk_limits=limits,
            error_rate=error_rate or 0.0,
            boards=boards,
            sites=sites,
            budget=budget,
            incidents=incidents,
            work=work,
        )
    emit(compare_report(result), as_json, csv)
