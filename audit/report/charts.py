"""A chart as inline SVG. Every difference of colour is also one of shape."""

import io
import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from audit.report.view import Chart, Dot


@contextmanager
def _without_users_settings() -> Iterator[None]:
    """Hide the user's matplotlib settings while it is imported, as a faulty one would stop it."""
    settings = {name: os.environ.pop(name, None) for name in ("MPLBACKEND", "MATPLOTLIBRC")}
    os.environ["MATPLOTLIBRC"] = os.devnull
    try:
        with chdir(Path(__file__).parent):
            yield
    finally:
        del os.environ["MATPLOTLIBRC"]
        os.environ.update({name: value for name, value in settings.items() if value is not None})


with _without_users_settings():
    import matplotlib
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, NullLocator

_ROWS_IN_ONE_PANEL = 30
_INCHES_A_ROW = {1: 0.145, 2: 0.115}  # so that a hundred seats fit under the verdict on A4
_MOST_ROWS = 160
_LONGEST_LABEL = {1: 48, 2: 28}  # characters, with one panel and with two
_LABEL_START = 8  # characters, kept where a label's middle is cut
_LEGEND_LINE = 125  # characters
_LEGEND_KEY = 8  # the room that a name's symbol takes, in characters
_DEFAULTS: Any = {k: v for k, v in dict.items(matplotlib.rcParamsDefault) if k != "backend"}
_STYLE: Any = {
    "svg.fonttype": "none",  # text stays text: it can be searched, and is escaped as text
    "text.parse_math": False,
    "font.size": 7,
    "figure.labelsize": 8,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def is_telling(chart: Chart) -> bool:
    """Whether a chart compares anything. One dot by itself says no more than its number."""
    beside = (chart.limit, *(dot.other for dot in chart.dots))
    return len(chart.dots) > 1 or (bool(chart.dots) and any(v is not None for v in beside))


def svg(chart: Chart) -> str:
    """The chart's markup, the same for the same chart."""
    dots = chart.dots[:_MOST_ROWS]
    panels = 1 if len(dots) <= _ROWS_IN_ONE_PANEL else 2
    rows = math.ceil(len(dots) / panels)
    labels = row_labels([dot.label for dot in dots], _LONGEST_LABEL[panels])
    dots = [replace(dot, label=label) for dot, label in zip(dots, labels, strict=True)]
    with (
        matplotlib.rc_context(_DEFAULTS | _STYLE | {"svg.hashsalt": chart.title}),
        warnings.catch_warnings(action="ignore"),  # of glyphs that the browser, not we, must find
    ):
        figure = Figure(figsize=(7.2, 0.9 + _INCHES_A_ROW[panels] * rows), layout="constrained")
        spacing = {"wspace": 0.06}
        axes = figure.subplots(1, panels, sharex=True, squeeze=False, gridspec_kw=spacing)[0]
        for number, panel in enumerate(axes):
            _draw(panel, chart, dots[number * rows : (number + 1) * rows], rows)
        _scale(axes[0], chart)
        if (total := len(chart.dots) + chart.left_out) > len(dots):
            figure.supxlabel(f"The chart shows {len(dots):,} of {total:,}. The table has them all.")
        legend = {n: h for a in axes for h, n in zip(*a.get_legend_handles_labels(), strict=True)}
        names = [_label(name, _LEGEND_LINE) for name in legend]
        widths = sorted(map(len, names), reverse=True)
        abreast = next((n for n in (3, 2) if sum(widths[:n]) + _LEGEND_KEY * n < _LEGEND_LINE), 1)
        figure.legend(
            legend.values(), names, loc="outside upper center", ncols=abreast, frameon=False
        )
        stream = io.StringIO()
        figure.savefig(
            stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    markup = stream.getvalue()
    # Inside HTML the prolog and namespaces are needless, and the ids would clash between charts.
    markup = re.sub(r' xmlns(:xlink)?="[^"]*"', "", markup[markup.index("<svg") :], count=2)
    return re.sub(r'<g id="[^"]*"', "<g", markup)


def _label(text: str, longest: int) -> str:
    shown = "".join(filter(str.isprintable, text[:longest]))
    return f"{shown}…" if len(text) > longest else shown


def row_labels(names: Sequence[str], longest: int) -> list[str]:
    """Each name in about so many characters, cut so that the part which tells it apart is kept.

    >>> row_labels(["City of Shellharbour - Ward A", "City of Shellharbour - Ward B", "Bega"], 20)
    ['City of …Ward A', 'City of …Ward B', 'Bega']
    """
    labels: list[str] = []
    for row, name in enumerate(names, 1):
        shared = max((_common_start(name, other) for other in names if other != name), default=0)
        if len(name) > longest and shared >= longest - _LABEL_START:
            earliest = max(_LABEL_START, shared - (longest - _LABEL_START) // 2)
            start = name.find(" ", earliest, shared) + 1 or earliest  # a word's, if one is near
            name = f"{name[:_LABEL_START]}…{name[start:]}"
        label = _label(name, longest)
        labels.append(f"{label} ({row})" if label in labels else label)
    return labels


def _common_start(one: str, other: str) -> int:
    """How many characters two texts share before they differ."""
    pairs = enumerate(zip(one, other, strict=False))
    return next((place for place, (a, b) in pairs if a != b), min(len(one), len(other)))


def _draw(panel: Axes, chart: Chart, dots: Sequence[Dot], rows: int) -> None:
    placed = list(enumerate(dots))
    for row, dot in placed:
        if dot.other is not None:
            panel.plot([dot.value, dot.other], [row, row], color="#555555", linewidth=0.8)
    if ranges := [(row, dot.value, dot.upper) for row, dot in placed if dot.upper is not None]:
        bars = zip(*ranges, strict=True)
        panel.hlines(*bars, color="#9dbbdb", linewidth=3.5, zorder=2.5, label="Up to upper bound")
    if guesses := [(dot.estimate, row) for row, dot in placed if dot.estimate is not None]:
        x, y = zip(*guesses, strict=True)
        label = "Estimate (not proven)"
        panel.scatter(x, y, 12, "black", marker="x", linewidths=0.7, zorder=4, label=label)
    series = (
        (
            chart.other_name,
            "s",
            "none",
            42,
            [(d.other, r) for r, d in placed if d.other is not None],
        ),
        (chart.value_name, "o", "#1f5a96", 14, [(d.value, r) for r, d in placed if not d.marked]),
        (chart.marked_name, "D", "#c4500a", 16, [(d.value, r) for r, d in placed if d.marked]),
    )
    for name, shape, fill, size, points in series:
        if points:
            x, y = zip(*points, strict=True)
            edge = "#555555" if fill == "none" else fill
            panel.scatter(
                x,
                y,
                size,
                marker=shape,
                facecolors=fill,
                edgecolors=edge,
                label=name,
                linewidths=0.7,
                zorder=3,
                clip_on=False,
            )
    if chart.limit is not None:
        panel.axvline(chart.limit, color="black", linestyle="--", linewidth=0.9, label="Risk limit")
    panel.set_yticks(range(len(dots)), [dot.label for dot in dots])
    panel.set_ylim(rows - 0.4, -0.6)
    panel.grid(color="#e4e4e4", linewidth=0.5)
    panel.tick_params(axis="y", length=0, pad=6)
    panel.set_xlabel(f"{chart.axis}, on a log scale")
    figures = panel.secondary_yaxis("right")
    figures.set_yticks(range(len(dots)), [dot.text for dot in dots])
    figures.tick_params(length=0, pad=6)
    figures.spines["right"].set_visible(False)


def _scale(panel: Axes, chart: Chart) -> None:
    values = [
        v for d in chart.dots for v in (d.value, d.other, d.upper, chart.limit) if v is not None
    ]
    positive = [value for value in values if value > 0] or [1]
    low = 10.0 ** math.floor(math.log10(min(positive)))
    high = max(1.3 * max(positive), 10 * low)
    if min(values) > 0:
        panel.set_xscale("log")
        panel.set_xlim(low, high)
    else:
        panel.set_xscale("symlog", linthresh=low, linscale=0.6)
        panel.set_xlim(0, high)
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    panel.xaxis.set_minor_locator(NullLocator())
