"""The public API, which is imported from `audit`. The modules that it comes from are internal."""

from inspect import isfunction

from audit.common.arguments import checked
from audit.common.errors import AuditError, InputError
from audit.common.work import Work
from audit.election.cautions import Caution
from audit.election.model import Election, Seat
from audit.folder.advance import advance_audit
from audit.folder.start import start_audit
from audit.inputs.loading.load import open_election
from audit.observer.verify import CheckedAudit, verify_audit
from audit.planning.compare import Comparison, PricedDesign, compare_designs
from audit.planning.forecast import Forecast, simulate_plan
from audit.planning.methods import Method
from audit.planning.methods.base import Draw
from audit.planning.next_election import SwingSpread
from audit.planning.plan import Plan, SeatPlan, plan_audit
from audit.planning.saved import SavedPlan, open_plan, save_plan
from audit.questions.counts import SeatCount, count_seats
from audit.questions.findings import Chance, Finding, IncidentReport
from audit.questions.incidents import check_channel, check_incident
from audit.questions.margins import SeatMargin, Survey, seat_margins
from audit.questions.proofs import Verification, save_proof, verify_proof
from audit.report.budget_page import budget_page
from audit.risk.goals import Goal
from audit.running.draws import draw_sample
from audit.running.journal.standing import Standing
from audit.running.scripted.measure import measure_risk
from audit.running.scripted.proofread import Proofread, proofread_sheets
from audit.running.verdict import Verdict
from margins.incident import Incident

__all__ = [
    "AuditError",
    "Caution",
    "Chance",
    "CheckedAudit",
    "Comparison",
    "Draw",
    "Election",
    "Finding",
    "Forecast",
    "Goal",
    "Incident",
    "IncidentReport",
    "InputError",
    "Method",
    "Plan",
    "PricedDesign",
    "Proofread",
    "SavedPlan",
    "Seat",
    "SeatCount",
    "SeatMargin",
    "SeatPlan",
    "Standing",
    "Survey",
    "SwingSpread",
    "Verdict",
    "Verification",
    "Work",
    "advance_audit",
    "budget_page",
    "check_channel",
    "check_incident",
    "compare_designs",
    "count_seats",
    "draw_sample",
    "measure_risk",
    "open_election",
    "open_plan",
    "plan_audit",
    "proofread_sheets",
    "save_plan",
    "save_proof",
    "seat_margins",
    "simulate_plan",
    "start_audit",
    "verify_audit",
    "verify_proof",
]

# A caller in a notebook has no type checker, so each function checks its own arguments.
globals().update(
    {name: checked(globals()[name]) for name in __all__ if isfunction(globals()[name])}
)
