"""What a result must not be quoted without. Every form of a result shows this one list."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from audit.common.names import join
from audit.election.model import Election, Seat

_SEATS_NAMED = 8
_I_VOTE = r"[ie][ -]?vot(es?|ing)"
_REMOTE = r"internet|on-?line|electronic(ally)?|(tele)?phone"


@dataclass(frozen=True)
class Caution:
    """A limit on what a result shows. docs/guide/audit.md lists the kinds."""

    kind: str
    seats: tuple[str, ...]
    message: str


def about(kind: str, seats: Iterable[str], message: str, *details: str) -> list[Caution]:
    """A list of one caution for these seats, or [] if none. They, or `details`, replace {}."""
    names = tuple(seats)
    if not names:
        return []
    listed = join(details or names, most=_SEATS_NAMED)
    return [Caution(kind, names, message.replace("{}", listed, 1))]


def on_the_count(election: Election, seats: Sequence[Seat] | None = None) -> list[Caution]:
    """The cautions that go with any result for these seats; by default, for all."""
    seats = election.seats if seats is None else seats
    unrecorded = {s.name: f"{s.unrecorded:,} in {s.name}" for s in seats if s.unrecorded}
    gaps = {s.name: f"{s.gaps} in {s.name}" for s in seats if s.gaps}
    differing = {s.name: f"{s.name} ({s.differences[0]})" for s in seats if s.differences}
    return [
        *about(
            "not-final",
            (s.name for s in seats if s.not_final and not (s.tallies and s.tallies.undistributed)),
            "The results for {} say that they are not final. Votes may be still to come, and only "
            "those given as outstanding are allowed for.",
        ),
        *about(
            "not-final",
            (seat.name for seat in seats if seat.tallies and seat.tallies.undistributed),
            "The count is not final in {}: preferences have not been distributed. Whoever leads "
            "the two-candidate count is shown as the winner, though that pair need not be the last "
            "two. Votes may be still to come, and only those given as outstanding are allowed for.",
        ),
        *about(
            "count-differs",
            differing,
            "The ballots do not give the official tallies in {}. The ballots are used here. "
            "`audit count` lists the differences round by round.",
            *differing.values(),
        ),
        *about(
            "saved-margins",
            (seat.name for seat in seats if seat.votes.is_saved and seat.challengers),
            "These margins were read from a saved table and were not recomputed, because the "
            f"ballots are not here. {election.files.how_to_get_ballots} They will then be "
            "recomputed.",
        ),
        *about(
            "unrecorded",
            unrecorded,
            "The manifest has papers with no record: {}. They are taken here to be informal, so "
            "any vote on one is a further changed ballot.",
            *unrecorded.values(),
        ),
        *about(
            "position-gap",
            gaps,
            "Some positions have no record: {}. Any papers there are in no figure here, and "
            "cannot be drawn. A manifest would bring them in.",
            *gaps.values(),
        ),
    ]


def on_contenders(seats: Iterable[Seat], contenders: int | None) -> list[Caution]:
    """The caution for --contenders, in seats where it ruled some candidate out."""
    narrowed = []
    for seat in seats:
        possible = seat.votes.contenders(contenders)
        if possible is not None and len(possible) < len(seat.candidates):
            narrowed.append(seat.name)
    return about(
        "contenders",
        narrowed,
        f"This assumes that only the last {contenders} candidates of the official count could win. "
        "The tallies do not prove that, so a margin may be smaller than is said here. Leave out "
        "--contenders for proven bounds.",
    )


def on_the_papers(seats: Sequence[Seat]) -> list[Caution]:
    """The cautions about manifests and papers that go with an audit of these seats."""
    # A record with no paper is scored as not found. A place in a pile is not, so it needs saying.
    unissued = {
        seat.name: f"{excess:,} of {seat.papers:,} in {seat.name}"
        for seat in seats
        if seat.has_manifest and seat.votes.only_tallies
        if (excess := seat.papers - sum(seat.manifest.values())) > 0
    }
    return [
        *about(
            "no-manifest",
            (seat.name for seat in seats if seat.challengers and not seat.has_manifest),
            "No manifest vouches for the number of papers in {}. Only an independent manifest "
            "protects against papers that were lost before they were counted.",
        ),
        *about(
            "more-than-issued",
            unissued,
            "More papers were counted than the manifest says were issued: {}. A sample takes them "
            "as genuine. Correct the manifest and plan again; or, if it is right, give them as "
            "ineligible with --incidents.",
            *unissued.values(),
        ),
        *_may_be_paperless(seats),
    ]


def on_other_contests(election: Election) -> list[Caution]:
    """The caution that names every contest on the cards that was not read, if there is any."""
    names = tuple(election.files.contests_left_out)
    verb = "is" if len(names) == 1 else "are"
    message = f"{join(names)} {verb} on the same cards, but {verb} not audited."
    return [Caution("contests-left-out", names, message)] if names else []


def _may_be_paperless(seats: Sequence[Seat]) -> list[Caution]:
    """The caution for votes that are taken to be on paper, though their place's name says not."""
    found = {seat.name: places for seat in seats if (places := _electronic_places(seat))}
    names = sorted({name for in_seat in found.values() for name in in_seat})
    key = f"paperless: [{', '.join(names[:_SEATS_NAMED])}]"
    return about(
        "may-be-paperless",
        found,
        "Votes of {} are taken to be on paper, but may have none that the voter marked. If so, a "
        f"sample cannot check them: '{key}' in the election file takes them as the worst.",
        *names,
    )


def _electronic_places(seat: Seat) -> set[str]:
    """The channels, places and batches with such a name that still hold votes on paper.

    A voter may print a paper that came online, so a manifest that counts those is believed.
    """
    words = _I_VOTE if seat.has_manifest else f"{_I_VOTE}|{_REMOTE}"
    electronic = re.compile(rf"\b({words})\b", re.IGNORECASE).search
    names = {pile.batch for pile in seat.piles if pile.papers and not pile.paperless}
    if records := seat.records:
        for labels in (records.channel, records.place, records.batch):
            suspect = filter(electronic, map(str, labels.names))
            names |= {name for name in suspect if (labels.equals(name) & records.on_paper).any()}
    return set(filter(electronic, names))
