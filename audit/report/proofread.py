"""The report of `audit proofread`."""

from audit.common.names import plural
from audit.report.view import Points, Report
from audit.running.scripted.proofread import Proofread


def proofread_report(result: Proofread) -> Report:
    """What to correct before measuring. It shows nothing of the records."""
    problems, differences = result.problems, result.disagreements
    rows = plural(result.rows, "row")
    verdict = [f"No problem was found in {rows}."]
    if problems:
        verdict = [f"{plural(len(problems), 'problem')} must be put right before you measure."]
    if not result.rows:
        verdict = ["There are no rows to check."]
    if differences:
        papers = plural(len(differences), "paper")
        differ = f"The two readings differ on {papers}. Look at each again, and correct the sheet."
        verdict = [*verdict, differ] if problems else [differ, *verdict]
    elif result.compared:
        verdict.append(
            f"The two readings agree on the {plural(result.compared, 'paper')} compared."
        )
    if not result.seed_checked:
        verdict.append("With --seed, each row would also be checked against the paper drawn.")
    lists = {"problems": problems, "disagreements": differences}
    sections = [
        Points(name.title(), [problem.message for problem in found])
        for name, found in lists.items()
        if found
    ]
    election = result.plan.stored.contents.election
    document = {
        "format": "audit-proofread/1",
        "election": election,
        "fingerprint": result.plan.fingerprint,
        "rows": result.rows,
        "compared": result.compared,
        **{name: [vars(problem) for problem in found] for name, found in lists.items()},
    }
    return Report(election, verdict, sections, document)
