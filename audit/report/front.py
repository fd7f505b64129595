"""The first page of the report that is signed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from audit.common.names import fold, join, plural
from audit.election.model import Election, Seat
from audit.report import words
from audit.report.view import Points, Report, Table
from audit.risk.goals import Goal
from audit.risk.running import UNSETTLED
from audit.running.counts.words import what_would_settle
from audit.running.verdict import Verdict

_SEATS_NAMED = 12
_REHEARSED = ("Shown", "That the steps of the audit work. Nothing is shown about the election.")


@dataclass(frozen=True)
class Winner:
    """A seat's winner, and what the audit has shown of that: nothing, if `standing` is empty."""

    seat: str
    name: str
    party: str
    standing: str


@dataclass(frozen=True)
class Front:
    """`stamp` is the verdict in a word or two, and `kind` says which frame goes round it."""

    kind: str
    stamp: str
    figures: Sequence[tuple[str, str]]
    findings: Sequence[tuple[str, str]]
    winners: Sequence[Winner]


@dataclass(frozen=True, kw_only=True)
class ToSign(Report):
    """A report whose page has a `front`, then `body` in the place of its sections."""

    front: Front
    body: Sequence[Table | Points]
    appendix: Sequence[str]


def claimed(result: Verdict) -> str:
    """What the audit's claims assert, in words that go no further than they do."""
    plan = result.plan
    if plan.goal is Goal.SEATS:
        seats = [seat for seat in plan.design.papers if seat not in result.not_audited]
        everywhere, word = plan.election.seats, plan.election.seat_word
        if len(seats) == 1:
            return f"{words.who_won(map(plan.election.seat, seats))} {seats[0]}"
        if result.not_audited:
            who = words.who_won(everywhere, "the winners of")
            return f"{who} {len(seats):,} of the {len(everywhere):,} {word}s"
        if plan.election.files.contests_left_out:
            return f"{words.who_won(everywhere, 'the winners of')} {join(seats, most=6)}"
        return f"{words.who_won(everywhere)} every {word}"
    if holding := [r.coalition.name for r in plan.election.routes() if r.change == "loses"]:
        return f"{join(holding)} {'holds' if len(holding) == 1 else 'each hold'} a majority"
    names = join([coalition.name for coalition in plan.election.coalitions], "or")
    return f"no majority is held by {names}"


def front_page(result: Verdict) -> Front:
    """The verdict, its figures, what was and was not confirmed, and the winners."""
    kind, stamp = _stamp(result)
    figures = [
        ("Risk", words.risk_percent(result.risk)),
        ("Risk limit", words.percent(result.plan.risk_limit)),
        ("Papers sampled", f"{sum(seat.examined for seat in result.seats):,}"),
        ("Discrepancies", f"{len(result.discrepancies):,}"),
        ("Rounds", f"{result.rounds:,}"),
        ("Hand counts", f"{len(result.hand_counts):,}"),
    ]
    winners = _winners(result)
    findings = [_REHEARSED] if result.rehearsal else _findings(result, winners)
    if result.plan.goal is Goal.MAJORITY:
        findings.append(("As reported", _reported_majority(result.plan.election)))
    if len(winners) > 1 and any(winner.party for winner in winners):
        held = Counter(winner.party or "no party" for winner in winners).most_common()
        title = "Members by party" if result.plan.election.has_several_members else "Seats by party"
        totals = ", ".join(f"{party} {n:,}" for party, n in held)
        if any(winner.standing == "changed by hand count" for winner in winners):
            totals = f"With the hand counts: {totals}"
        findings.append((title, f"{totals}."))
    return Front(kind, stamp, figures, findings, winners)


def _reported_majority(election: Election) -> str:
    """Who governs on the reported result, and which parties each such coalition stands for."""
    routes = election.routes()
    named = [route.coalition for route in routes if route.change == "loses"]
    sentences = [words.who_governs(election)]
    for coalition in named or election.coalitions:
        if set(map(fold, coalition.parties)) != {fold(coalition.name)}:
            sentences.append(f"{coalition.name} is {join(sorted(coalition.parties))}.")
    return " ".join(sentences)


