"""Figures for a paper, as SVG and PDF. The same runs give the same bytes."""

import io
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dsvrp.bench.estimates import Estimate
from dsvrp.bench.typesetting import printable
from dsvrp.reporting.style import GRID, INK, colour

FORMATS: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE: Any = {
    "font.size": 8,
    "text.parse_math": False,  # a label is a user's text
    "text.usetex": False,
    "axes.formatter.limits": (-3, 4),  # longer numbers would run into each other
    "svg.fonttype": "none",
    "svg.hashsalt": "dsvrp",
    "pdf.fonttype": 42,  # publishers refuse Type 3
}
_WIDTH, _PER_ROW, _PER_PANEL = 6.5, 0.32, 0.75  # inches


class Panel(NamedTuple):
    """Each label has a value for each day."""

    title: str
    axis: str
    values: Mapping[str, Sequence[float]]


def draw(rows: Sequence[Sequence[Panel]], *, marks_zero: bool) -> dict[str, bytes]:
    """By format: rows of panels, with a dot for each day, and each mean with its interval."""
    heights = [_PER_PANEL + _PER_ROW * max(len(panel.values) for panel in row) for row in rows]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure((_WIDTH, sum(heights)), layout="constrained")
        parts = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)
        for part, row in zip(parts.flat, rows, strict=True):
            labels = list(dict.fromkeys(label for panel in row for label in panel.values))
            part.suptitle(row[0].title, fontsize=9)
            charts = part.subplots(1, len(row), sharey=True, squeeze=False)
            for axes, panel in zip(charts.flat, row, strict=True):
                _draw_panel(axes, panel, labels, marks_zero)
        return {name: _save(figure, name) for name in FORMATS}


def _draw_panel(axes: Axes, panel: Panel, labels: Sequence[str], marks_zero: bool) -> None:
    for number, label in enumerate(labels):
        if values := panel.values.get(label):
            heights = number + np.random.default_rng(0).uniform(-0.28, 0.28, len(values))
            opacity = min(0.7, 4 / len(values) ** 0.5)
            axes.plot(values, heights, ".", color=colour(number), alpha=opacity, mew=0, ms=5)
            mean, margin, _ = Estimate.of(values)
            axes.errorbar(mean, number, xerr=margin, fmt="D", color=INK, ms=3, lw=1, capsize=3)
    if marks_zero:
        axes.axvline(0, color=INK, linewidth=0.6, linestyle="--")
    names = [textwrap.fill(printable(label), 32, max_lines=2) for label in labels]
    axes.set_yticks(range(len(labels)), names)
    axes.set(xlabel=panel.axis, ylim=(len(labels) - 0.5, -0.5), axisbelow=True)
    if len(alike := {value for values in panel.values.values() for value in values}) == 1:
        axes.set_xticks(list(alike))
    else:
        axes.locator_params("x", nbins=4)
    axes.grid(axis="x", color=GRID)
    axes.spines[["top", "right"]].set_visible(False)


def _save(figure: Figure, name: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=name, metadata=FORMATS[name])
    return file.getvalue()
