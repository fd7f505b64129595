"""The observer's checker has the last word: nothing is confirmed unless it agrees."""

import math
from pathlib import Path

from audit.common.errors import AuditError, ProgramFault
from audit.common.names import join
from audit.folder import store
from audit.observer.verify import check_record
from audit.running.journal.audit_state import AuditState

_SAME_RISK = 1e-3  # the two may bet a little differently in the last bits, and both be valid
_NO_RISK = 1e-12


def require_agreement(folder: Path, audit: AuditState) -> None:
    """Raise, and say so on the folder's page, unless the checker confirms at the same risk."""
    checked, risk = check_record(folder), audit.judgement().risk
    if checked.held:
        raise AuditError(
            f"{join(checked.held, most=5)} came or changed while this was running. Nothing is "
            "lost. Run `audit next` again."
        )
    same_risk = checked.risk is not None and math.isclose(
        checked.risk, risk, rel_tol=_SAME_RISK, abs_tol=_NO_RISK
    )
    if checked.verified and checked.confirmed and same_risk:
        return
    from audit.report.folder_page import fault_page  # the templates are slow to import

    found = " ".join(checked.problems) or f"It finds a risk of {_percent(checked.risk)}."
    message = (
        "This is a fault in the program, so no verdict is given. It would let the audit stop, at "
        f"a risk of {_percent(risk)}, but the observer's checker does not agree. {found} Nothing "
        "is lost: all that was handed in is in the journal. Keep the papers as they lie, and "
        "report the fault with a copy of the folder."
    )
    page = fault_page(audit.plan, message, folder.resolve().name)
    store.commit(folder, audit.journal, {}, {store.INDEX: page})
    raise ProgramFault(message)


def _percent(risk: float | None) -> str:
    """A risk as a percentage to five significant figures, so that close risks look different."""
    return "unknown size" if risk is None else f"{100 * risk:.5g}%"
