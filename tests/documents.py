"""A JSON document of every kind, and the fields in it. A release's fields are listed from these."""

import json
import shutil
from pathlib import Path

from tests.support import ROOT, SEED, read_rows, write, write_rows

NAMED_BY_DATA = ("tallies", "members", "upper_members", "witnesses", "coalitions")
"""Objects whose keys are candidates, seats or the like, and so are not fields."""


def fields(value, path=""):
    """Every field in a document, as a path like `seats[].witness.order`."""
    if isinstance(value, list):
        return {field for item in value for field in fields(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    found = set()
    by_data = path.rpartition(".")[2] in NAMED_BY_DATA
    for key, item in value.items():
        name = "*" if by_data or not (key.isidentifier() and key.islower()) else key
        found |= {f"{path}.{name}".lstrip(".")} | fields(item, f"{path}.{name}".lstrip("."))
    return found


def questions(audit):
    for election in ("demo", "demo-tallies", "demo-stv"):
        yield audit.json("count", f"{election}.yaml")
        yield audit.json("margins", f"{election}.yaml", "--time-limit", 1)
        yield audit.json("check", f"{election}.yaml", "--changed", 400, "--time-limit", 1)
        yield audit.json("check", f"{election}.yaml", "--missing", 1, "--time-limit", 1)
    audit.json("margins", "demo.yaml", "--proof", "proof.json")
    yield audit.json("verify", "proof.json", "demo.yaml")


def scripted_audit(audit):
    yield audit.json("plan", "demo.yaml", "--method", "assertions", "--error-rate", "0.1%")
    yield audit.json("plan", "demo-stv.yaml", "--time-limit", 1)
    yield audit.json("plan", ROOT / "sample_data/demo/ballots/Quarry.csv")  # it has cautions
    yield audit.json("plan", "demo.yaml", "--out", "plan.json")
    yield json.loads(Path("plan.json").read_text("utf-8"))
    yield audit.json("simulate", "plan.json", "--runs", 2)
    yield audit.json("sample", "plan.json", "--seed", SEED, "--out", "blank.csv", "--boards", 2)
    stored = Path(shutil.copytree(ROOT / "tests/fixtures/procedures/piles", "stored"))
    yield audit.json("measure", stored / "plan.json", stored / "round*.csv", "--seed", SEED)
    rows = read_rows(stored / "round1.csv")
    rows[0] |= {"observed": "not found", "note": "torn", "read_by": "A and B"}
    rows[1] |= {"observed": "nobody"}
    second = write_rows("second.csv", rows)
    yield audit.json("proofread", stored / "plan.json", second, "--against", stored / "round1.csv")


def folder(audit):
    yield audit.json("plan", "demo-tallies.yaml", "--goal", "majority", "--out", "piles.json")
    yield audit.json("start", "piles.json", "trial")
    yield audit.json("next", "trial", "--seed", SEED)
    yield audit.json("next", "trial", "--rehearse")
    yield audit.json("verify", "trial")


def corrected_count(audit):
    write("Isle.csv", "ballots,rank 1,rank 2\n6,Al,\n5,Bea,\n")
    audit.json("plan", "Isle.csv", "--out", "isle.json")
    audit.json("start", "isle.json", "isle")
    for name, al, bea in (("count", 7, 4), ("recount", 8, 3)):
        rows = f"Isle,1,Al,{al}\nIsle,1,Bea,{bea}\nIsle,1,Informal,0\n"
        write(f"isle/inbox/{name}.csv", f"seat,round,candidate,tally\n{rows}")
        yield audit.json("next", "isle")


GROUPS = {group.__name__: group for group in (questions, scripted_audit, folder, corrected_count)}


def fields_by_format(documents):
    found = {}
    for document in documents:
        found.setdefault(document["format"], set()).update(fields(document))
    return found
