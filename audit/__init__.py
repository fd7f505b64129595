"""Plan and carry out risk-limiting audits of preferential elections.

The names listed here are the public API. The modules that they come from are internal.
"""

from audit.election.load import open_election
from audit.election.model import Election, Seat
from audit.errors import AuditError, InputError
from audit.incidents import Finding, IncidentReport, check_channel, check_incident
from audit.planning import Goal, Method, Plan, SeatPlan, plan_audit
from audit.survey import SeatMargin, Survey, seat_margins
from audit.work import Work
from margins.incident import Incident

__all__ = [
    "AuditError",
    "Election",
    "Finding",
    "Goal",
    "Incident",
    "IncidentReport",
    "InputError",
    "Method",
    "Plan",
    "Seat",
    "SeatMargin",
    "SeatPlan",
    "Survey",
    "Work",
    "check_channel",
    "check_incident",
    "open_election",
    "plan_audit",
    "seat_margins",
]
