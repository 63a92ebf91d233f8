"""Results for spreadsheets and maps, in the user's own units and clock."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dsvrp.instances.documents import Json
from dsvrp.model.details import Detail, details
from dsvrp.model.plan import Plan, Reason
from dsvrp.model.problem import Order, Problem

_FORMULA_STARTS = ("=", "+", "-", "@")


def format_csv(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> str:
    """A CSV file in which no text can be taken for a formula."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_inert(row.get(column)) for column in columns] for row in rows)
    return file.getvalue()


def _inert(cell: object) -> object:
    if isinstance(cell, str) and (
        cell.lstrip().startswith(_FORMULA_STARTS) or cell[:1] in ("\t", "\r")
    ):
        return f"'{cell}"
    return cell


def format_stops(problem: Problem, plan: Plan) -> str:
    """One row per stop, driver by driver, and then one per unserved order."""
    axes = ("lat", "lon") if problem.network.geographic else ("x", "y")
    rows = plan_rows(problem, plan)
    columns = ["vehicle", "stop", "kind", "order", "warehouse", "loads", "location", *axes]
    columns += ["arrive", "begin", "depart", "distance", *_load_columns(problem), "reason"]
    columns += [name for name in ("late", "notes") if any(name in row for row in rows)]
    for row in rows:
        row |= {axis: getattr(problem.network[row["location"]], axis) for axis in axes}
        row["notes"] = notes_text(row.get("notes"))
    return format_csv(rows, columns)


def to_geojson(problem: Problem, plan: Plan) -> Json:
    """Each route as a line through its stops, and each stop and unserved order as a point."""

    def point(location: str) -> list[float]:
        return list(problem.network[location].point or ())

    def feature(kind: str, coordinates: object, properties: Json) -> Json:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    lines = [
        feature(
            "LineString",
            [point(s.location) for s in r.stops],
            {"kind": "route", "vehicle": r.vehicle},
        )
        for r in plan.routes
    ]
    points = [feature("Point", point(row["location"]), row) for row in plan_rows(problem, plan)]
    return {"type": "FeatureCollection", "features": lines + points}


def notes_text(notes: Any) -> str:
    """Notes for a person to read: `name: Ana; floor: 3`."""
    if isinstance(notes, dict):
        return "; ".join(f"{key}: {notes_text(value)}" for key, value in notes.items())
    if isinstance(notes, list):
        return ", ".join(map(notes_text, notes))
    return "" if notes is None else notes if isinstance(notes, str) else json.dumps(notes)


def plan_rows(problem: Problem, plan: Plan) -> list[Json]:
    """The facts of each stop and of each unserved order."""
    stops = [
        {"vehicle": route.vehicle, "stop": number, **_stop_row(problem, detail)}
        for route in plan.routes
        for number, detail in enumerate(details(problem, route))
    ]
    return stops + [_unserved_row(problem.order(id_), reason) for id_, reason in plan.unserved]


def _load_columns(problem: Problem) -> list[str]:
    return [f"load {name}" if name else "load" for name in problem.dimensions]


def _stop_row(problem: Problem, detail: Detail) -> Json:
    stop, units, order = detail.stop, problem.units, detail.order
    times = {"arrive": stop.arrive, "begin": stop.begin, "depart": stop.depart}
    has_deadline = stop.kind == "order" and order is not None and order.due is not None
    return {
        "kind": stop.kind,
        "order": stop.order,
        "warehouse": stop.warehouse,
        "loads": "; ".join(stop.orders),
        "location": stop.location,
        **{name: units.time_text(t) if units.clock else t for name, t in times.items()},
        "distance": round(detail.distance, 6),
        **dict(zip(_load_columns(problem), detail.load, strict=True)),
        **({"late": round(detail.late, 6)} if has_deadline else {}),
        **_notes(order),
    }


def _unserved_row(order: Order, reason: Reason) -> Json:
    row = {"kind": "unserved", "order": order.id, "location": order.location, "reason": reason.text}
    return row | _notes(order)


def _notes(order: Order | None) -> Json:
    return {} if order is None or order.notes is None else {"notes": order.notes}
