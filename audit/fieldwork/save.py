"""Write a plan file: the plan's JSON document, and what is needed to carry the plan out."""

from os import PathLike
from pathlib import Path

from audit.fieldwork.plan_file import StoredPlan, read_plan, stored_fields
from audit.files.write import write_whole
from audit.planning import Plan
from audit.report.plan import plan_document
from audit.report.view import json_bytes


def save_plan(plan: Plan, path: str | PathLike[str]) -> StoredPlan:
    """Write a plan, and return it as later commands will read it."""
    path = Path(path)
    write_whole(path, json_bytes(plan_document(plan) | stored_fields(plan, path.parent)))
    return read_plan(path)
