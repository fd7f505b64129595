"""The `audit` command. Each subcommand reads, computes and shows, and has no logic of its own."""

import gc
import io
import os
import re
import sys
import threading
from collections import Counter
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer

from audit.cli.compare import compare
from audit.cli.console import handles_errors
from audit.cli.elections import check, count, fetch, init, margins
from audit.cli.folder import next_step, start
from audit.cli.help import CommandsByTask, UsualOptionsFirst
from audit.cli.options import every_match
from audit.cli.plan import plan
from audit.cli.proofread import proofread
from audit.cli.scripted import measure, sample
from audit.cli.simulate import simulate
from audit.cli.verify import verify

_HOME = re.compile(r"~(?:$|[/\\])")


class _Command(UsualOptionsFirst):
    """Refuses an option given twice. Only the last would count, and could shrink an incident."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = Counter(argument.partition("=")[0] for argument in args)
        for option in self.params:
            name = option.opts[0]
            if name.startswith("--") and given[name] > 1 and not option.multiple:
                ctx.fail(f"{name} is given more than once, and takes just one value.")
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=CommandsByTask,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_OF_A_PLAN = (sample, proofread, measure, simulate)
_OF_AN_AUDIT = (compare, plan, start, next_step)
for _command in (count, margins, verify, check, *_OF_AN_AUDIT, *_OF_A_PLAN, init, fetch):
    _summary = (_command.__doc__ or "").partition("\n")[0]
    _name = _command.__name__.removesuffix("_step")  # `next` is Python's own
    app.command(_name, cls=_Command, short_help=_summary)(handles_errors(_command))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"audit {version('parliament-audit')}")
        raise typer.Exit


@app.callback()
def _audit(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact margins and risk-limiting audits for parliaments elected by preferential voting.

    Example: audit plan --risk 0.05 nsw2015.yaml
    """


def as_a_shell_would(arguments: list[str]) -> list[str]:
    """Expand `~` and any pattern that matches one file, as Windows' shells do not.

    A pattern for several files is left whole, for its command. Variables are the shell's own work,
    so `%` and `$` stay as they were typed.
    """
    expanded = [os.path.expanduser(a) if _HOME.match(a) else a for a in arguments]  # noqa: PTH111
    matches = [every_match([Path(argument)]) for argument in expanded]
    return [
        str(found[0]) if len(found) == 1 and found[0] != Path(argument) else argument
        for argument, found in zip(expanded, matches, strict=True)
    ]


def main() -> None:
    """Run the command line."""
    gc.set_threshold(100_000)  # results are many small objects; looking for cycles took a tenth
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot encode every name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(as_a_shell_would(sys.argv[1:]) if os.name == "nt" else None, prog_name="audit")
    except SystemExit as end:
        # A solver that was interrupted is still running, and would hold up or abort a clean exit.
        if end.code == 130 and threading.active_count() > 1:
            sys.stderr.flush()
            os._exit(130)
        raise
