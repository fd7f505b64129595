"""What is said of the hand count of a seat with several members."""

from collections.abc import Collection

from audit.common.names import join, plural
from audit.election.cautions import Caution, about
from audit.risk.running import UNSETTLED
from audit.running.counts.entry import HandCount


def trust_cautions(counts: Collection[HandCount]) -> list[Caution]:
    """The caution for those of these counts that settle their seats without their ballots."""
    trusted = [count for count in counts if count.ruling and count.ruling.on_trust]
    by_stages = [count.seat for count in trusted if count.given and count.given.total]
    return [
        *about(
            "counted-on-trust",
            by_stages,
            "The members that the hand count gives {} are taken on trust. Its stages account for "
            "every paper, but cannot show that each moved as the rule says. Only its ballots can.",
        ),
        *about(
            "counted-on-trust",
            (count.seat for count in trusted if count.seat not in by_stages),
            "The hand count of {} names only its members, and is taken on trust. Nothing shows "
            "that it saw every paper once, and the risk does not allow for that. Give its ballots "
            "or its stages with --hand-count.",
        ),
    ]


def standing(count: HandCount) -> str:
    """An unsettled seat, with who leads it and what is in doubt."""
    assert count.ruling is not None
    seat = f"{count.seat} (where {join(count.winners)} lead)"
    if doubt := count.ruling.doubt.size:
        return f"{seat}, with {plural(doubt, 'vote')} in doubt"
    return f"{seat}, which a lot may decide"


def detail_to_give(count: HandCount) -> list[str]:
    """What more of an unsettled count could be given, apart from its rows and its papers."""
    assert count.holder == UNSETTLED and count.given and count.ruling
    if not count.given.ballots:
        return [
            "With votes in doubt, only the ballots can show that its members survive: give every "
            "paper's ranking, the informal papers too."
        ]
    if not count.ruling.doubt.size:
        return ["Give its stages, with the members as drawn marked in a column 'Elected'."]
    return []
