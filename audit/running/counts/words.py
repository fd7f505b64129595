"""What is said of hand counts: their cautions, and what would settle one that settles nothing."""

from collections.abc import Collection

from audit.common.names import join, plural
from audit.election.cautions import Caution, about
from audit.election.model import Election
from audit.risk.hand_count import Recount, compare, compare_batches, survives
from audit.risk.running import UNSETTLED
from audit.running.counts.entry import HandCount
from margins.incident import Incident
from margins.published import Published

_BATCHES_NAMED = 6
_TO_WITHDRAW = "To withdraw a tally sheet, give it again with 0 in every row."
_FURTHER_PAPERS = (
    "Give the count again with them in it; or give their tallies alone, with a new number from 2 "
    "up in a column 'sheet'."
)


def say_back(count: Recount) -> str:
    """What was read of a count, for whoever made it to compare with the tally sheets.

    >>> from audit.risk.hand_count import Counted
    >>> print(say_back(Recount("Oak", "Ash", ({"Ash": 7, "Elm": 5},), Counted(12, 1))))
    Read for Oak: 12 formal papers and 1 informal. First preferences: Ash 7, Elm 5.
    """
    if count.total is None:
        return f"Read for {count.seat}: only who won."
    total = count.total
    informal = "no figure for the" if total.informal is None else f"{total.informal:,}"
    papers = f"{plural(total.formal, 'formal paper')} and {informal} informal"
    if count.batches:
        papers += f", in {join([f'{batch!r}' for batch in count.batches], most=_BATCHES_NAMED)}"
    if total.paperless is not None:
        papers += f", with {plural(total.paperless, 'paperless vote')} among them"
    first, *later = (", ".join(f"{n} {v:,}" for n, v in step.items()) for step in count.rounds)
    said = f"Read for {count.seat}: {papers}. First preferences: {first}."
    if count.elected:
        return f"{said} Its {'ballots' if count.ballots else 'stages'} elect {join(count.elected)}."
    return f"{said} Last round: {later[-1]}." if later else said


def count_cautions(election: Election, counts: Collection[HandCount]) -> list[Caution]:
    """The cautions for counts that settle nothing, are taken on trust, or differ in number."""
    unsettled = {c.seat: _standing(c) for c in counts if c.holder == UNSETTLED}
    differing = {c.seat: text for c in counts if (text := _differences(c))}
    named = [count for count in counts if not count.given.total]
    trusted = [c for c in counts if c.given.total and c.ruling and c.ruling.on_trust]
    unaccounted = {c.seat: n for c in named if (n := _lost_or_unrecorded(election, c))}
    renamed = {
        count.seat: f"{count.seat} ({join(list(count.given.batches), most=_BATCHES_NAMED)})"
        for count in counts
        if count.given.batches and len(count.due.batches) > 1
        if count.given.batches.keys().isdisjoint(count.due.batches)
    }
    harmless = " That alone is too few to change a winner."
    return [
        *about(
            "unsettled-count",
            unsettled,
            "The hand count does not settle {}. A count settles a seat only if its tallies prove "
            "that the winner survives every vote in doubt.",
            *unsettled.values(),
        ),
        *about(
            "count-differs",
            differing,
            "The hand count does not come to the number of papers: it is {}."
            + (harmless if differing.keys().isdisjoint(unsettled) else ""),
            *differing.values(),
        ),
        *about(
            "count-differs",
            unaccounted,
            "Some papers are lost or were never recorded: {}. The hand count names only its "
            "winner, so nothing shows that it found them, or that they could not change it.",
            *(f"{number:,} in {seat}" for seat, number in unaccounted.items()),
        ),
        *about(
            "other-batches",
            renamed,
            "The hand count of {} names none of the plan's batches, so only its total is compared. "
            "A box that was counted twice could hide one that was not counted.",
            *renamed.values(),
        ),
        *about(
            "counted-on-trust",
            (count.seat for count in named),
            "The hand count of {} names only who won, and is taken on trust. Nothing shows that it "
            "saw every paper once, and the risk does not allow for that. Give its tallies with "
            "--hand-count.",
        ),
        *about(
            "counted-on-trust",
            (count.seat for count in trusted if count.tallies),
            "The winner of the hand count of {} is taken on trust. Its tallies account for every "
            "paper, but a tie or a round that is not shown could decide it.",
        ),
        *about(
            "counted-on-trust",
            (count.seat for count in trusted if not count.tallies),
            "The members that the hand count gives {} are taken on trust. Its stages account for "
            "every paper, but cannot show that each moved as the rule says. Only its ballots can.",
        ),
    ]


def _lost_or_unrecorded(election: Election, count: HandCount) -> int:
    if count.ruling is None or count.holder == UNSETTLED:
        return 0
    return count.due.total.papers - count.due.total.issued + election.seat(count.seat).unrecorded


