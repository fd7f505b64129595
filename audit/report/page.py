"""A report as one self-contained page that needs no network and no script."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from audit.election.inputs import Input
from audit.report.finding import MAY_STOP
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
_LONG_WORD = re.compile(r"\S{25}")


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
    environment.tests["unbreakable"] = lambda text: bool(_LONG_WORD.search(str(text)))
    return environment


def render(template: str, report: Report, **values: Any) -> bytes:
    """A report's page. One that is to be signed leaves out the advice that the audit may stop."""
    report = replace(report, verdict=[line for line in report.verdict if line != MAY_STOP])
    common = {
        "report": report,
        "figures": [],
        "notices": [],
        "version": version("parliament-audit"),
    }
    return templates().get_template(template).render(common | values).encode(errors="replace")


def html_bytes(
    report: Report, inputs: Sequence[Input], notices: Sequence[str], command: str
) -> bytes:
    """The page, ending with notes on its inputs, their hashes, and the command that made it."""
    from audit.report import charts  # the plotting library is slow to import

    kind, hashes = report.document["format"], [(item.name, item.sha256()) for item in inputs]
    signed = {}
    if isinstance(report, ToSign):
        signed = {"fingerprint": report.document["fingerprint"]}
    elif kind in _ATTESTED:
        answer = json.dumps([report.document, [sha256 for _, sha256 in hashes]]).encode()
        signed = {"fingerprint": hashlib.sha256(answer).hexdigest(), "attested": _ATTESTED[kind]}
    return render(
        _TEMPLATES.get(type(report), "report.html"),
        report,
        heading=_HEADINGS[kind],
        figures=[(c.title, Markup(charts.svg(c))) for c in report.charts if charts.is_telling(c)],
        inputs=hashes,
        notices=list(dict.fromkeys(notices)),
        command=command,
        fingerprint_title="The plan's fingerprint",
        **signed,
    )
