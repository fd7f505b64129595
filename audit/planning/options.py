"""The arguments that `plan_audit` and `compare_designs` share, checked and read."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from audit.common.errors import AuditError
from audit.election.model import Election, Seat
from audit.inputs.loading.incident_table import read_incidents
from audit.inputs.loading.sites import read_sites
from audit.risk.exposure import Exposure
from margins.incident import Incident

Incidents: TypeAlias = Mapping[str, Incident] | str | PathLike[str]
"""Known incidents by seat, or the file that has a table of them."""


def check_rates(risk_limits: Iterable[float], error_rate: float) -> None:
    """Refuse a risk limit or an error rate that is not between 0 and 1."""
    if not all(0 < limit < 1 for limit in risk_limits) or not 0 <= error_rate < 1:
        raise AuditError("The risk limit and the error rate must each lie between 0 and 1.")


def read_exposure(election: Election, incidents: Incidents | None, notices: list[str]) -> Exposure:
    """The votes in doubt, under the seats' own names."""
    incidents = incidents or {}
    if not isinstance(incidents, Mapping):
        incidents = read_incidents(Path(incidents), election, notices)
    located = {election.seat(name).name: known for name, known in incidents.items()}
    if len(located) < len(incidents):
        raise AuditError("A seat has two incidents, under different spellings. Add them up.")
    return Exposure(located)


def read_staffing(
    election: Election,
    seats: Iterable[Seat],
    boards: int,
    sites: str | PathLike[str] | None,
    notices: list[str],
) -> dict[str, str]:
    """The site of each of these seats, once the number of boards is checked."""
    if boards < 1:
        raise AuditError("An audit needs at least one board.")
    return read_sites(sites, election, notices, [seat.name for seat in seats])
