"""Results for spreadsheets and maps, in the user's own units and clock."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from dsvrp.instances.documents import Json
from dsvrp.model.plan import Plan, Stop
from dsvrp.model.problem import Problem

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
    columns = ["vehicle", "stop", "kind", "order", "warehouse", "loads", "location", *axes]
    columns += ["arrive", "begin", "depart", "distance", "load", "reason"]
    rows = [*_stop_rows(problem, plan), *_unserved_rows(problem, plan)]
    for row in rows:
        row |= {axis: getattr(problem.network[row["location"]], axis) for axis in axes}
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
    rows = [*_stop_rows(problem, plan), *_unserved_rows(problem, plan)]
    points = [feature("Point", point(row["location"]), row) for row in rows]
    return {"type": "FeatureCollection", "features": lines + points}


def loads_along(problem: Problem, stops: Sequence[Stop]) -> list[float]:
    """What is aboard on leaving each stop."""
    served = [problem.order(stop.order) for stop in stops if stop.order is not None]
    load, loads = sum(order.demand for order in served if order.supply != "warehouse"), []
    for stop in stops:
        load += sum(problem.order(order).demand for order in stop.orders)
        load -= 0 if stop.order is None else problem.order(stop.order).demand
        loads.append(max(round(load, 9), 0.0))
    return loads


def _stop_rows(problem: Problem, plan: Plan) -> list[Json]:
    rows, units = [], problem.units
    for route in plan.routes:
        loads, here = loads_along(problem, route.stops), route.stops[0].location
        for number, stop in enumerate(route.stops):
            times = {"arrive": stop.arrive, "begin": stop.begin, "depart": stop.depart}
            rows.append(
                {
                    "vehicle": route.vehicle,
                    "stop": number,
                    "kind": stop.kind,
                    "order": stop.order,
                    "warehouse": stop.warehouse,
                    "loads": "; ".join(stop.orders),
                    "location": stop.location,
                    **{name: units.time_text(t) if units.clock else t for name, t in times.items()},
                    "distance": round(problem.network.distance(here, stop.location), 6),
                    "load": loads[number],
                }
            )
            here = stop.location
    return rows


def _unserved_rows(problem: Problem, plan: Plan) -> list[Json]:
    return [
        {
            "kind": "unserved",
            "order": id_,
            "location": problem.order(id_).location,
            "reason": reason.text,
        }
        for id_, reason in plan.unserved
    ]
