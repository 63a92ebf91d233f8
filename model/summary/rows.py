"""A plan as rows: of its stops, of its orders and of its routes."""

import json
import sys
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any

from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.plan import Plan, Reason
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.summary.stop_details import Detail, details, on_duty

Row = dict[str, Any]
Columns = dict[str, list[Any]]
TimeFormat = Callable[[float], Any]

_LIBRARIES = ("pandas", "polars", "pyarrow")  # of data frames
_TIMES = ("arrive", "begin", "depart")


def axes_of(problem: Problem) -> tuple[str, str]:
    return ("lat", "lon") if problem.network.geographic else ("x", "y")


def notes_text(notes: Any, show: Callable[[str], str] = str) -> str:
    """Notes for a person to read: `name: Ana; floor: 3`. Each text in them goes through `show`."""
    if isinstance(notes, dict):
        return "; ".join(f"{show(key)}: {notes_text(value, show)}" for key, value in notes.items())
    if isinstance(notes, list):
        return ", ".join(notes_text(value, show) for value in notes)
    return "" if notes is None else show(notes) if isinstance(notes, str) else json.dumps(notes)


def plan_rows(problem: Problem, plan: Plan, time: TimeFormat | None = None) -> list[Row]:
    """The facts of each stop and of each unserved order. Clock times are text by default."""
    time = time or (problem.units.time_text if problem.units.clock else float)
    stops = [
        {"vehicle": route.vehicle, "stop": number, **_stop_row(problem, detail, time)}
        for route in plan.routes
        for number, detail in enumerate(details(problem, route))
    ]
    return stops + [_unserved_row(problem.order(id_), reason) for id_, reason in plan.unserved]


def load_columns(problem: Problem) -> list[str]:
    return [f"load {name}" if name else "load" for name in problem.dimensions]


def _stop_row(problem: Problem, detail: Detail, time: TimeFormat) -> Row:
    stop, order = detail.stop, detail.order
    has_deadline = stop.kind == "order" and order is not None and order.due is not None
    return {
        "kind": stop.kind,
        "order": stop.order,
        "warehouse": stop.warehouse,
        "loads": "; ".join(stop.orders),
        "location": stop.location,
        **{name: time(getattr(stop, name)) for name in _TIMES},
        "distance": round(detail.distance, 6),
        **dict(zip(load_columns(problem), detail.load, strict=True)),
        **({"late": round(detail.late, 6)} if has_deadline else {}),
        **_notes(order),
    }


def _unserved_row(order: Order, reason: Reason) -> Row:
    row = {"kind": "unserved", "order": order.id, "location": order.location, "reason": reason.text}
    return row | _notes(order)


def _notes(order: Order | None) -> Row:
    return {} if order is None or order.notes is None else {"notes": order.notes}


def stop_table(problem: Problem, plan: Plan) -> Columns:
    names = ["vehicle", "stop", "kind", "order", "warehouse", "loads", "location"]
    names += [*axes_of(problem), *_TIMES, "distance", *load_columns(problem), "late", "notes"]
    rows = plan_rows(problem, plan, _time_value(problem))
    return _columns(problem, [row for row in rows if row["kind"] != "unserved"], names)


def order_table(problem: Problem, plan: Plan) -> Columns:
    rows = plan_rows(problem, plan, _time_value(problem))
    own = {row["order"]: row for row in rows if row["kind"] in ("order", "unserved")}
    for id_, row in own.items():
        delivery = plan.by_order.get(id_)
        row["served"] = delivery is not None
        row["warehouse"] = delivery and delivery.loading and delivery.loading.warehouse
    names = ["order", "served", "vehicle", "stop", "warehouse", "location", *axes_of(problem)]
    names += [*_TIMES, "late", "reason", "notes"]
    return _columns(problem, [own[order.id] for order in problem.orders if order.id in own], names)


def route_table(problem: Problem, plan: Plan) -> Columns:
    names = ["vehicle", "orders", "depart", "finish", "duration", "distance", "notes"]
    time, rows = _time_value(problem), []
    for route in plan.routes:
        since, until = on_duty(problem, route)
        times = time(since), time(until), float(until - since)
        distance = sum(problem.network.distance(*leg) for leg in route.legs)
        notes = problem.vehicle(route.vehicle).notes
        values = route.vehicle, len(route.orders), *times, distance, notes
        rows.append(dict(zip(names, values, strict=True)))
    return _columns(problem, rows, names)


def _time_value(problem: Problem) -> TimeFormat:
    """A date and time on a dated day, a clock time as text on any other, or the plain number."""
    if not problem.units.clock:
        return float
    return problem.units.time_text if problem.units.midnight is None else problem.units.instant


def _columns(problem: Problem, rows: Sequence[Row], names: Sequence[str]) -> Columns:
    for row in rows:
        row["notes"] = notes_text(row.get("notes")) or None
        for axis in axes_of(problem) if "location" in row else ():
            value = getattr(problem.network[row["location"]], axis)
            row[axis] = None if value is None else float(value)
    return {name: [row.get(name) for row in rows] for name in names}


def frame_of(columns: Columns, library: str | None = None) -> Any:
    """A data frame; by default, of polars if that is imported, else of the first one installed."""
    import narwhals

    # Other libraries import pandas of their own accord, so only polars shows a choice.
    usual = ("polars",) if "polars" in sys.modules else _LIBRARIES
    wanted = [name for name in _LIBRARIES if name == library] if library else usual
    backend: Any = next((name for name in wanted if find_spec(name)), None)
    if backend is None:
        raise InputError(f"a table needs {library or 'a library'}: install pandas or polars")
    return narwhals.from_dict(columns, backend=backend).to_native()
