"""The look that all figures share."""

import html
import math

import plotly.graph_objects as go

from dsvrp.model.domain.units import Units
from dsvrp.reporting.sheets.wording import clock_text

_PALETTE = (
    "#2f6fb7", "#e08a1e", "#2a9d78", "#8b5fbf", "#c9527f", "#3aa6c4",
    "#8a6d3b", "#6b9b2f", "#5a6b85", "#d1603d", "#4b4fc0", "#b39b12",
)  # fmt: skip
_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)  # minutes
ALARM, INK, GRID = "#d32f3c", "#1c2530", "#e7eaee"


def colour(number: int) -> str:
    return _PALETTE[number % len(_PALETTE)]


def plain(text: str) -> str:
    """Text that plotly will not take for markup."""
    return html.escape(text, quote=False)


def apply_style(figure: go.Figure, *, x: str = "", y: str = "", height: int = 320) -> go.Figure:
    figure.update_layout(
        template="none",
        height=height,
        margin={"l": 10, "r": 10, "t": 10, "b": 10},
        font={"family": "system-ui, sans-serif", "size": 12, "color": INK},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        hoverlabel={"align": "left"},
    )
    shared = {"gridcolor": GRID, "zeroline": False, "automargin": True, "title_standoff": 8}
    return figure.update_xaxes(title_text=x, **shared).update_yaxes(title_text=y, **shared)


def with_time_axis(figure: go.Figure, units: Units, span: tuple[float, float]) -> go.Figure:
    """Show this span of the day along x, by the user's clock if there is one."""
    first, last = span
    figure.update_xaxes(range=[first, last])
    if units.clock:
        step = next((s for s in _CLOCK_STEPS if (last - first) / s <= 9), (last - first) // 9)
        ticks = [n * step for n in range(math.ceil(first / step), int(last // step) + 1)]
        labels = [clock_text(units, tick) for tick in ticks]
        figure.update_xaxes(tickvals=ticks, ticktext=labels, title_text="")
    return figure
