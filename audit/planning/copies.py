"""A plan with copies of all its inputs, which opens wherever the folder that holds it is put.

An election file may name its files by any path or pattern. So the copies are not looked for again:
each is listed, with the part that it played when the plan was made.
"""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from audit.common.work import Work
from audit.election.inputs import ElectionFiles, Input
from audit.election.model import Election
from audit.election.spec import Spec
from audit.files.source import read_source
from audit.files.yaml_text import Document, read_yaml
from audit.inputs.loading.election_file import read_spec
from audit.inputs.loading.load import load
from audit.planning.plan_file import read_plan
from audit.planning.saved import SavedPlan, with_method

PLAN = "plan.json"
_INPUTS = "inputs"


def copies_of(election: Election) -> tuple[dict[str, Path], dict[str, Any]]:
    """The file to copy to each path in the folder; and the list by which the copies are opened."""
    places = _places(election.inputs)
    listed = [
        {
            "role": item.role,
            "name": item.name,
            "path": places[item],
            "named": item.path in election.files.named,
            "found": item.path in election.files.found,
        }
        for item in election.inputs
    ]
    originals = {places[item]: item.path for item in election.inputs}
    return originals, {"name": election.name, "rules": asdict(election.rules), "inputs": listed}


def _places(inputs: tuple[Input, ...]) -> dict[Input, str]:
    """The path of each input's copy: a folder for each role, keeping the files' relative paths."""
    places = {}
    for role in dict.fromkeys(item.role for item in inputs):
        paths = {i: Path(os.path.abspath(i.path)) for i in inputs if i.role == role}  # noqa: PTH100
        for number, drive in enumerate(dict.fromkeys(path.anchor for path in paths.values())):
            on_drive = {item: path for item, path in paths.items() if path.anchor == drive}
            root = os.path.commonpath([path.parent for path in on_drive.values()])
            folder = f"{role}-{number + 1}" if number else role
            for item, path in on_drive.items():
                places[item] = f"{_INPUTS}/{folder}/{path.relative_to(root).as_posix()}"
    return places


def open_copied_plan(
    folder: Path, source: Mapping[str, Any], work: Work | None = None
) -> SavedPlan:
    """The plan in a folder, with its election read from the copies that `source` lists."""
    work = work or Work()
    files = ElectionFiles(folder / _INPUTS, None, False, Spec(), Document(str(folder), {}, {}))
    for listed in source["inputs"]:
        path = folder / listed["path"]
        files.inputs.append(Input(listed["role"], listed["name"], path))
        if listed["named"]:
            files.named.add(path)
        if listed["found"]:
            files.found.add(path)
        if listed["role"] == "election":
            files.path, files.document = path, read_yaml(read_source(path))
            files.spec = read_spec(files.document)
    plan = read_plan(folder / PLAN)
    files.edition = plan.contents.source.reading
    # A preset may be corrected in a later release, and an audit keeps the rules that it began with.
    rules = replace(files.spec.rules, **source["rules"])
    files.spec = files.spec.model_copy(update={"rules": rules})
    election = replace(load(files, work.progress), name=source["name"])
    return with_method(plan, election, work)
