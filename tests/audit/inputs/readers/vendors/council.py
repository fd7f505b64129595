"""A council's contest that only some cards carry."""

from audit import open_election, open_plan, plan_audit, save_plan
from tests.audit.inputs.readers.vendors import exports
from tests.support import write

# One box of 2,000 cards. By the records, every second card has Council: A 550, B 450.
RECORDED = [card for vote in ("A" * 11 + "B" * 9) * 50 for card in (vote, None)]
EVERY_CARD = {"manifest.csv": "batch,papers\n1,2000"}
OWN_CARDS = {"manifest.csv": "seat,batch,papers\nCouncil,1,1000"}
OWN_FILE = {"Council manifest.csv": "batch,papers\n1,1000"}


def council(manifest):
    title = '"Council (Number of positions=1, Number of ranks=1)"'
    top = [["Town"], [""] * 3 + [title] * 2, [""] * 3 + ["Ada Quill(1)", "Bram Tolly(1)"]]
    cells = {"A": (1, 0), "B": (0, 1), None: ("", "")}
    rows = ([n, 1, n, *cells[card]] for n, card in enumerate(RECORDED, 1))
    write("cvr.csv", exports.lines(*top, ["CvrNumber", "BatchId", "RecordId"], *rows))
    listed = "".join(f"manifest: {write(name, text)}" for name, text in manifest.items())
    election = open_election(write("e.yaml", f"ballots: cvr.csv\n{listed}"))
    assert election.seats[0].unrecorded == 0
    # By margin any discrepancy is the worst. Assertions tell a blank from a paper not found.
    save_plan(plan_audit(election, method="assertions"), "plan.json")
    return open_plan("plan.json")
