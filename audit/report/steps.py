"""What the officer is to do next, step by step, for a folder's page."""

from collections.abc import Sequence
from dataclasses import dataclass

from audit.common.shell import as_typed
from audit.risk.sampler import SHORTEST_SEED
from audit.running.journal.standing import Standing, State

_INBOX = (("Open the inbox", "inbox/"),)


@dataclass(frozen=True)
class Step:
    """An instruction, then any `command` to type, and `links` to files, each a name and a path."""

    text: str
    command: str = ""
    links: Sequence[tuple[str, str]] = ()


def next_steps(standing: Standing, folder: str) -> list[Step]:
    """Every step until `next` has to be run again on the folder of this name."""
    if standing.state is State.FINISHED:
        return _to_close(standing)
    command = as_typed("next", folder)
    steps = [*_to_decide(standing, folder), *_to_read(standing), *_to_count(standing)]
    if standing.problems:
        steps.insert(0, Step("See to the problems that are listed on this page."))
    if steps:
        steps.append(Step("Put each file into the inbox, under any name.", links=_INBOX))
        steps.append(Step("Whenever the inbox has more, run:", command))
    return [*steps, *_to_roll(standing, command)]


def _to_decide(standing: Standing, folder: str) -> list[Step]:
    return [
        Step(
            f"Nothing is confirmed while {held.file} is held. If it is faulty, have it put right. "
            "If it waits for your word, give --accept in the place of --set-aside. If it is no "
            "evidence, run:",
            as_typed("next", folder, "--set-aside", held.file) + ' --because "THE REASON"',
        )
        for held in standing.held
    ]


def _to_roll(standing: Standing, command: str) -> list[Step]:
    if standing.state is not State.NEEDS_SEED:
        return []
    steps = [
        Step("Publish the fingerprint below, somewhere dated that cannot be changed."),
        Step(
            f"Only then, in public, have observers roll a ten-sided die {SHORTEST_SEED} times. "
            "The digits are the seed."
        ),
        Step(
            "Have somebody else check the digits, as a seed is never replaced, and run:",
            f"{command} --seed DIGITS",
        ),
    ]
    if standing.verdict and standing.verdict.discrepancies:
        look = (
            "Before the dice, go through the discrepancies below. If a lost paper is found, or one "
            "was misread, have its board correct the sheet. Put that in the inbox, and run:"
        )
        steps.insert(0, Step(look, command))
    return steps


def _to_read(standing: Standing) -> list[Step]:
    owing = [board for board in (*standing.reopened, *standing.boards) if not board.received]
    if standing.state is not State.NEEDS_SHEETS or not owing:
        return []
    steps = [
        Step(
            "Give each board its own page, from the table below. Do not give it the folder, which "
            "has the reported votes: a reading must be blind."
        ),
        Step(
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
        steps.append(Step(again))
    return steps


def _to_count(standing: Standing) -> list[Step]:
    if not standing.hand_counts_due:
        return []
    forms = [(form.seat, form.form) for form in standing.count_forms]
    return [
        Step(
            f"To count by hand: {', '.join(standing.hand_counts_due)}. First enter any sheets for "
            "those papers. Count every paper, the informal ones too, and batch by batch if you can."
        ),
        Step("Fill in each blank form from the papers, in a spreadsheet:", links=forms),
    ]


def _to_close(standing: Standing) -> list[Step]:
    if standing.rehearsal:
        return [Step("For the real audit, start a new folder and roll new dice.")]
    return [
        Step("Check that the seeds and fingerprints below are the ones that were published."),
        Step("Print this page from the browser. Sign and date it, with the scrutineers."),
        Step(
            "Publish the signed report, its fingerprint, and the whole folder as a zip file. The "
            "folder has the board members' names and any records of single ballots, so see first "
            "that those may be published."
        ),
    ]
