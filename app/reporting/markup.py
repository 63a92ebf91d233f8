"""Pieces of an HTML page. A `body` is markup; every other argument is text, and is escaped."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import NamedTuple

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

_MAP_SCRIPTS = ("leaflet/leaflet.js", "marks.js", "panel.js", "map.js")


def page(title: str, subtitle: str, body: str, plotly_url: str | None = None) -> str:
    """A whole page. It holds all it needs, unless plotly is to come from `plotly_url`."""
    plotly = f'<script src="{escape(plotly_url)}">' if plotly_url else f"<script>{get_plotlyjs()}"
    header = f"<header><h1>{escape(title)}</h1><p>{escape(subtitle)}</p></header>"
    return _document(title, f"<body><main>{header}\n{body}\n</main>{plotly}</script>")


def frame(title: str, body: str, height: int = 560) -> str:
    """A small page within another, such as a notebook, whose styles and scripts stay apart."""
    document = _document(title, f'<body class="embedded"><main>{body}</main>')
    return (
        f'<iframe title="{escape(title)}" sandbox="allow-scripts allow-forms" '
        f'style="width:100%;height:{height}px;border:0" srcdoc="{escape(document)}"></iframe>'
    )


def _document(title: str, body: str) -> str:
    has_map = '<div class="map">' in body
    styles = [*["leaflet/leaflet.css", "map.css"] * has_map, "page.css"]
    scripts = ["dom.js", *_MAP_SCRIPTS * has_map, "page.js"]
    licence = f"<!-- Leaflet\n\n{_asset('leaflet/LICENSE')}-->" * has_map
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{escape(title)}</title>
<style>{"".join(map(_asset, styles))}</style></head>
{body}
{licence}{"".join(f"<script>{_asset(name)}</script>" for name in scripts)}
</body></html>
"""


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def card(title: str, body: str, note: str = "") -> str:
    return f'<section class="card"><h3>{escape(title)}</h3>{body}{remark(note)}</section>'


def remark(text: str, kind: str = "note") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if text else ""


def columns(bodies: Iterable[str]) -> str:
    return f'<div class="columns">{"".join(bodies)}</div>'


def fold(title: str, body: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{body}</details>"


def figures(labelled: Iterable[tuple[str, str]]) -> str:
    """A row of large numbers, each with its label."""
    items = (f"<div><dt>{escape(label)}</dt><dd>{escape(n)}</dd></div>" for label, n in labelled)
    return f'<dl class="figures">{"".join(items)}</dl>'


class Anchor(NamedTuple):
    text: str
    url: str


def _cell(cell: str | Anchor) -> str:
    if isinstance(cell, str):
        return escape(cell)
    return f'<a href="{escape(cell.url)}" target="_blank">{escape(cell.text)}</a>'


def table(
    header: Sequence[str], rows: Iterable[Sequence[str | Anchor]], *, numeric: bool = True
) -> str:
    def row(cells: Sequence[str | Anchor], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{_cell(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(row(cells, "td") for cells in rows)
    return (
        f'<div class="table{" numeric" * numeric}"><table>'
        f"<thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table></div>"
    )


def plot(figure: go.Figure, *, follows_clock: bool = False) -> str:
    """A figure. One that `follows_clock` marks the slider's time on its x axis."""
    kind = "plot timed" if follows_clock else "plot"
    return widget(kind, json.loads(figure.to_json()))


def widget(kind: str, content: object) -> str:
    """An element that the page's scripts fill in from its data."""
    data = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<div class="{kind}"><script type="application/json">{data}</script></div>'


def _asset(name: str) -> str:
    return files("dsvrp.reporting").joinpath("assets", name).read_text(encoding="utf-8")
