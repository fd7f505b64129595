"""Believe the configuration that lies beside the ballots, or stop."""

from collections.abc import Sequence
from dataclasses import replace

from audit.common.errors import InputError
from audit.common.names import fold, join
from audit.election.inputs import ElectionFiles
from audit.election.rules import is_write_in
from audit.inputs.loading.aliases import apply_names
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.vendors.rctab_config import Configuration


def configured(
    files: ElectionFiles,
    raws: list[RawSeat],
    configurations: Sequence[Configuration],
    notices: list[str],
) -> list[RawSeat]:
    """The seats, with each RCTab configuration applied to those whose candidates it lists."""
    if configurations and not raws:
        problem = "this is an RCTab configuration, which is not read as ballots."
        raise InputError(configurations[0].label, f"{problem} Give the files that it names.")
    said: dict[int, Configuration] = {}
    for each in configurations:
        its_seats = [index for index, raw in enumerate(raws) if _is_for(each, raw)]
        if not its_seats and (each.withdrawn or (each.terms.members or 1) > 1):
            raise InputError(
                each.label,
                "it elects several or excludes a candidate, but no contest that was read has its "
                "candidates. Give 'members' or 'withdrawn' in an election file, and move it away.",
            )
        for index in its_seats:
            if _effect(other := said.setdefault(index, each)) != _effect(each):
                problem = f"it counts {raws[index].name} otherwise than {other.label} does."
                raise InputError(each.label, f"{problem} Keep the one that was used.")
            raws[index] = _applied(each, raws[index])
        in_force = vars(files.spec.rules)
        unlike = [f"'{rule}: {way}'" for rule, way in each.rules.items() if in_force[rule] != way]
        if not its_seats:
            notices.append(f"{each.label} lists no contest's candidates, and was not used.")
        elif unlike:
            notices.append(
                f"{each.label} counts with {join(unlike)}, unlike the rules in force here. To "
                "follow it, give the nearest choices under 'rules' in an election file."
            )
    return raws


def _is_for(configuration: Configuration, raw: RawSeat) -> bool:
    """Whether a configuration lists most of a seat's candidates."""
    people = [fold(name) for name in raw.candidates if not is_write_in(name)]
    return 2 * sum(name in configuration.spellings for name in people) > len(people)


def _effect(configuration: Configuration) -> tuple[int, set[str]]:
    """How many a configuration elects, and whom it excludes."""
    excluded = {fold(configuration.candidates[c]) for c in configuration.withdrawn}
    return configuration.terms.members or 1, excluded


def _applied(configuration: Configuration, raw: RawSeat) -> RawSeat:
    """The seat with a configuration's exclusions and members, and one name for each candidate."""
    listed = [configuration.spellings.get(fold(name)) for name in raw.candidates]
    excluded = {c for c, person in enumerate(listed) if person in configuration.withdrawn}
    raw = replace(raw, withdrawn=raw.withdrawn | excluded)
    members, own = configuration.terms.members, raw.terms.members
    if members and own and members != own:
        problem = f"{raw.name} elects {members} here, but {own} in {raw.terms.where}."
        raise InputError(configuration.label, f"{problem} Correct one, or move this file away.")
    if members and members > 1:
        raw.terms = replace(configuration.terms, winners=raw.terms.winners, lots=raw.terms.lots)
    aliases = {
        fold(name): configuration.candidates[person]
        for name, person in zip(raw.candidates, listed, strict=True)
        if person is not None and listed.count(person) > 1
    }
    return apply_names(raw, aliases)
