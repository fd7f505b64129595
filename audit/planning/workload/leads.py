"""Tests reduced to the few numbers that their cost turns on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from audit.risk.assertion import Assertion

_MOST_LEADS = 4


@dataclass(frozen=True)
class Lead:
    """What the cost of one test turns on. `assertion` is None for a test of the margin.

    The `lead` is in papers, less any votes in doubt, and is twice a margin. Where it rests on
    guessed rankings it may be out by its `uncertainty`. `variance` is that of a paper's score about
    what its pile predicts. A paper in error overstates the lead by `harm` on average, and errors in
    the other direction cancel the share `offset` of that. A share `lost` of the papers cannot be
    found, and does harm whatever the error rate. The share `steep` of the variance comes from
    papers that score nearly the opposite of what their pile predicts.
    """

    lead: float
    variance: float = 0
    harm: float = 1
    offset: float = 0
    uncertainty: float = 0
    assertion: Assertion | None = None
    lost: float = 0
    steep: float = 0


@dataclass(frozen=True)
class LeadClaim:
    """The claim that fewer than `needed` of these seats are wrong, with the leads of each."""

    needed: int
    leads: Mapping[str, tuple[Lead, ...]]


def dearest(leads: Iterable[Lead]) -> tuple[Lead, ...]:
    """Those of a seat's leads that could matter to its cost, the narrowest first."""
    narrowest = sorted(leads, key=lambda lead: lead.lead)
    noisiest = sorted(narrowest, key=lambda lead: -lead.variance / max(lead.lead, 1) ** 2)
    kept = {*narrowest[:_MOST_LEADS], *noisiest[:_MOST_LEADS]}
    return tuple(lead for lead in narrowest if lead in kept)
