"""One tally sheet of a hand count: the figures of a seat, of a batch, or of part of either."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Self, TypeAlias

from audit.common.names import fold
from audit.election.model import Election
from audit.running.counts.names import NamesInSeat
from margins.contest import Ranking

Stage: TypeAlias = Mapping[str, Fraction]
"""Each candidate's tally in one round or stage, by the seat's own names."""

Rounds: TypeAlias = Mapping[int, Stage]


@dataclass(frozen=True)
class TallySheet:
    """A sheet's figures, and the `file` that gave them. It has `rounds`, or else `ballots`.

    It is for the whole seat if it names no `batches`, and names several if they were mixed
    together. Sheets for the same papers are told apart by their `part`.
    """

    seat: str
    file: str
    batches: tuple[str, ...] = ()
    part: str = ""
    rounds: Rounds = field(default_factory=dict)
    informal: int | None = None
    paperless: int | None = None
    elected: tuple[str, ...] = ()
    eliminated: Mapping[str, int] = field(default_factory=dict)  # the last round of each
    ballots: tuple[tuple[Ranking, int], ...] = ()
    may_exhaust: bool = True
    on_form: bool = False

    @property
    def batch(self) -> str:
        """The name of its batch, or of its mixed batches; empty for the whole seat."""
        return "+".join(self.batches)

    @property
    def key(self) -> tuple[str, str]:
        """Its batch and part. A sheet that has no number is the first."""
        return fold(self.batch), fold(self.part) or "1"

    @property
    def what(self) -> str:
        """What a sentence calls it."""
        if self.part:
            return f"sheet '{self.part}'" + (f" of batch '{self.batch}'" if self.batch else "")
        return f"batch '{self.batch}'" if self.batch else "the whole seat's sheet"

    @property
    def formal(self) -> int:
        """Its formal votes. A sheet of later rounds alone has none."""
        ranked = sum(papers for ranking, papers in self.ballots if ranking)
        return ranked + int(sum(self.rounds.get(1, {}).values()))

    @property
    def papers(self) -> int:
        """Its formal and informal papers."""
        return self.formal + (self.informal or 0)

    @property
    def figures(self) -> object:
        """A value that is equal for two sheets that say the same, whatever their layouts."""
        votes = {(n, name): v for n, step in self.rounds.items() for name, v in step.items() if v}
        last = max(self.rounds, default=0)
        out_last = {name for name, number in self.eliminated.items() if number == last}
        return votes, self.ballots, self.informal, self.paperless, set(self.elected), out_last

    def is_among(self, others: Iterable["TallySheet"]) -> bool:
        """Whether one of these has the same figures for the same batch."""
        return any((self.batches, self.figures) == (s.batches, s.figures) for s in others)

    def to_json(self) -> dict[str, Any]:
        """The sheet as a journal holds it. A fraction of a vote is written like '7/2'."""
        rounds = {
            str(number): {name: str(v) if v % 1 else int(v) for name, v in step.items()}
            for number, step in self.rounds.items()
        }
        ballots = [[list(ranking), papers] for ranking, papers in self.ballots]
        lists = {"batches": list(self.batches), "elected": list(self.elected), "ballots": ballots}
        return vars(self) | lists | {"rounds": rounds}

    @classmethod
    def from_json(cls, data: Mapping[str, Any], election: Election, seat: str) -> Self:
        """A journal's sheet: as `to_json` gives it, or in the older form that has `figures`."""
        if "figures" in data:
            data = _from_older_form(data, NamesInSeat(election, election.seat(seat)))
        rounds = {
            int(number): {name: Fraction(votes) for name, votes in step.items()}
            for number, step in data["rounds"].items()
        }
        ballots = tuple((tuple(ranking), papers) for ranking, papers in data.get("ballots", ()))
        lists = {"batches": tuple(data["batches"]), "elected": tuple(data["elected"])}
        return cls(**{**data, **lists, "seat": seat, "rounds": rounds, "ballots": ballots})


def sum_of_rounds(sheets: Iterable[TallySheet]) -> dict[int, dict[str, Fraction]]:
    """Each candidate's tallies in these sheets, added up round by round."""
    rounds: dict[int, dict[str, Fraction]] = {}
    for sheet in sheets:
        for number, step in sheet.rounds.items():
            sums = rounds.setdefault(number, {})
            for name, votes in step.items():
                sums[name] = sums.get(name, 0) + votes
    return dict(sorted(rounds.items()))


def _from_older_form(data: Mapping[str, Any], names: NamesInSeat) -> dict[str, Any]:
    """It has names as they were typed; or, for several members, the whole count as one sheet."""
    figures, file = data["figures"], data["file"]
    batches, part = names.batches(data["batch"])
    sheet = {"file": file, "batches": batches, "part": part}
    if "elected" in figures:
        sheet |= {key: figures["total"][key] for key in ("informal", "paperless")}
        if figures["ballots"]:
            return sheet | {"rounds": {}, "elected": (), "ballots": figures["ballots"]}
        return sheet | {"rounds": {1: figures["rounds"][0]}, "elected": figures["elected"]}
    own = {name: names.candidate(name, file) for name in figures["candidates"]}
    shift = int("0" in figures["rounds"])
    return sheet | {
        **{key: figures[key] for key in ("informal", "paperless", "may_exhaust")},
        "rounds": {
            int(number) + shift: {own[name]: votes for name, votes in step.items()}
            for number, step in figures["rounds"].items()
        },
        "elected": [own[figures["winner"]]] if figures["winner"] else [],
        "eliminated": {
            own[name]: int(number) + shift
            for number, out in figures["eliminated"].items()
            for name in out
        },
    }
