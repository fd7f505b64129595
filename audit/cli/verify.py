"""The command that checks a proof or an audit's folder, and the option that writes a proof."""

from pathlib import Path
from typing import Annotated

import typer

from audit.cli import options
from audit.cli.console import emit, notify, read_election, tell, working
from audit.common.errors import InputError
from audit.common.work import Work
from audit.election.model import Election
from audit.questions.findings import IncidentReport
from audit.questions.margins import Survey
from margins import Kind

ProofOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write a proof of the answer, for `audit verify`."),
]


def need_provable(proof: Path | None, election: Election, by: Kind) -> None:
    """Refuse a proof that cannot be written, before any time is spent on the margins."""
    if proof:
        from audit.questions import proofs

        proofs.need_provable(election, by)


def write_proof(proof: Path | None, answer: Survey | IncidentReport, work: Work) -> None:
    """Write the proof of an answer, if one was asked for."""
    if proof:
        from audit.questions.proofs import save_proof

        proved = save_proof(answer, proof, work)
        notify(proved.notices)
        if proved.seats or proved.parliament:
            tell(f"Wrote {proof}, for `audit verify`.")


def verify(
    proof: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER|PROOF",
            help="An audit's folder; or a file written with --proof.",
        ),
    ],
    election: Annotated[
        Path | None, typer.Argument(metavar="[ELECTION]", help="The election that a proof is of.")
    ] = None,
    data: options.Data = None,
    as_json: options.Json = False,
) -> None:
    """Does this audit's record hold, or this proof?

    Example: audit verify my-audit

    Example: audit verify proof.json demo.yaml
    """
    if proof.is_dir() and (election or data):
        raise InputError(proof, "a folder is checked against the inputs in it. Give it alone.")
    if election:
        _verify_proof(proof, election, data, as_json)
    elif proof.is_file():
        cure = "For an audit, give its whole folder."
        raise InputError(proof, f"to check a proof, give its election after it. {cure}")
    else:
        _verify_folder(proof, as_json)


def _verify_folder(folder: Path, as_json: bool) -> None:
    from audit.observer.verify import verify_audit
    from audit.report.checked import checked_report

    with working() as work:
        result = verify_audit(folder, work)
    notify(result.notices)
    emit(checked_report(result), as_json)


def _verify_proof(proof: Path, election: Path, data: Path | None, as_json: bool) -> None:
    from audit.questions.proof_file import read_proof
    from audit.questions.proofs import verify_document
    from audit.report.verify import verify_report

    document = read_proof(proof)  # first, so that a bad file does not wait for the ballots
    with working() as work:
        result = verify_document(document, read_election(election, data, work), work)
    emit(verify_report(result), as_json)
