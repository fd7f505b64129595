"""How reports speak of a method, so that none of them has to ask which it is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Wording:
    """A method's phrases for reports. Each completes the sentence in its comment."""

    papers_in_error: str  # "If papers ..."
    errors: str  # "with 0.1% of ..."
    cause_of_more_rounds: str  # "... can add more."
    rehearsed_from: str  # "Rows were filled in from ..."
    rehearsal_note: str  # the mark on such a row, which stored sheets carry
    to_read_blind: tuple[str, ...] = ()  # whole sentences, for the boards


OF_RECORDS = Wording(
    papers_in_error="differ from their records",
    errors="records wrong",
    cause_of_more_rounds="Discrepancies",
    rehearsed_from="the records",
    rehearsal_note="rehearsal: copied from the records, not read from paper",
    to_read_blind=("Do not look at the records until every paper has been read.",),
)

OF_PILES = Wording(
    papers_in_error="were miscounted",
    errors="papers miscounted",
    cause_of_more_rounds="Chance, and miscounted papers,",
    rehearsed_from="what the piles should hold",
    rehearsal_note="rehearsal: made up by the program, not read from paper",
)
