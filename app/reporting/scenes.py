"""The scene: all that `RouteMap` in map.js needs to draw a plan, or to replay a day.

A point is [north, east], as Leaflet has it: degrees, or the problem's own y and x.
"""

from urllib.parse import urlsplit

from dsvrp.instances.parsing.documents import Json
from dsvrp.instances.roads.paths import Paths
from dsvrp.model.domain.events import Position
from dsvrp.model.domain.plan import Reason, Route
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.domain.roads import Point, RoadNetwork
from dsvrp.model.result import Result
from dsvrp.model.summary.stop_details import Detail, details
from dsvrp.reporting.directions import isolate
from dsvrp.reporting.incidents import Incidents
from dsvrp.reporting.layout import is_sketch, positions
from dsvrp.reporting.style import colour


def scene(problem: Problem, result: Result, tiles: str | None = None) -> Json:
    return scene_of(Incidents(problem, result), tiles)


def scene_of(day: Incidents, tiles: str | None) -> Json:
    drawing, problem, result = _Drawing(day), day.problem, day.result
    on_earth, at, name = drawing.on_earth, drawing.at, day.words.place_name
    bases = (place for v in problem.vehicles for place in (v.start, v.end or v.start))
    seen = filter(None, map(day.latest_position, day.positions))
    return {
        "onEarth": on_earth,
        "tiles": {"url": tiles, "host": urlsplit(tiles).hostname} if tiles and on_earth else None,
        "streets": drawing.paths.has_streets,
        "note": drawing.note(),
        "moving": result.decisions is not None,
        # Before this, the plan ahead would give away orders that were not known yet.
        "plannedAt": max((decision.time for decision in result.decisions or ()), default=0.0),
        "seen": [own for position in seen if (own := drawing.last_position(position))],
        "breakdowns": [drawing.breakdown(*own) for own in day.breakdowns.items()],
        "trackedAt": result.tracking and result.tracking.time,
        "depots": [
            {"id": name(place) or "Depot", "at": at(place)} for place in dict.fromkeys(bases)
        ],
        "warehouses": [{"id": w.id, "at": at(w.location)} for w in problem.warehouses],
        "routes": list(map(drawing.route, result.plan.routes)),
        "unserved": [
            drawing.unserved_mark(problem.order(id_), why) for id_, why in result.plan.unserved
        ],
    }


class _Drawing:
    def __init__(self, day: Incidents) -> None:
        problem, result = day.problem, day.result
        self._problem, self._plan, self._network = problem, result.plan, problem.network
        self._day, self._words, self.paths = day, day.words, Paths(problem.network, result.plan)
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
        id_, point = position.vehicle, position.place.point
        if point is not None and self._sketch is not None:
            return None
        return {
            "vehicle": id_,
            "colour": colour(self._problem.vehicle_index[id_]),
            "at": self.at(position.place.id) if point is None else self._unwrap_longitude(point),
            "when": self._day.age(position.time),
            "isStale": self._day.is_stale(position),
        }

    def breakdown(self, vehicle: str, time: float) -> Json:
        """The vehicle stands where it was last seen, or else where its route now ends."""
        route, position = self._plan.by_vehicle.get(vehicle), self._day.latest_position(vehicle)
        place = route.stops[-1].location if route else self._problem.vehicle(vehicle).start
        seen = position and self.last_position(position)
        return {
            "vehicle": vehicle,
            "at": seen["at"] if seen else self.at(place),
            "time": time,
            "title": vehicle,
            "facts": {"broke down": self._words.time(time)},
        }

    def unserved_mark(self, order: Order, reason: Reason) -> Json:
        loss, facts = self._day.loss(order.id, reason), self._words.unserved_facts(order, reason)
        if loss.vehicle is not None:
            facts["was on"] = loss.vehicle
        return {
            "kind": "cancelled" if reason is Reason.CANCELLED else "lost",
            "order": order.id,
            "at": self.at(order.location),
            "title": f"Unserved: {isolate(order.id)}",
            "facts": self._day.with_misses(facts, order.id, None),
            "placed": order.placed,
            "begin": loss.time,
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
        if stop.kind == "order" and stop.order:
            facts = self._day.with_misses(facts, stop.order, stop)
        if stop.order and (doubt := self._network[stop.location].doubt):
            facts["check the address"] = isolate(doubt)
        if is_implied := stop.kind == "order" and stop.order in self._day.implied:
            facts["unconfirmed"] = "only a later stop was reported"
        return {
            "kind": stop.kind,
            "order": stop.order,
            "at": self.at(stop.location),
            "number": detail.number,
            "title": self._words.title(detail),
            "facts": facts,
            "late": bool(late) or "past its window" in facts,
            "isImplied": is_implied,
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
