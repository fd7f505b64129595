"""The report of `audit verify FOLDER`."""

from audit.observer.verify import CheckedAudit
from audit.report.view import Points, Report, Table

_CHECKED = (
    "The journal's chain, the claims, the proofs or assertions, every pick, reading, bet and hand "
    "count, and each risk that was shown were all worked out again. The record is what the "
    "plan, its inputs and the boards' files give."
)
_FOR_YOU = (
    "No program can see that the inputs are the result that was announced, that each fingerprint "
    "was published before its dice, or that the boards wrote what they saw."
)


def checked_report(result: CheckedAudit) -> Report:
    """Whether a record holds, and what to compare with that which was published."""
    sections: list[Table | Points] = []
    if result.verified:
        *rounds, last = result.fingerprints
        lines = []
        for number, fingerprint in enumerate(rounds, 1):
            seed = result.seeds[number - 1] if number <= len(result.seeds) else "not yet rolled"
            lines += [f"Round {number}: {fingerprint}", f"Its seed: {seed}"]
        lines.append(f"The end: {last}")
        sections.append(Points("Compare these with the published fingerprints and seeds", lines))
        sections.append(Points("What this means", [_CHECKED, _FOR_YOU]))
    document = {
        "format": "audit-verify-folder/1",
        "verified": result.verified,
        "confirmed": result.confirmed,
        "risk": result.risk,
        "problems": list(result.problems),
        "rehearsal": result.rehearsal,
        "held": list(result.held),
        "trusted": list(result.trusted),
        "fingerprints": list(result.fingerprints),
        "seeds": list(result.seeds),
    }
    return Report("The record of an audit", [result.sentence], sections, document)
