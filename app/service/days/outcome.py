"""How a day's orders have fared: their list, those to carry over, and planned against actual."""

from collections.abc import Container, Iterator
from dataclasses import replace
from graphlib import TopologicalSorter

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.instances.native.problem_json import entry_of
from dsvrp.instances.parsing.documents import Json
from dsvrp.instances.tables.export import format_csv
from dsvrp.model.domain.events import OrderChanged
from dsvrp.model.domain.problem import Order
from dsvrp.model.result import answered_changes
from dsvrp.model.summary.rows import notes_text
from dsvrp.service.days.answers import order_statuses, progress, status_counts
from dsvrp.service.days.revision import Revision, planned_ahead
from dsvrp.service.days.times import by_the_clock

_OWED = ("planned", "loaded", "missed", "failed")
_TIMES = ("planned_begin", "planned_end", "actual_begin", "actual_end")
_COLUMNS = (
    "order", "status", "planned_vehicle", "planned_begin", "planned_end", "actual_vehicle",
    "actual_begin", "actual_end", "late", "implied", "reason", "notes",
)  # fmt: skip


def order_list(day: Revision) -> list[Json]:
    orders = _as_ordered(day.state)
    statuses = order_statuses(day.present, day.now, orders)
    known = day.opening.problem.network
    return [_entry(known, day.state, orders[own["order"]]) | own for own in statuses]


def closing(known: Container[str], state: DayState) -> Json:
    statuses = progress(state)
    left = {id_: order for id_, order in _as_ordered(state).items() if statuses[id_] in _OWED}
    return {
        "time": state.time,
        **by_the_clock(state.problem.units, time=state.time),
        "counts": status_counts(state),
        "left": [_entry(known, state, order) for order in _for_another_day(left)],
        "implied": [order for id_ in state.routes for order in state.track(id_).implied],
    }


def _for_another_day(left: dict[str, Order]) -> Iterator[Order]:
    """An order is `after` another only if that is left too, and then it is listed later."""
    ties = {id_: {order.after or ""} & left.keys() for id_, order in left.items()}
    for id_ in TopologicalSorter(ties).static_order():
        yield replace(left[id_], placed=None, after=next(iter(ties[id_]), None))


def actual_csv(day: Revision) -> str:
    units, rows = day.state.problem.units, []
    for row in actual_rows(day):
        times = {name: row[name] for name in _TIMES if name in row}
        text = {n: units.time_text(t) if units.clock else round(t, 6) for n, t in times.items()}
        rows.append(row | text)
    return "\ufeff" + format_csv(rows, _COLUMNS)  # the mark tells Excel that it is UTF-8


def actual_rows(day: Revision) -> Iterator[Json]:
    """Without tracking, what is actual is the plan as far as the clock has come."""
    state = day.present
    ends = {s.order: s.depart for own in state.routes.values() for s in own if s.kind == "order"}
    ends |= {order: end for order, (*_, end) in planned_ahead(state, state.routes).items()}
    for own in order_statuses(state, day.now, state.problem.order_index):
        order, report = own["order"], own["report"] or {}
        row = {"order": order, "status": own["status"], "notes": notes_text(report.get("notes"))}
        row["reason"] = report.get("reason") or (own["reason"] and own["reason"].text)
        row |= zip(_COLUMNS[2:5], day.first_planned.get(order, ()), strict=False)
        if own["status"] == "served":
            row |= {"actual_vehicle": own["vehicle"], "late": round(own["late"], 6)}
            if own["implied"]:  # its times are a guess
                row |= {"implied": "yes", "late": None}
            else:
                row |= {"actual_begin": own["begin"], "actual_end": ends[order]}
        elif report.get("kind") == "missed":
            row |= {"actual_vehicle": report["vehicle"], "actual_end": report["time"]}
        yield row


def _as_ordered(state: DayState) -> dict[str, Order]:
    """Each order as it was last changed, and not as a retry has it."""
    orders = {order.id: order for order in state.as_told().orders}
    for answer, event in answered_changes(state.problem, state.changes):
        if answer and answer.accepted and isinstance(event, OrderChanged):
            orders[answer.order] = event.applied_to(orders[answer.order])
    return orders


def _entry(known: Container[str], state: DayState, order: Order) -> Json:
    """An address that is not among the `known` locations has its coordinates."""
    entry = entry_of(order)
    for own in filter(None, (entry, entry.get("pickup"))):
        if own["location"] not in known:
            place = entry_of(state.problem.network[own["location"]])
            own |= {axis: place[axis] for axis in ("x", "y", "lat", "lon") if axis in place}
    return entry
