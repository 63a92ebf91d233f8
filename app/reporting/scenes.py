"""The scene: all that `RouteMap` in map.js needs to draw a plan, or to replay a day.

A point is [north, east], as Leaflet has it: degrees, or the problem's own y and x.
"""

from collections.abc import Iterable
from urllib.parse import urlsplit

from dsvrp.instances.parsing.documents import Json
from dsvrp.instances.roads.paths import Paths
from dsvrp.model.checker.failure_causes import CAUSES
from dsvrp.model.domain.events import Cancel, Missed, Position, subjects
from dsvrp.model.domain.plan import Reason, Route
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.domain.roads import Point, RoadNetwork
from dsvrp.model.result import Result
from dsvrp.model.summary.stop_details import Detail, details
from dsvrp.reporting.layout import is_sketch, positions
from dsvrp.reporting.sheets.wording import Wording
from dsvrp.reporting.style import colour


def scene(
    problem: Problem, result: Result, tiles: str | None = None, seen: Iterable[Position] = ()
) -> Json:
    drawing, plan = _Drawing(problem, result), result.plan
    on_earth, at = drawing.on_earth, drawing.at
    bases = (place for v in problem.vehicles for place in (v.start, v.end or v.start))
    return {
        "onEarth": on_earth,
        "tiles": {"url": tiles, "host": urlsplit(tiles).hostname} if tiles and on_earth else None,
        "streets": drawing.paths.has_streets,
        "note": drawing.note(),
        "moving": result.decisions is not None,
        # Before this, the plan ahead would give away orders that were not known yet.
        "plannedAt": max((decision.time for decision in result.decisions or ()), default=0.0),
        "seen": [own for position in seen if (own := drawing.last_position(position))],
        "trackedAt": result.tracking and result.tracking.time,
        "depots": [{"id": place, "at": at(place)} for place in dict.fromkeys(bases)],
        "warehouses": [{"id": w.id, "at": at(w.location)} for w in problem.warehouses],
        "routes": list(map(drawing.route, plan.routes)),
        "unserved": [
            drawing.unserved_mark(problem.order(id_), reason) for id_, reason in plan.unserved
        ],
    }


class _Drawing:
    def __init__(self, problem: Problem, result: Result) -> None:
        self._problem, self._plan, self._network = problem, result.plan, problem.network
        self._words, self.paths = Wording(problem), Paths(problem.network, result.plan)
        answers = (own for own in (*(result.decisions or ()), *result.changes) if own.accepted)
        self._promised = {answer.order: answer.promised for answer in answers}
        self._tracking = result.tracking
        self._sketch = positions(self._network) if is_sketch(self._network) else None
        self.on_earth = self._network.geographic and self._sketch is None
        self._meridian = self._network.locations[0].lon or 0.0

    def at(self, location: str) -> list[float]:
        if self._sketch is not None:
            return list(self._sketch[self._network.index(location), ::-1].tolist())
        return self._unwrap_longitude(self._network[location].point or (0, 0))

    def note(self) -> str:
        if self._sketch is not None:
            return "The problem has no coordinates, so this map is inferred from its road matrix."
        if not isinstance(self._network, RoadNetwork):
            hint = "Legs are drawn straight; with --roads they follow the streets."
            return hint if self.on_earth else ""
        straight = sum(map(self.paths.straight_legs, self._plan.routes))
        return f"Legs drawn straight, for want of their shapes: {straight}." if straight else ""

    def route(self, route: Route) -> Json:
        own, stops, here = details(self._problem, route), [], route.stops[0].location
        reported = self._tracking.reported[route.vehicle] if self._tracking else len(own)
        for number, detail in enumerate(own):
            way = self.paths.between(here, detail.stop.location)
            stop = self._stop(detail, is_open=number >= reported)
            stops.append(stop | {"way": list(map(self._unwrap_longitude, way))})
            here = detail.stop.location
        return {
            "vehicle": route.vehicle,
            "colour": colour(self._problem.vehicle_index[route.vehicle]),
            "summary": self._words.summary(route, own),
            "stops": stops,
        }

    def last_position(self, position: Position) -> Json | None:
        """A reported position, unless the vehicle has reported a stop since."""
        id_, point = position.vehicle, position.place.point
        if (route := self._plan.by_vehicle.get(id_)) and self._tracking:
            reported = route.stops[1 : self._tracking.reported[id_]]
            if reported and position.time < reported[-1].depart:
                return None
        if point is not None and self._sketch is not None:
            return None
        return {
            "vehicle": id_,
            "colour": colour(self._problem.vehicle_index[id_]),
            "at": self.at(position.place.id) if point is None else self._unwrap_longitude(point),
            "when": self._words.time(position.time),
        }

    def unserved_mark(self, order: Order, reason: Reason) -> Json:
        return {
            "kind": "cancelled" if reason is Reason.CANCELLED else "lost",
            "order": order.id,
            "at": self.at(order.location),
            "title": f"Unserved: {order.id}",
            "facts": self._words.unserved_facts(order, reason),
            "placed": order.placed,
            "begin": _time_unserved(self._problem, order, reason),
        }

    def _stop(self, detail: Detail, is_open: bool) -> Json:
        """A stop `is_open` until it is reported, whatever the time."""
        stop, facts, late = detail.stop, self._words.stop_facts(detail), detail.late
        if (tracking := self._tracking) is not None:
            late = (tracking.at_risk if is_open else tracking.late).get(stop.order or "", 0.0)
            if late:
                facts["at risk" if is_open else "late"] = f"late by {self._words.duration(late)}"
        if stop.kind == "order" and (promised := self._promised.get(stop.order or "")):
            facts["promised"] = self._words.span(*promised)
        return {
            "kind": stop.kind,
            "order": stop.order,
            "at": self.at(stop.location),
            "number": detail.number,
            "title": self._words.title(detail),
            "facts": facts,
            "late": bool(late),
            "isOpen": is_open,
            "placed": detail.order and detail.order.placed,
            "arrive": stop.arrive,
            "begin": stop.begin,
            "depart": stop.depart,
        }

    def _unwrap_longitude(self, point: Point) -> list[float]:
        """A longitude may pass 180, so that a town on the date line stays in one piece."""
        east, north = point
        if self.on_earth:
            east = round(east + 360 * round((self._meridian - east) / 360), 6)
        return [north, east]


def _time_unserved(problem: Problem, order: Order, reason: Reason) -> float:
    """When an order became unserved."""
    placed, cause = order.placed or 0.0, CAUSES.get(reason)
    own_kind = {Reason.CANCELLED: Cancel, Reason.MISSED: Missed}.get(reason)
    for event in problem.events:
        is_own = type(event) is own_kind and subjects(event)["order"] == order.id
        if is_own or (type(event) is cause and event.time >= placed):
            return event.time
    return placed
