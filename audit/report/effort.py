"""The work of finding a round's papers, in words, for `plan` and `sample`."""

from audit.common.names import join, plural
from audit.planning.effort import Effort
from audit.planning.workload.handling import DRAWN_PAPER, PAPERS_PASSED_FOR_ONE, USUAL_BUNDLE
from audit.report.view import Points

# Bundles are worth suggesting if they would halve the papers handled, and save this many.
_WORTH_SAVING = 1000


def effort_points(effort: Effort | None, bundle_size: int | None, drawn: bool) -> list[Points]:
    """A section on the work, if there is any. Until the papers are `drawn`, figures are means."""
    if effort is None or not effort.papers_handled:
        return []
    about = "" if drawn else "about "
    kept = f", in bundles of {bundle_size:,}" if bundle_size else ""
    points = [
        f"To fetch the first round is to open {about}{_batches(effort.batches_opened)} and count "
        f"down through {about}{plural(effort.papers_handled, 'paper')}{kept}. A full count would "
        f"open {_batches(effort.all_batches)} and read {plural(effort.all_papers, 'paper')}."
    ]
    if effort.counted_by_hand:
        papers = plural(effort.counted_by_hand, "paper")
        points.append(f"The seats that are counted by hand add {papers} to that round.")
    saving = effort.papers_handled - effort.handled_in_bundles
    if saving >= max(effort.handled_in_bundles, _WORTH_SAVING):
        then = "and plan again"
        if drawn:
            then = "before the plan is made: a new plan needs a new seed"
        points.append(
            f"Bundles would help: in bundles of {USUAL_BUNDLE}, it would be {about}"
            f"{plural(effort.handled_in_bundles, 'paper')}. If they can be kept so, put "
            f"'bundles: {USUAL_BUNDLE}' in the election file {then}."
        )
    if effort.less_by_hand:
        points.append(
            f"Counting {join(effort.less_by_hand, most=8)} by hand may be less work than "
            f"sampling. That reckons a paper drawn as {DRAWN_PAPER} papers of a hand count, and "
            f"{PAPERS_PASSED_FOR_ONE} counted past as one. Any seat may be counted by hand."
        )
    return [Points("The work", points)]


def _batches(number: int) -> str:
    return plural(number, "batch", "batches")