def _standing(count: HandCount) -> str:
    """A phrase that names an unsettled seat, who leads it and how many votes are in doubt."""
    assert count.ruling is not None
    last = count.tallies.rounds[-1] if count.tallies else {}
    is_tied = [*last.values()].count(max(last.values(), default=0)) > 1
    lead = "it ends in a tie" if is_tied else f"{count.winner} leads it"
    if count.given.elected:
        lead = f"{join(count.winners)} lead"
    if doubt := count.ruling.doubt.size:
        return f"{count.seat} (where {lead}), with {plural(doubt, 'vote')} in doubt"
    return f"{count.seat} (where {lead})"


def _differences(count: HandCount) -> str:
    """How a count differs from what was due, in all or else in its batches."""
    if count.difference:
        way = "over" if count.difference > 0 else "short"
        return f"{abs(count.difference):,} {way} in {count.seat}"
    if batches := _batches_astray(count):
        return f"{join(batches, most=_BATCHES_NAMED)} of {count.seat}"
    return ""


def _batches_astray(count: HandCount) -> list[str]:
    """Each batch that is short or over, apart from informal papers that were not given."""
    given, due = count.given, count.due
    if given.batches.keys().isdisjoint(due.batches):
        return []
    astray = []
    for name, unseen in compare_batches(given.batches, due.batches).items():
        counted, expected = given.batches.get(name), due.batches.get(name)
        short = unseen.short
        if counted and expected and counted.informal is None:
            short -= expected.papers - expected.formal
        if short:
            astray.append(f"{short:,} short in batch '{name}'")
        if unseen.over:
            unknown = "" if expected else " (which the plan does not have)"
            astray.append(f"{unseen.over:,} over in batch '{name}'{unknown}")
    return astray


def what_would_settle(count: HandCount) -> list[str]:
    """What could still be done about an unsettled count. It is empty if nothing could."""
    if count.holder != UNSETTLED:
        return []
    steps = [*_rows_to_add(count), *_papers_to_trace(count)] if count.given.total else []
    if count.given.elected:
        return steps + _ballots_or_lot(count)
    if count.tallies is None:
        return ["Give the tallies of every round, and the informal papers, with --hand-count FILE."]
    return steps + _rounds_to_check(count.tallies)


def _ballots_or_lot(count: HandCount) -> list[str]:
    """Advice on what else to hand in, to settle an unsettled count of several members."""
    assert count.ruling is not None
    if count.ruling.doubt.size and not count.given.ballots:
        return [
            "With votes in doubt, only the ballots can show that its members survive: give every "
            "paper's ranking, the informal papers too."
        ]
    if count.given.ballots and not count.ruling.doubt.size:
        return ["A lot may decide it. Give its stages, and mark the members in a column 'Elected'."]
    return []


def _rows_to_add(count: HandCount) -> list[str]:
    assert count.given.total and count.ruling
    given, total, due = count.given, count.given.total, count.due.total
    steps = []
    if due.papers > due.formal and not due.formal_only:
        if total.informal is None:
            how = "give each as a blank ballot" if given.ballots else "add a row named Informal"
            steps.append(
                f"Count the informal papers too, and {how}: "
                f"{plural(due.papers - due.formal, 'paper')} may otherwise hold votes."
            )
        elif lacking := [name for name, batch in given.batches.items() if batch.informal is None]:
            steps.append(f"Add a row named Informal for {join(lacking, most=_BATCHES_NAMED)}.")
    if count.ruling.unseen.included:
        votes = plural(due.paperless, "vote")
        steps.append(
            f"Leave the {votes} with no paper out of the tallies, and say so with a row named "
            "Paperless that holds 0."
        )
    return steps


def _papers_to_trace(count: HandCount) -> list[str]:
    assert count.given.total
    due = count.due.total
    if batches := _batches_astray(count):
        found = join(batches, most=_BATCHES_NAMED)
        return [
            f"It is {found}: find every paper of each. {_FURTHER_PAPERS} Name batches that were "
            f"mixed together like 'B+C'. {_TO_WITHDRAW}"
        ]
    if count.difference < 0:
        return [f"Find the {plural(-count.difference, 'paper')} that it lacks. {_FURTHER_PAPERS}"]
    if count.difference > 0:
        extra = plural(count.difference, "paper")
        return [f"Trace the {extra} too many: a bundle may have been counted twice. {_TO_WITHDRAW}"]
    if due.issued < due.papers and compare(count.given.total, due).over:
        extra = plural(due.papers - due.issued, "paper")
        return [f"Trace the {extra} beyond the manifest. If that is wrong, mend it and plan again."]
    return []


def _rounds_to_check(tallies: Published) -> list[str]:
    if tallies.slack:
        return [f"Its rounds fail to add up by {plural(tallies.slack, 'vote')}: check them."]
    steps = []
    if len(tallies.rounds) < len(tallies.rounds[0]) - 1:
        steps.append("Exclude one candidate at a time, down to two, and give every round.")
    if not survives(tallies, Incident()):
        steps.append("If a tie was drawn, add one more round that holds the winner alone.")
    return steps
