"""A plan that has been fixed in a file: saving it, opening it again, and checking it."""

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from audit.common.errors import AuditError, InputError
from audit.common.names import join
from audit.common.work import Work
from audit.election.cautions import Caution, about
from audit.election.model import Election
from audit.election.rules import FORMER_PRESETS
from audit.files.write import json_bytes, write_whole
from audit.planning.cautions import plan_cautions
from audit.planning.document import plan_document
from audit.planning.methods import Method
from audit.planning.methods.base import AuditMethod
from audit.planning.outputs import check_outputs
from audit.planning.plan import Plan
from audit.planning.plan_file import StoredPlan, fingerprint, is_plan, read_plan, stored_fields
from audit.planning.reopen import reopen_election
from audit.planning.summary import disagreements
from audit.risk.design import Design
from audit.risk.exposure import Exposure
from audit.risk.goals import Goal, covers_goal


@dataclass(frozen=True)
class SavedPlan:
    """A plan as its file has it, with its election. `notices` is what saving it had to say."""

    stored: StoredPlan
    steps: AuditMethod
    notices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return (
            f"SavedPlan({self.stored.contents.election!r}, goal='{self.goal}', "
            f"method='{self.method}', total_sample={self.total_sample})"
        )

    @property
    def fingerprint(self) -> str:
        """The SHA-256 of the file, to be published before the seed is rolled."""
        return self.stored.fingerprint

    @property
    def election(self) -> Election:
        """The election, just as it was when the plan was made."""
        return self.steps.election

    @property
    def goal(self) -> Goal:
        """What the audit is to confirm."""
        return self.stored.contents.goal

    @property
    def method(self) -> Method:
        """How it weighs the papers."""
        return self.stored.contents.method

    @property
    def design(self) -> Design:
        """Its claims, their tests and its first round."""
        return self.stored.design

    @property
    def risk_limit(self) -> float:
        """The most chance that the audit confirms a wrong outcome."""
        return self.design.risk_limit

    @property
    def total_sample(self) -> int:
        """The papers to examine in the first round, hand counts included."""
        return sum(self.design.first_round.values())

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """What the plan leaves untested. They come from the election, and not from the file."""
        return (*plan_cautions(self.goal, self.design, self.steps), *self._on_old_rules())

    def _on_old_rules(self) -> list[Caution]:
        rules = self.election.rules
        former = FORMER_PRESETS.get(rules.preset or "")
        if "rules" in self.stored.document or not former or rules.numbering != former["numbering"]:
            return []
        # The federal preset was wrong only for a paper with two candidates.
        seats = [self.election.seat(name) for name in self.design.papers]
        return about(
            "old-rules",
            (seat.name for seat in seats if rules.preset != "federal" or len(seat.candidates) == 2),
            f"This plan was made when the preset {rules.preset} took some papers as formal that "
            "its law does not, and it still reads them so in {}. To audit the outcome under the "
            "law, plan again.",
        )

    def verify(self) -> None:
        """Refuse a plan whose claims, tests or summary the election does not bear out."""
        if self._fault:
            untrue = "It has been edited, or is not this election's: use the published copy."
            problem = self._fault[0].lower() + self._fault[1:]
            raise InputError(self.stored.path, f"{problem} {untrue}")

    @cached_property
    def _fault(self) -> str:
        election, design = self.election, self.design
        try:
            seats = [election.seat(name) for name in design.papers]
            for name in self.steps.exposure.incidents:
                if election.seat(name).name != name:
                    return f"It misspells {name}."
            if not covers_goal(election, design, self.goal):
                return "Its claims do not cover its goal."
            for seat in seats:
                if design.papers[seat.name] != self.steps.papers(seat):
                    return f"It does not draw from all the papers of {seat.name}."
            self.steps.verify(design)
            if untrue := list(disagreements(self.stored, self.steps, self.cautions)):
                return f"What it shows is not what it tests: see {join(untrue, most=4)}."
        except AuditError as error:
            return str(error)
        return ""


def save_plan(plan: Plan, path: str | PathLike[str]) -> SavedPlan:
    """Write a plan to a file, which fixes it.

    Another plan that is there is kept beside it, since its audit may be under way.
    """
    path, notices = Path(path), []
    check_outputs(plan.election.inputs, plan=path)
    data = json_bytes(plan_document(plan) | stored_fields(plan, path.parent))
    if is_plan(path) and (earlier := path.read_bytes()) != data:
        kept = path.with_stem(f"{path.stem}-{fingerprint(earlier)[:8]}")
        write_whole(kept, earlier)
        notices.append(f"{path} held another plan, which is kept as {kept}.")
    write_whole(path, data)
    stored = read_plan(path)
    election = plan.election if stored.contents.margins_recomputed else None
    return replace(with_method(stored, election, plan.steps.work), notices=tuple(notices))


def as_saved(plan: SavedPlan | Plan) -> SavedPlan:
    """A plan as it would be once saved. No file is left, so it can only be simulated."""
    if isinstance(plan, SavedPlan):
        return plan
    with TemporaryDirectory() as folder:
        return save_plan(plan, Path(folder, "plan.json"))


def open_plan(
    path: str | PathLike[str],
    election: str | PathLike[str] | None = None,
    data: str | PathLike[str] | None = None,
    work: Work | None = None,
) -> SavedPlan:
    """Open a plan and its election. `election` and `data` say where those have moved to.

    Every input must be just as it was. The plan's tests are checked before its first use in
    `draw_sample` or `measure_risk`, or at once by its `verify()`.
    """
    stored, found = read_plan(path), None
    if stored.contents.margins_recomputed:
        found = reopen_election(stored, election, data, work)
    return with_method(stored, found, work or Work())


def with_method(
    stored: StoredPlan, election: Election | None, work: Work, exposure: Exposure | None = None
) -> SavedPlan:
    """A stored plan, joined to its election and its method, perhaps with another `exposure`."""
    steps = stored.contents.method.steps
    return SavedPlan(stored, steps(election, exposure or stored.exposure, work, stored.document))
