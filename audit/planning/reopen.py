"""Find a stored plan's election again, and refuse it unless it is just as it was."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from audit.common.errors import AuditError, InputError
from audit.common.work import Work
from audit.election.load import load
from audit.election.locate import BUNDLED, Input, locate
from audit.election.model import Election
from audit.methods.assertions import checker
from audit.planning.plan import Goal, claims_for
from audit.planning.plan_file import StoredPath, StoredPlan
from audit.survey.margins import Questions, answer
from margins import Kind

_SECONDS_TO_RECHECK = 5.0
_RESTORE = "Restore the original; or, if the change is meant, plan again and roll a new seed."


def reopen_election(
    plan: StoredPlan,
    election: str | PathLike[str] | None = None,
    data: str | PathLike[str] | None = None,
    work: Work | None = None,
) -> Election:
    """The election that a plan was made from. `election` and `data` say where it has moved to."""
    contents, source = plan.contents, plan.contents.source
    if not contents.margins_recomputed:
        raise InputError(
            plan.path,
            "this plan was made from saved margins, so it fixes no ballot records. Get the "
            "ballots (`audit fetch`, or --data), and write the plan again.",
        )
    if election is None and source.bundled:
        election = BUNDLED / Path(source.election.relative).name
    election = election or _find(plan, source.election, "--election")
    if data is None and source.data:
        data = _find(plan, source.data, "--data")
    hashes = {(item.role, item.name): item.sha256 for item in contents.inputs}
    # Each file is compared before it is parsed, so that a changed one is reported as changed.
    for role, name in hashes:
        if role == "election" and Path(election).is_file():
            _compare(Input(role, name, Path(election)), hashes[role, name])
    files = locate(Path(election), None if data is None else Path(data))
    if files.paths("saved_margins"):
        raise AuditError(f"The plan's ballots are not on this computer. {files.how_to_get_ballots}")
    found = {(item.role, item.name): item for item in files.inputs}
    for (role, name), sha256 in hashes.items():
        if role != "election" and (role, name) not in found:
            problem = f"the {role} file {name} is no longer in {data or election}."
            raise InputError(plan.path, f"{problem} {_RESTORE}")
        _compare(found.get((role, name), files.inputs[0]), sha256)
    reopened = load(files, (work or Work()).progress)
    for item in reopened.inputs:
        if item.role != "election" and (item.role, item.name) not in hashes:
            raise InputError(item.path, "this file was not there when the plan was made. Move it.")
    then = [(s.name, s.ballots, tuple(s.candidates), s.winner) for s in contents.seats]
    now = {(s.name, s.ballots, s.candidates, s.winner_name) for s in reopened.seats}
    if changed := [seat[0] for seat in then if seat not in now]:
        raise InputError(plan.path, f"{changed[0]} is not as this plan has it. {_RESTORE}")
    return reopened


def _find(plan: StoredPlan, stored: StoredPath, option: str) -> Path:
    folder = plan.path.parent
    places = [folder / stored.relative, Path(stored.absolute or folder / stored.relative)]
    for place in (*places, folder / places[-1].name):
        if place.exists() or ("*" in place.name and place.parent.exists()):
            return place
    problem = f"it was made from {stored.relative}, which is not there."
    raise InputError(plan.path, f"{problem} Say where it is now with {option}.")


def _compare(item: Input, sha256: str) -> None:
    if item.sha256() != sha256:
        raise InputError(item.path, f"this file has changed since the plan was made. {_RESTORE}")


def verify_plan(plan: StoredPlan, election: Election, work: Work | None = None) -> None:
    """Refuse a plan whose claims, assertions or margins the ballots do not bear out."""
    claims, work = plan.design.claims, work or Work()
    planned = [election.seat(name) for name in plan.design.papers]
    seats = planned if plan.contents.goal is Goal.SEATS else election.seats
    untrue = "It has been edited, or is not this election's: use the published copy."
    if [replace(c, checks={}) for c in claims] != claims_for(election, seats, plan.contents.goal):
        raise InputError(plan.path, f"its claims do not cover its goal. {untrue}")
    stated = {}
    for claim in claims:
        for name, checks in claim.checks.items():
            contest, challengers = election.seat(name).contest, claim.challengers[name]
            assertions = [c.assertion for c in checks if c.assertion]
            if contest is None or len(assertions) < len(checks):
                stated[name, challengers] = max(c.test.margin for c in checks)
            elif any(c.assertion and c.test.margin != c.assertion.lead / 2 for c in checks):
                raise InputError(plan.path, f"a test for {name} is not its assertion's. {untrue}")
            else:
                checker.check(contest, challengers, assertions)
            if 0 < len(assertions) < len(checks):
                raise InputError(plan.path, f"the tests for {name} are of two methods. {untrue}")
    questions: Questions = {}
    for name, challengers in stated:
        questions.setdefault(name, []).append(challengers)
    found = answer(election, questions, Kind.CHANGED, replace(work, time_limit=_SECONDS_TO_RECHECK))
    for (name, challengers), margin in stated.items():
        if margin > (upper := found[name][challengers].upper):
            problem = f"it gives {name} a margin of {margin:,.0f}, but {upper:,} ballots change it."
            raise InputError(plan.path, f"{problem} {untrue}")
