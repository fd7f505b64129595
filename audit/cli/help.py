"""How `--help` is laid out: the commands by task, and their options as usual or rare."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

TASKS = {
    "Prepare an election": ("init", "fetch"),
    "Ask about a result": ("count", "margins", "check"),
    "Run an audit": ("compare", "plan", "start", "next"),
    "Check somebody's work": ("verify",),
    "Try a plan, or run an audit from a script": ("simulate", "sample", "proofread", "measure"),
}

RARE_OPTIONS = {
    *("--json", "--csv", "--time-limit", "--jobs", "--election", "--help"),
    *("--raire", "--shangrla", "--finish", "--contenders", "--by", "--boxes", "--counted"),
    *("--worst-case", "--wrong-seat", "--papers", "--runs"),
}


class CommandsByTask(TyperGroup):
    """Lists the commands under the task that each is for."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        # Names of one width keep the summaries in one column through all the sections.
        width = max(map(len, self.commands))
        for task, names in TASKS.items():
            with formatter.section(task):
                rows = [(name.ljust(width), self.commands[name].short_help) for name in names]
                formatter.write_dl(rows)


class UsualOptionsFirst(TyperCommand):
    """Lists a command's arguments, then the options that most people need, then the rest."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {
            "Arguments": [],
            "Usual options": [],
            "Rare options": [],
        }
        for parameter in self.get_params(ctx):
            if row := parameter.get_help_record(ctx):
                sections[_section_of(parameter)].append(row)
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _section_of(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return "Arguments"
    return "Rare options" if RARE_OPTIONS.intersection(parameter.opts) else "Usual options"
