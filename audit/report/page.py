"""A report as one self-contained page that needs no network and no script."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from audit.election.inputs import Input
from audit.report.front import ToSign
from audit.report.view import Advice, Report, Table

_HEADINGS = {
    "audit-margins/1": "Margins of victory",
    "audit-plan/1": "Plan for a risk-limiting audit",
    "audit-check/1": "Check of an incident",
    "audit-measure/1": "Result of a risk-limiting audit",
}
_TEMPLATES: dict[type, str] = {ToSign: "result.html", Advice: "advice.html"}
_ATTESTED = {"audit-check/1": "As far as we know, the incident was no larger than is stated here."}


@cache
def templates() -> Environment:
    """The templates of every page. Whatever is put into one is escaped."""
    environment = Environment(
        loader=PackageLoader("audit.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["table"] = lambda section: isinstance(section, Table)
    return environment


def html_bytes(
    report: Report, inputs: Sequence[Input], notices: Sequence[str], command: str
) -> bytes:
    """The page, ending with notes on its inputs, their hashes, and the command that made it."""
    from audit.report import charts  # the plotting library is slow to import

    page = (
        templates()
        .get_template(_TEMPLATES.get(type(report), "report.html"))
        .render(
            report=report,
            heading=_HEADINGS[report.document["format"]],
            attested=_ATTESTED.get(report.document["format"]),
            figures=[
                (chart.title, Markup(charts.svg(chart))) for chart in report.charts if chart.dots
            ],
            inputs=[(item.name, item.sha256()) for item in inputs],
            notices=list(dict.fromkeys(notices)),
            command=command,
            version=version("parliament-audit"),
        )
    )
    return page.encode(errors="replace")