def _stamp(result: Verdict) -> tuple[str, str]:
    if result.rehearsal:
        return "open", "Rehearsal only"
    if result.confirmed:
        partly = result.plan.goal is Goal.SEATS and result.not_audited
        return ("partly", "Confirmed in part") if partly else ("confirmed", "Confirmed")
    if result.overturned:
        return "failed", "Not confirmed: overturned"
    may_be_settled = any(map(what_would_settle, result.hand_counts))
    if result.next_draws or result.hand_counts_due or may_be_settled:
        return "open", "Not confirmed yet"
    return "failed", "Not confirmed"


def _winners(result: Verdict) -> list[Winner]:
    plan = result.plan
    counts = {count.seat: count for count in result.hand_counts}
    risks = {seat.name: seat.risk for seat in result.seats if seat.name not in result.not_audited}

    def members(seat: Seat) -> list[Winner]:
        names, standing = seat.winner_names, "not confirmed" if plan.goal is Goal.SEATS else ""
        count = counts.get(seat.name)
        if count and count.holder != UNSETTLED:
            names = list(count.winners)
            standing = "counted by hand" if count.upholds else "changed by hand count"
        elif not seat.challengers:
            standing = "uncontested"
        elif count and plan.goal is Goal.MAJORITY:
            standing = "not confirmed"
        elif standing and risks.get(seat.name, 1) <= plan.risk_limit and not result.rehearsal:
            standing = "confirmed"
        parties = dict(zip(seat.candidates, seat.parties, strict=True))
        return [Winner(seat.name, name, parties.get(name) or "", standing) for name in names]

    return [member for seat in plan.election.seats for member in members(seat)]


def _findings(result: Verdict, winners: Sequence[Winner]) -> list[tuple[str, str]]:
    election, word = result.plan.election, result.plan.election.seat_word

    def seats(*standings: str) -> list[str]:
        return list(dict.fromkeys(w.seat for w in winners if w.standing in standings))

    def winners_of(names: Sequence[str]) -> list[str]:
        one = "the winner of" if len(names) == 1 else "the winners of"
        who = words.who_won(map(election.seat, names), one).capitalize()
        if len(names) == len(election.seats) > 1:
            return [f"{who} all {len(names):,} {word}s."]
        which = join(names) if len(names) <= _SEATS_NAMED else plural(len(names), word)
        return [f"{who} {which}."] if names else []

    upheld, not_upheld = seats("confirmed", "counted by hand"), seats("not confirmed")
    confirmed, unconfirmed = winners_of(upheld), winners_of(not_upheld)
    if result.plan.goal is Goal.MAJORITY:
        if seats(""):
            who = words.who_won(election.seats).capitalize()
            unconfirmed.append(f"{who} any one {word} that was not counted by hand.")
        (confirmed if result.confirmed else unconfirmed).insert(0, f"That {claimed(result)}.")
    changed = [_change(election.seat(name), winners) for name in seats("changed by hand count")]
    findings = [
        ("Confirmed", " ".join(confirmed) or "Nothing."),
        ("Not confirmed", " ".join(unconfirmed) or _nothing_else(bool(changed))),
    ]
    if changed:
        findings.append(("Changed", " ".join(changed)))
    return findings


def _change(seat: Seat, winners: Sequence[Winner]) -> str:
    counted = [winner.name for winner in winners if winner.seat == seat.name]
    came_in = [name for name in counted if name not in seat.winner_names]
    went_out = [name for name in seat.winner_names if name not in counted]
    verb = "wins" if len(came_in) == 1 else "win"
    return f"{seat.name}: {join(came_in)} {verb}, and not {join(went_out)}."


def _nothing_else(changed: bool) -> str:
    rest = "The audit tests who won, and not the number of votes."
    return f"The reported winners that were changed. {rest}" if changed else f"None. {rest}"
