"""The commands that start from an election."""

from pathlib import Path
from typing import Annotated, Any

import typer

from audit.cli import options
from audit.cli.console import check_outputs, emit, notify, read_election, tell, working
from audit.cli.verify import ProofOption, need_provable, write_proof
from audit.common.errors import AuditError, InputError
from audit.election.inputs import Input
from audit.election.model import Election
from audit.files.numbers import as_whole
from audit.inputs.loading.fetch import fetch as fetch_ballots
from audit.inputs.loading.locate import read_settings
from audit.questions.counts import count_seats
from audit.questions.incidents import RUNS, check_channel, check_incident
from audit.questions.margins import seat_margins
from audit.report.check import check_report
from audit.report.count import count_report
from audit.report.margins import margins_report
from margins import Kind
from margins.incident import Incident
from margins.search import DEFAULT_TIME_LIMIT

_MOST_BALLOTS = 10**9

Contenders = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=2, help="From tallies, assume that only the last N candidates could win."
    ),
]


def count(
    election: options.ElectionArgument,
    seat: options.OneSeat = None,
    data: options.Data = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
) -> None:
    """Who won, round by round?

    Example: audit count demo.yaml --seat Quarry
    """
    with working() as work:
        loaded = read_election(election, data, work)
    check_outputs(loaded.inputs, csv)
    emit(count_report(loaded, count_seats(loaded, seat=seat)), as_json, csv)


def margins(
    election: options.ElectionArgument,
    seat: options.OneSeat = None,
    elect: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Parties, coalitions or candidates who must win."),
    ] = None,
    by: Annotated[
        Kind, typer.Option(case_sensitive=False, help="How ballots are altered.")
    ] = Kind.CHANGED,
    contenders: Contenders = None,
    data: options.Data = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    html: options.Html = None,
    proof: ProofOption = None,
) -> None:
    """How few ballots would change a seat, or the government?

    Example: audit margins demo.yaml --seat Quarry
    """
    with working(time_limit, jobs) as work:
        loaded = read_election(election, data, work)
        check_outputs(loaded.inputs, csv, html, proof)
        need_provable(proof, loaded, by)
        _note_needless(contenders, loaded)
        survey = seat_margins(
            loaded, seat=seat, elect=elect or (), by=by, work=work, contenders=contenders
        )
        write_proof(proof, survey, work)
    emit(margins_report(survey), as_json, csv, html, loaded.inputs, loaded.remarks)


def _note_needless(contenders: int | None, election: Election) -> None:
    if contenders and not all(seat.votes.only_tallies for seat in election.seats):
        notify(["--contenders is only for seats that have tallies. It is not applied to the rest."])


def _ballots(text: str) -> int:
    number = as_whole(text)
    if number is None or number > _MOST_BALLOTS:
        raise typer.BadParameter(f"'{text}' is not a number of ballots, like 300.")
    return number


def _amount(meaning: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="N", parser=_ballots, help=meaning)
    return option


