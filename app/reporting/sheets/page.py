"""The drivers' sheets as one page without scripts, which prints each driver on a new sheet."""

from html import escape
from importlib.resources import files

from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.reporting.sheets.content import Loading, Sheet, StopText, sheet_of
from dsvrp.reporting.sheets.wording import Wording

SUFFIX = ".sheets.html"
_COLUMNS = ("no.", "time", "stop", "window", "goods", "notes", "done")


def sheets_page(problem: Problem, plan: Plan) -> str:
    words, midnight = Wording(problem), problem.units.midnight
    title = ", ".join(filter(None, (problem.name, str(midnight.date()) if midnight else "")))
    sheets = [sheet_of(problem, route) for route in plan.routes]
    links = "".join(
        f'<a href="#sheet-{number}">{escape(sheet.route.vehicle)}</a>'
        for number, sheet in enumerate(sheets, start=1)
    )
    body = "\n".join(_sheet(words, title, *entry) for entry in enumerate(sheets, start=1))
    style = files("dsvrp.reporting.sheets").joinpath("page.css").read_text(encoding="utf-8")
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer"><link rel="icon" href="data:,">
<title>{escape(title or "Drivers' sheets")}</title><style>{style}</style></head>
<body><nav>{links}</nav>
{body or "<section><h1>No vehicle has anything to do.</h1></section>"}
{_unserved_list(problem, plan, words)}</body></html>
"""


def _sheet(words: Wording, title: str, number: int, sheet: Sheet) -> str:
    vehicle = sheet.route.vehicle
    # The table's head is repeated when a long route runs on to a second sheet.
    head = f'<tr><th colspan="{len(_COLUMNS)}"><h2>Stops of {escape(vehicle)}</h2></th></tr>'
    head += f"<tr>{''.join(_tag('th', name, name.rstrip('.')) for name in _COLUMNS)}</tr>"
    return (
        f'<section id="sheet-{number}"><header>{_tag("h1", vehicle)}{_tag("p", title)}</header>'
        f"{_tag('p', sheet.summary, 'summary')}{_tag('p', sheet.notes, 'notes')}"
        f"{''.join(_loading(words, loading) for loading in sheet.loadings)}"
        f"<table><thead>{head}</thead><tbody>\n"
        f"{''.join(_line(words, line) for line in sheet.lines)}</tbody></table></section>"
    )


def _loading(words: Wording, loading: Loading) -> str:
    stop = f"stop {loading.at.number}, " * bool(loading.at.number)
    total = words.total(parcel.order for parcel in loading.parcels)
    items = []
    for order, number in loading.parcels:
        amount, aim = words.amount(order.demand), f"stop {number}" if number else "not delivered"
        items.append(f"<li>{_tag('b', order.id)}{escape(amount and f' ({amount})')}, {aim}</li>")
    about = _tag("small", f"{stop}{words.when(loading.at)}: {total}")
    return f"<h2>Load at {escape(loading.place)} {about}</h2><ul>{''.join(items)}</ul>"


def _line(words: Wording, line: StopText) -> str:
    detail = line.detail
    place = escape(line.place)
    place = f'<a href="{escape(line.link)}">{place}</a>' if line.link else place
    remarks = _tag("small", words.remarks(detail), "late" * bool(detail.late))
    cells = {
        "no": str(detail.number or ""),
        "time": _tag("b", words.when(detail)) + remarks,
        "stop": f"{_tag('b', line.title)} <small>{place}</small>",
        "window": escape(line.window),
        "goods": escape(line.goods),
        "notes": escape(line.notes),
        "done": "☐" * bool(detail.number),
    }
    row = "".join(f'<td class="{name}">{cell}</td>' for name, cell in cells.items())
    return f'<tr class="at-{detail.stop.kind}">{row}</tr>\n'


def _unserved_list(problem: Problem, plan: Plan, words: Wording) -> str:
    """For the dispatcher, and so not printed."""
    items = []
    for id_, reason in plan.unserved:
        facts = words.unserved_facts(problem.order(id_), reason)
        about = "; ".join(filter(None, (facts["reason"], facts.get("notes"))))
        items.append(f"<p>{_tag('b', id_)}: {escape(about)}</p>")
    return f"<aside><h2>On no sheet</h2>{''.join(items)}</aside>" if items else ""


def _tag(name: str, text: str, kind: str = "") -> str:
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(text)}</{name}>" if text else ""
