"""Plan and carry out risk-limiting audits of preferential elections.

The names listed here are the public API. The modules that they come from are internal.
"""

from audit.common.errors import AuditError, InputError
from audit.common.work import Work
from audit.election.load import open_election
from audit.election.model import Election, Seat
from audit.planning.plan import Goal, Method, Plan, SeatPlan, plan_audit
from audit.survey.incidents import Finding, IncidentReport, check_channel, check_incident
from audit.survey.margins import SeatMargin, Survey, seat_margins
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