def check(
    election: options.ElectionArgument,
    seat: Annotated[
        str | None,
        typer.Option("--seat", metavar="SEAT", help="Where it lies. By default, anywhere."),
    ] = None,
    changed: Annotated[int | None, _amount("Papers altered or misrecorded.")] = None,
    missing: Annotated[int | None, _amount("Votes lost, or voters turned away.")] = None,
    ineligible: Annotated[int | None, _amount("Votes that should not have counted.")] = None,
    outstanding: Annotated[int | None, _amount("Votes still to be counted.")] = None,
    incidents: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of those four numbers, by seat and place."),
    ] = None,
    channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A channel or polling place, all or some of whose papers are in doubt. Repeat it "
            "for several.",
        ),
    ] = None,
    elect: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Could it have elected one of these?"),
    ] = None,
    like: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Also the chance, if the votes in doubt were like this channel's, or like 'all'.",
        ),
    ] = None,
    runs: Annotated[int | None, _amount(f"Recounts for the chance. By default, {RUNS:,}.")] = None,
    contenders: Contenders = None,
    data: options.Data = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    html: options.Html = None,
    proof: ProofOption = None,
) -> None:
    """Could this incident have changed the outcome?

    Example: audit check demo.yaml --seat Quarry --missing 300
    """
    numbered = (changed, missing, ineligible, outstanding) != (None, None, None, None)
    if (numbered or bool(channel)) == (incidents is not None) or (incidents and seat):
        raise AuditError(
            "Describe the incident in one way: with --changed, --missing, --ineligible, "
            "--outstanding and --channel; or with --incidents, whose table names the seats."
        )
    if runs is not None and like is None:
        raise AuditError("--runs is for a chance. Give --like too, with a channel or 'all'.")
    with working(time_limit, jobs) as work:
        loaded = read_election(election, data, work)
        inputs = [*loaded.inputs, *(Input("incidents", p.name, p) for p in [incidents] if p)]
        check_outputs(inputs, csv, html, proof)
        _note_needless(contenders, loaded)
        asked: dict[str, Any] = {"elect": elect or (), "like": like, "outstanding": outstanding}
        asked["runs"] = RUNS if runs is None else runs
        if channel:
            asked |= {"changed": changed, "ineligible": ineligible, "missing": missing or 0}
            result = check_channel(loaded, channel, seat, work, **asked)
        else:
            incident = Incident(changed or 0, missing or 0, ineligible or 0)
            if seat and outstanding is not None:
                asked["outstanding"] = {seat: outstanding}
            stated = incidents or ({seat: incident} if seat else incident)
            result = check_incident(loaded, stated, work, contenders=contenders, **asked)
        notify(result.notices)
        write_proof(proof, result, work)
    emit(check_report(result), as_json, csv, html, inputs, [*loaded.remarks, *result.notices])


def init(
    path: Annotated[
        Path,
        typer.Argument(metavar="PATH", help="Ballots or tallies; or a bundled election, to copy."),
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write the files.")] = Path(),
) -> None:
    """Draft an election file and a candidates table from ballots or tallies.

    Example: audit init ballots
    """
    from audit.inputs.loading.draft import copy_bundled, write_blank_manifest, write_draft

    settings = read_settings(path)
    if settings.bundled:
        copy = copy_bundled(settings, out)[0]
        typer.echo(f"Wrote {copy}, a copy of the bundled {settings.path.name} for you to edit.")
        typer.echo(settings.spec.rules.in_words)
        data = " --data FOLDER" if settings.spec.data_from else ""
        typer.echo(f"Then run:\naudit plan {copy}{data}")
        return
    if settings.paths("election"):
        problem = "this is an election file already, and is never overwritten."
        raise InputError(settings.path, f"{problem} Edit it, or give ballots or tallies.")
    with working() as work:
        loaded = read_election(path, None, work)
    (election_file, table), rules = write_draft(loaded, out)
    typer.echo(f"Wrote {election_file} and {table}.")
    if form := write_blank_manifest(loaded, out):
        typer.echo(f"Wrote {form}, to be filled in from the records of papers issued.")
    if not any(seat.party for seat in loaded.seats):
        typer.echo("Fill in the parties in the table.")
    typer.echo(rules.in_words)
    if any(seat.votes.has_ballots for seat in loaded.seats):
        typer.echo("In the election file, check the rules and the coalitions. Then run:")
    else:
        typer.echo(
            "In the election file, check the rules, the coalitions and how the papers lie. "
            "Then run:"
        )
    typer.echo("\n".join(f"audit {step} {election_file}" for step in ("count", "compare", "plan")))


def fetch(election: options.ElectionArgument) -> None:
    """Download the ballots that an election file names.

    No other command uses the network.

    Example: audit fetch nsw2015.yaml
    """
    files = read_settings(election)
    notify(files.notices)
    if files.spec.download:
        tell(f"Fetching {files.spec.download.url}")
    typer.echo(f"The ballots have the right SHA-256, and are kept in {fetch_ballots(files)}")
