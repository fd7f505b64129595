"""An audit's work in words: its hours and days, and the handling of a round's papers."""

from collections.abc import Mapping

from audit.common.names import join, plural
from audit.election.rates import Rates
from audit.planning.effort import Effort
from audit.planning.workload.handling import USUAL_BUNDLE
from audit.planning.workload.hours import USUAL_BATCH, Shelves
from audit.planning.workload.price import Price
from audit.report.view import Points, Table

# Bundles are worth suggesting if they would halve the papers handled, and save this many.
_WORTH_SAVING = 1000


def short_hours(number: float) -> str:
    """Hours for a table.

    >>> short_hours(0.26), short_hours(9.5), short_hours(1234.5)
    ('0.3', '9.5', '1,234')
    """
    return f"{number:,.0f}" if number >= 9.95 else f"{number:.1f}"


def hours(number: float) -> str:
    """A time for a sentence.

    >>> hours(0.26), hours(1), hours(1234.5)
    ('16 minutes', '1.0 hours', '1,234 hours')
    """
    return plural(round(60 * number), "minute") if number < 0.99 else f"{short_hours(number)} hours"


def papers_and_hours(papers: int, number: float) -> str:
    """The cost of a whole audit, for a sentence."""
    return f"about {plural(papers, 'paper')} and {hours(number)}"


def staffed(days: float | None, boards: int, sites: Mapping[str, str]) -> str:
    """Some days, if they are given, and the boards that they assume."""
    number = len(set(sites.values()))
    where = f" at each of {number:,} sites" if number > 1 else ""
    staff = f"with {plural(boards, 'board')}{where}"
    return staff if days is None else f"about {plural(round(days), 'working day')} {staff}"


def sites_table(title: str, price: Price, sites: Mapping[str, str]) -> Table:
    """Each site's papers and hours, the busiest first."""
    rows = [
        (load.site, f"{load.first_round:,}", f"{load.papers:,}", short_hours(load.hours))
        for load in sorted(price.site_loads(sites), key=lambda load: -load.hours)
    ]
    return Table(title, ("Site", "First round", "Papers in all", "Hours in all"), rows, (1, 2, 3))


def rate_points(shelves: Shelves) -> list[str]:
    """The rates behind the hours, and what is assumed of papers that are in no named batch."""
    rates = shelves.rates
    source = "These rates are as set under 'work' in the election file."
    if rates == Rates():
        source = (
            "The rates come from American audits and from guesses, as no Australian timing was "
            "found. Time a pilot, and set them under 'work' in the election file."
        )
    points = [
        f"A board takes {rates.paper:g} s over a paper that is drawn, {rates.batch:g} s to open a "
        f"batch, {rates.passed:g} s to count past a paper, and {rates.counted:g} s each time that "
        f"a hand count handles one. A day is {rates.day:g} hours. {source}"
    ]
    if unbatched := shelves.unbatched:
        some = "" if len(unbatched) == len(shelves.seats) else f" for {join(unbatched, most=4)}"
        points.append(
            f"The files name no batches{some}, so the hours assume batches of {USUAL_BATCH:,} "
            f"papers, in bundles of {shelves.bundle_size or USUAL_BUNDLE:,}."
        )
    return points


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
            "sampling. Any seat may be counted by hand."
        )
    return [Points("The work", points)]


def _batches(number: int) -> str:
    return plural(number, "batch", "batches")
