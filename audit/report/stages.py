"""The count of a contest with several members, stage by stage."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from audit.common.names import join, plural
from audit.election.model import Seat
from audit.election.votes.stv import StvVotes, as_number
from audit.questions.counts import SeatCount
from audit.questions.entries import names_of
from audit.report.view import Points, Table
from margins.contest import Candidate
from margins.stv import Stage, Tie

_STAGES_ABREAST = 4
_TIES_TOLD = 5
_KEY = "+  is elected    x  goes out"


def _votes(seat: Seat) -> StvVotes:
    assert isinstance(seat.votes, StvVotes)
    return seat.votes


def result_sentence(counted: SeatCount) -> str:
    """Who is elected, and by what quota and rule."""
    seat, votes = counted.seat, _votes(counted.seat)
    elected = join([seat.label(winner) for winner in seat.winners])
    if not seat.challengers:
        return f"{seat.name} is uncontested, and elects {elected}."
    return (
        f"{seat.name} elects {elected}, in that order. The quota is {votes.count.quota:,}, by the "
        f"rule '{votes.poll.rule.name}'. Of {plural(seat.ballots, 'ballot')}, "
        f"{counted.informal:,} counted for nobody."
    )


def members_table(counts: Sequence[SeatCount], word: str) -> Table:
    """A row for each member of each seat."""
    rows = []
    for seat in (counted.seat for counted in counts):
        first, *others = (seat.label(winner) for winner in seat.winners)
        quota = f"{seat.stages.quota:,}" if seat.stages and seat.challengers else "-"
        rows.append((seat.name, first, f"{seat.ballots:,}", quota))
        rows += [("", other, "", "") for other in others]
    headings = (word.capitalize(), "Elected, in order", "Ballots", "Quota")
    return Table("Members", headings, rows, figures=(2, 3))


def rules_in_force(seats: Sequence[Seat]) -> Points:
    """Each counting rule that was used, with its source."""
    rules = dict.fromkeys(seat.poll.rule for seat in seats if seat.poll)
    return Points("Counting rules in force", [f"{rule.name}: {rule.source}." for rule in rules])


def stage_tables(counted: SeatCount) -> list[Table]:
    """The tallies after each stage, a few stages to a table."""
    seat, stages = counted.seat, _votes(counted.seat).count.stages
    places = _votes(seat).poll.rule.places
    lasted = {c: number for number, stage in enumerate(stages) for c in stage.tallies}
    losers = sorted(lasted.keys() - set(seat.winners), key=lambda c: (-lasted[c], c))

    def cell(number: int, candidate: Candidate) -> str:
        if candidate not in stages[number].tallies:
            return ""
        tally = _figure(stages[number].tallies[candidate], places if number else 0)
        if candidate in stages[number].elected:
            return f"+ {tally}"
        return f"x {tally}" if candidate in counted.rounds[number].out else tally

    tables = []
    abreast = _STAGES_ABREAST - 1 if places else _STAGES_ABREAST
    for start in range(0, len(stages), abreast):
        part = range(start, min(start + abreast, len(stages)))
        standing = [c for c in (*seat.winners, *losers) if c in stages[start].tallies]
        rows = [(seat.label(c), *(cell(number, c) for number in part)) for c in standing]
        lost = (_figure(stages[number].exhausted, places if number else 0) for number in part)
        rows.append(("Exhausted or rounded away", *lost))
        headings = ("Candidate", *(f"Stage {number + 1}" for number in part))
        key = [f"Stage {number + 1}: {_moved(seat, stages[number])}." for number in part]
        tables.append(Table("", headings, rows, range(1, len(headings)), [*key, _KEY]))
    return tables


def _figure(value: Fraction, places: int) -> str:
    """A tally to all the places that its rule keeps.

    >>> _figure(Fraction(24691, 20), 5), _figure(Fraction(1234), 0)
    ('1,234.55000', '1,234')
    """
    return f"{float(value):,.{places}f}"


def _moved(seat: Seat, stage: Stage) -> str:
    if stage.surplus_of:
        return f"the surplus of {join([seat.candidates[c] for c in stage.surplus_of])}"
    if stage.excluded is not None:
        return f"the papers of {seat.candidates[stage.excluded]}"
    return "first preferences"


def tie_sentences(seat: Seat) -> list[str]:
    """The last few ties of a count, and what settled each."""
    sentences = [
        f"{seat.name}, stage {number}: {_tie_text(seat, stage, tie)}"
        for number, stage in enumerate(_votes(seat).count.stages, 1)
        for tie in stage.ties
    ]
    if (earlier := len(sentences) - _TIES_TOLD) > 1:
        sentences[:earlier] = [f"{seat.name} had {earlier} earlier ties; --json lists them."]
    return sentences


def _tie_text(seat: Seat, stage: Stage, tie: Tie) -> str:
    others = join([seat.label(c) for c in tie.among if c != tie.chosen], most=4)
    what = "went out" if tie.chosen == stage.excluded else "was taken first"
    if not tie.by_lot:
        how = "by an earlier stage"
    elif tie.official:
        how = "by the official draw"
    else:
        how = "by name, for want of the official draw"
    return f"{seat.label(tie.chosen)} was level with {others}, and {what} {how}."


def stage_entries(counted: SeatCount) -> list[dict[str, Any]]:
    """The extra JSON fields of each round under STV."""
    seat = counted.seat
    return [
        {
            "elected": names_of(seat, stage.elected),
            "surplus_of": names_of(seat, stage.surplus_of),
            "papers_of": None if stage.excluded is None else seat.candidates[stage.excluded],
            "exhausted": as_number(stage.exhausted),
            "by_lot": [seat.candidates[tie.chosen] for tie in stage.ties if tie.by_lot],
        }
        for stage in _votes(seat).count.stages
    ]
