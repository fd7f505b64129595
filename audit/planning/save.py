"""Write a plan file: the plan's JSON document, and what is needed to carry the plan out."""

from pathlib import Path

from audit.files.write import json_bytes, write_whole
from audit.planning.document import plan_document
from audit.planning.plan import Plan
from audit.planning.plan_file import StoredPlan, fingerprint, is_plan, read_plan, stored_fields


def save_plan(plan: Plan, path: Path, notices: list[str]) -> StoredPlan:
    """Write a plan, and return it as later commands will read it.

    Another plan that is there is kept beside it, since its audit may be under way.
    """
    data = json_bytes(plan_document(plan) | stored_fields(plan, path.parent))
    if is_plan(path) and (earlier := path.read_bytes()) != data:
        kept = path.with_stem(f"{path.stem}-{fingerprint(earlier)[:8]}")
        write_whole(kept, earlier)
        notices.append(f"{path} held another plan, which is kept as {kept}.")
    write_whole(path, data)
    return read_plan(path)
