"""The immutable plan, with views by vehicle, by order and by time (Eichler 2018, section 4.2)."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from types import MappingProxyType
from typing import Literal, NamedTuple

StopKind = Literal["start", "warehouse", "pickup", "order", "break", "wait", "end"]


class Stop(NamedTuple):
    """One halt of a vehicle.

    Attributes:
        kind: What it is there for.
        location: Its id. A break has that of the stop before, though it may be taken on the way.
        arrive: When it gets there.
        begin: When its work begins.
        depart: When it leaves.
        order: The id of the one that it serves, or collects at a pickup.
        warehouse: The id of the one that it is at.
        orders: What it loads there.
    """

    kind: StopKind
    location: str
    arrive: float
    begin: float
    depart: float
    order: str | None = None
    warehouse: str | None = None
    orders: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Route:
    """What one vehicle drives.

    Attributes:
        vehicle: Its id.
        stops: From its start to its end. An open route has no end stop.
    """

    vehicle: str
    stops: tuple[Stop, ...]

    @property
    def orders(self) -> tuple[str, ...]:
        """The orders it serves, in driving order."""
        return tuple(stop.order for stop in self.stops if stop.kind == "order" and stop.order)

    @property
    def legs(self) -> tuple[tuple[str, str], ...]:
        """The two locations of each drive, in driving order."""
        pairs = pairwise(stop.location for stop in self.stops)
        return tuple((here, there) for here, there in pairs if here != there)


class Reason(StrEnum):
    """Why an order is not served."""

    TOO_LARGE = "too_large"
    NO_ALLOWED_VEHICLE = "no_allowed_vehicle"
    ADDRESS_NOT_FOUND = "address_not_found"
    UNREACHABLE = "unreachable"
    WINDOW_OUT_OF_REACH = "window_out_of_reach"
    BEYOND_LIMITS = "beyond_limits"
    NO_ROOM_FOUND = "no_room_found"
    NOT_WORTH_COST = "not_worth_cost"
    KEEPING_ROOM = "keeping_room"
    PREDECESSOR_UNSERVED = "predecessor_unserved"
    CANCELLED = "cancelled"
    FAILED_BY_CANCELLATION = "failed_by_cancellation"
    FAILED_BY_DELAY = "failed_by_delay"
    FAILED_BY_BREAKDOWN = "failed_by_breakdown"
    FAILED_BY_SHIFT = "failed_by_shift"
    FAILED_BY_REPORT = "failed_by_report"
    MISSED = "missed"

    @property
    def proven(self) -> bool:
        """Whether no plan at all could serve the order, so that more search cannot help."""
        return self in _PROVEN

    @property
    def failed(self) -> bool:
        """Whether the order was promised, and a disruption broke that promise."""
        return self.startswith("failed_by_")

    @property
    def text(self) -> str:
        return _TEXTS[self]


_PROVEN = {
    Reason.TOO_LARGE: "too large for every allowed vehicle",
    Reason.NO_ALLOWED_VEHICLE: "no vehicle is allowed to serve it",
    Reason.ADDRESS_NOT_FOUND: "no coordinates were given or found for its address",
    Reason.UNREACHABLE: "no road leads there and back",
    Reason.WINDOW_OUT_OF_REACH: "no vehicle can meet its window",
    Reason.BEYOND_LIMITS: "beyond every vehicle's limit on duration, distance or orders",
}
_TEXTS = _PROVEN | {
    Reason.NO_ROOM_FOUND: "no room found",
    Reason.NOT_WORTH_COST: "not worth its cost",
    Reason.KEEPING_ROOM: "turned down to keep room for later orders",
    Reason.PREDECESSOR_UNSERVED: "the order that it is to follow is not served",
    Reason.CANCELLED: "cancelled",
    Reason.FAILED_BY_CANCELLATION: "failed after a cancelled parcel took its room",
    Reason.FAILED_BY_DELAY: "failed after a vehicle was delayed",
    Reason.FAILED_BY_BREAKDOWN: "failed after a vehicle broke down",
    Reason.FAILED_BY_SHIFT: "failed after a shift was cut short",
    Reason.FAILED_BY_REPORT: "failed after a driver's report upset the plan",
    Reason.MISSED: "nobody was there",
}


class Unserved(NamedTuple):
    order: str
    reason: Reason


class Delivery(NamedTuple):
    """Who serves an order, at which stop, and at which warehouse or pickup stop it was loaded."""

    vehicle: str
    stop: Stop
    loading: Stop | None


class Whereabouts(NamedTuple):
    """Where a vehicle is: at `stop`, or `progress` (0 to 1) of the way on to `heading`.

    During a break, `stop` is that break.
    """

    stop: Stop
    heading: Stop | None = None
    progress: float = 0.0


@dataclass(frozen=True, repr=False)
class Plan:
    """The routes of the used vehicles, and the orders left out.

    Attributes:
        routes: One for each used vehicle.
        unserved: Each order that is left out, with the reason.
        cost: What the used vehicles cost (fixed, by distance and by time), lateness, the penalties
            of unserved orders that were not cancelled, and the costs of the problem's own rules.
        distance: Of all routes.
        vehicles_used: How many.
    """

    routes: tuple[Route, ...]
    unserved: tuple[Unserved, ...]
    cost: float
    distance: float
    vehicles_used: int

    def __repr__(self) -> str:
        return (
            f"<Plan: {len(self.routes)} routes, {len(self.by_order)} orders served, "
            f"{len(self.unserved)} unserved, cost {self.cost:,.2f}>"
        )

    @property
    def by_vehicle(self) -> Mapping[str, Route]:
        """The route of each used vehicle."""
        return MappingProxyType(self._routes)

    @property
    def by_order(self) -> Mapping[str, Delivery]:
        """The delivery of each served order."""
        return MappingProxyType(self._deliveries)

    def at(self, time: float) -> dict[str, Whereabouts]:
        """The position of each used vehicle at this time."""
        return {route.vehicle: _position(route.stops, time) for route in self.routes}

    @cached_property
    def _routes(self) -> dict[str, Route]:
        return {route.vehicle: route for route in self.routes}

    @cached_property
    def _deliveries(self) -> dict[str, Delivery]:
        deliveries = {}
        for route in self.routes:
            loadings = {order: stop for stop in route.stops for order in stop.orders}
            for stop in route.stops:
                if stop.kind == "pickup" and stop.order is not None:
                    loadings[stop.order] = stop
                elif stop.order is not None:
                    deliveries[stop.order] = Delivery(route.vehicle, stop, loadings.get(stop.order))
        return deliveries


def _position(stops: tuple[Stop, ...], time: float) -> Whereabouts:
    breaks = [stop for stop in stops if stop.kind == "break"]
    halts = [stop for stop in stops if stop.kind != "break"] if breaks else stops
    resting = next((rest for rest in breaks if rest.begin <= time < rest.depart), None)
    reached = max(bisect_right(halts, time, key=lambda stop: stop.arrive) - 1, 0)
    stop = halts[reached]
    if time <= stop.depart or reached == len(halts) - 1:
        return Whereabouts(resting or stop)
    heading = halts[reached + 1]

    def driven(until: float) -> float:
        rests = (min(rest.depart, until) - max(rest.begin, stop.depart) for rest in breaks)
        return until - stop.depart - sum(max(rest, 0.0) for rest in rests)

    whole = driven(heading.arrive)
    progress = min(driven(time) / whole, 1.0) if whole > 0 else 0.0
    return Whereabouts(resting or stop, heading, progress)
