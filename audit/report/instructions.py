"""What the officer is to do next, step by step, for a folder's page."""

from collections.abc import Sequence
from dataclasses import dataclass

from audit.common.shell import as_typed
from audit.risk.sampler import SHORTEST_SEED
from audit.running.journal.standing import Standing, State

_INBOX = (("Open the inbox", "inbox/"),)


@dataclass(frozen=True)
class Instruction:
    """One step: its `text`, any `command` to type, and `links` to files, each a name and a path."""

    text: str
    command: str = ""
    links: Sequence[tuple[str, str]] = ()


def next_steps(standing: Standing, folder: str) -> list[Instruction]:
    """Every step until `next` has to be run again on the folder of this name."""
    if standing.state is State.FINISHED:
        return _to_close(standing)
    command = as_typed("next", folder)
    steps = [*_to_decide(standing, folder), *_to_read(standing), *_to_count(standing)]
    if standing.problems:
        steps.insert(0, Instruction("See to the problems that are listed on this page."))
    if steps:
        steps.append(Instruction("Put each file into the inbox, under any name.", links=_INBOX))
        steps.append(Instruction("Whenever the inbox has more, run:", command))
    return [*steps, *_to_roll(standing, command)]


def _to_decide(standing: Standing, folder: str) -> list[Instruction]:
    return [
        Instruction(
            f"Nothing is confirmed while {held.file} is held. If it is faulty, have it put right. "
            "If it waits for your word, give --accept in the place of --set-aside. If it is no "
            "evidence, run:",
            as_typed("next", folder, "--set-aside", held.file) + ' --because "THE REASON"',
        )
        for held in standing.held
    ]


def _to_roll(standing: Standing, command: str) -> list[Instruction]:
    if standing.state is not State.NEEDS_SEED:
        return []
    steps = [
        Instruction("Publish the fingerprint below, somewhere dated that cannot be changed."),
        Instruction(
            f"Only then, in public, have observers roll a ten-sided die {SHORTEST_SEED} times. "
            "The digits are the seed."
        ),
        Instruction(
            "Have somebody else check the digits, as a seed is never replaced, and run:",
            f"{command} --seed DIGITS",
        ),
    ]
    if standing.verdict and standing.verdict.discrepancies:
        look = (
            "Before the dice, go through the discrepancies below. If a lost paper is found, or one "
            "was misread, have its board correct the sheet. Put that in the inbox, and run:"
        )
        steps.insert(0, Instruction(look, command))
    return steps


def _to_read(standing: Standing) -> list[Instruction]:
    owing = [board for board in (*standing.reopened, *standing.boards) if not board.received]
    if standing.state is not State.NEEDS_SHEETS or not owing:
        return []
    steps = [
        Instruction(
            "Give each board its own page, from the table below. Do not give it the folder, which "
            "has the reported votes: a reading must be blind."
        ),
        Instruction(
            "Each board opens its page in a browser, prints its list, fetches and enters the "
            "papers, and sends you the sheet that the page saves."
        ),
    ]
    if standing.double_entry:
        again = (
            "Have another pair read the same papers and save a second sheet: on another computer, "
            "or after pressing 'Clear'. Where the two differ, load the wrong one into the page, "
            "read that paper again, and save."
        )
        steps.append(Instruction(again))
    return steps


def _to_count(standing: Standing) -> list[Instruction]:
    if not standing.hand_counts_due:
        return []
    forms = [(form.seat, form.form) for form in standing.count_forms]
    return [
        Instruction(
            f"To count by hand: {', '.join(standing.hand_counts_due)}. First enter any sheets for "
            "those papers. Count every paper, the informal ones too, and batch by batch if you can."
        ),
        Instruction("Fill in each blank form from the papers, in a spreadsheet:", links=forms),
    ]


def _to_close(standing: Standing) -> list[Instruction]:
    if standing.rehearsal:
        return [Instruction("For the real audit, start a new folder and roll new dice.")]
    return [
        Instruction(
            "Check that the seeds and fingerprints below are the ones that were published."
        ),
        Instruction("Print this page from the browser. Sign and date it, with the scrutineers."),
        Instruction(
            "Publish the signed report, its fingerprint, and the whole folder as a zip file. The "
            "folder has the board members' names and any records of single ballots, so see first "
            "that those may be published."
        ),
    ]
