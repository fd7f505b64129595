"""Proofs of the margins of NSW 2015: their size, and the time to write and to check them."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import Line, fastest, ratio, timed
from benchmarks.workloads import NSW_ARCHIVE

_MOST_BYTES = 2_000_000


def _proofs(data: Path) -> Iterator[Line]:
    election = ("nsw2015.yaml", "--data", data / NSW_ARCHIVE, "--json")
    with TemporaryDirectory() as folder:
        proof = Path(folder, "proof.json")
        timed("audit", "margins", *election, "--proof", proof)
        size = proof.stat().st_size
        count, verify, plan = fastest(
            ("audit", "count", *election),
            ("audit", "verify", proof, *election),
            ("audit", "plan", *election, "--out", Path(folder, "plan.json")),
        )
    margins = [*verify.found["seats"], *verify.found["parliament"]]
    exact = sum(margin["exact"] for margin in margins)
    yield "Margins proved exactly", f"{exact} of {len(margins)}", exact == len(margins)
    yield "The proof, under 2 MB", f"{size / 1e6:.2f} MB", size < _MOST_BYTES
    yield ratio("verify / count", verify, count, 3)
    yield ratio("plan --out, with proofs / count", plan, count, 3)


PARTS = (_proofs,)
