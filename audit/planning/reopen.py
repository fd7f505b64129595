"""Find a stored plan's election again, and refuse it unless it is just as it was."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from audit.common.errors import AuditError, InputError
from audit.common.work import Work
from audit.election.inputs import ElectionFiles, Input
from audit.election.model import Election
from audit.election.rules import FORMER_PRESETS, Rules
from audit.inputs.loading.load import load
from audit.inputs.loading.locate import BUNDLED, locate
from audit.planning.plan_file import StoredPath, StoredPlan

_RESTORE = "Restore the original; or, if the change is meant, plan again and roll a new seed."


def reopen_election(
    plan: StoredPlan,
    election: str | PathLike[str] | None = None,
    data: str | PathLike[str] | None = None,
    work: Work | None = None,
) -> Election:
    """The election that a plan was made from. `election` and `data` say where it has moved to."""
    contents, source = plan.contents, plan.contents.source
    if election is None and source.bundled:
        election = BUNDLED / Path(source.election.relative).name
    election = election or _find(plan, source.election, "--election")
    if data is None and source.data:
        data = _find(plan, source.data, "--data")
    files = _locate_unchanged(plan, Path(election), None if data is None else Path(data))
    if "rules" not in plan.document:
        files.spec = files.spec.model_copy(update={"rules": _former_rules(files)})
    reopened = load(files, (work or Work()).progress)
    pinned = {(item.role, item.name) for item in contents.inputs}
    for item in reopened.inputs:
        if item.role != "election" and (item.role, item.name) not in pinned:
            raise InputError(item.path, "this file was not there when the plan was made. Move it.")
    then = [(s.name, s.ballots, tuple(s.candidates), s.winner) for s in contents.seats]
    now = {(s.name, s.ballots, s.candidates, s.winner_name) for s in reopened.seats}
    if changed := [seat[0] for seat in then if seat not in now]:
        raise InputError(plan.path, f"{changed[0]} is not as this plan has it. {_RESTORE}")
    return reopened


def _locate_unchanged(plan: StoredPlan, election: Path, data: Path | None) -> ElectionFiles:
    """Find the plan's input files, and raise if any has changed. Hashes are checked first."""
    hashes = {(item.role, item.name): item.sha256 for item in plan.contents.inputs}
    settings = [name for role, name in hashes if role == "election"]
    for name in settings if election.is_file() else ():
        _compare(Input("election", name, election), hashes["election", name])
    files = locate(election, data, plan.contents.source.reading)
    if files.paths("election") and not settings:
        problem = f"it holds no hash of the election file {files.path}, whose settings it rests on."
        raise InputError(plan.path, f"{problem} Use the published plan, and its own election.")
    if files.paths("saved_margins"):
        raise AuditError(f"The plan's ballots are not on this computer. {files.how_to_get_ballots}")
    found = {(item.role, item.name): item for item in files.inputs}
    for (role, name), sha256 in hashes.items():
        if role != "election" and (role, name) not in found:
            problem = f"the {role} file {name} is no longer in {data or election}."
            raise InputError(plan.path, f"{problem} {_RESTORE}")
        _compare(found.get((role, name), files.inputs[0]), sha256)
    return files


def _former_rules(files: ElectionFiles) -> Rules:
    """The rules as they were read when plans did not state them."""
    rules, written = files.spec.rules, files.document.value.get("rules")
    chosen = written if isinstance(written, dict) else {}
    former: dict[str, Any] = FORMER_PRESETS.get(rules.preset or "", {})
    return replace(rules, **{key: value for key, value in former.items() if key not in chosen})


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
