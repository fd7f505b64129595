"""Match a manifest's batches with those in which a seat's records or piles lie."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from audit.common.errors import InputError
from audit.common.names import fold, join
from audit.election.records import Records
from audit.inputs.loading.manifests.table import Batch
from audit.inputs.readers.raw import within

_MOST_NAMED = 200


def named_apart(batches: list[Batch], records: Records | None) -> list[Batch]:
    """The batches, each with its county put before its name if names would otherwise clash."""
    full = [replace(batch, name=within(batch.county, batch.name)) for batch in batches]
    recorded = set(map(fold, records.batch.names)) if records else set()
    if len({fold(batch.name) for batch in batches}) == len(batches) and not any(
        batch.county and fold(batch.name) in recorded for batch in full
    ):
        return batches
    seen: dict[str, Batch] = {}
    for batch in full:
        if (other := seen.setdefault(fold(batch.name), batch)) is not batch:
            raise InputError(
                batch.where,
                f"batch '{batch.name}' is in another manifest too ({other.where}). Remove one; or, "
                "for counties, name each manifest for its ballot file.",
            )
    return full


def lists_paperless_votes(batch: Batch, paperless: Mapping[str, int]) -> bool:
    """Whether a manifest's row counts just the votes of a batch that has no papers.

    A manifest need not list such a batch, and may list it with its votes. Any other number is
    taken for papers with no record, which is the safe reading.
    """
    return batch.papers == paperless.get(fold(batch.name))


def mismatch(
    where: str, seat: str, in_manifest: Sequence[str], elsewhere: Sequence[str], what: str
) -> InputError:
    """The error for batches whose names differ between the manifest and the records or piles."""
    return InputError(
        where,
        f"the batches of {seat} do not match. Only in the manifest: "
        f"{join([*map(repr, in_manifest)], most=_MOST_NAMED)}. Only in the {what}: "
        f"{join([*map(repr, elsewhere)], most=_MOST_NAMED)}. Spell them alike; or, for a batch "
        "whose papers are really lost, add a manifest row with 0 papers.",
    )


def storage_of(batches: Sequence[Batch]) -> dict[str, str]:
    """The storage place of each batch, for those that the manifest gives one."""
    return {batch.name: batch.storage for batch in batches if batch.storage}
