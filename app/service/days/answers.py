"""What the service says of a day, an order and a vehicle."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import get_args

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.lateness import lateness
from dsvrp.dynamic.state.stops import delivered_orders, loaded_orders
from dsvrp.dynamic.tracking.eta import update_etas
from dsvrp.dynamic.tracking.next_stops import next_stops as stops_ahead
from dsvrp.dynamic.tracking.undo import standing_reports
from dsvrp.instances.native.problem_json import entry_of, event_to_json
from dsvrp.instances.native.result_json import stop_to_json, unserved_to_json
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.domain.plan import Reason, Stop, Unserved
from dsvrp.service.days.errors import UnknownError
from dsvrp.service.days.messages import Status
from dsvrp.service.days.revision import Revision
from dsvrp.service.days.times import by_the_clock


def day_status(id_: str, record: Revision) -> Json:
    state, options, now = record.present, record.options, record.now
    counts = status_counts(state)
    ahead = counts["planned"] + counts["loaded"]
    by_reports = options.tracking and not options.counts_planned
    return {
        "id": id_,
        "name": state.problem.name,
        "policy": record.policy,
        "settings": {name: v for name, v in options.settings.items() if v not in (None, {})},
        "tracking": options.tracking,
        "wall_clock": options.wall_clock,
        "time": now,
        **by_the_clock(state.problem.units, time=now),
        "revision": record.revision,
        "steady": options.steady,
        "closed": record.closed,
        "served": counts["served"] if by_reports else counts["served"] + ahead,
        "open": ahead,
        "counts": counts,
        "unserved": [unserved_to_json(Unserved(*entry)) for entry in state.unserved.items()],
        "at_risk": at_risk(state, state.routes),
    }


def at_risk(state: DayState, vehicles: Iterable[str]) -> list[str]:
    """The orders of these vehicles that will be late."""
    return sorted(order for vehicle in vehicles for order in state.at_risk(vehicle))


def delivery_of(state: DayState, order: str) -> tuple[str, Stop] | tuple[None, None]:
    """Who serves the order, and at which stop."""
    if order not in state.unserved:
        for vehicle, stops in state.routes.items():
            for stop in stops:
                if stop.order == order and stop.kind == "order":
                    return vehicle, stop
    return None, None


def order_status(record: Revision, order: str) -> Json:
    state = record.state
    if order not in state.problem.order_index:
        raise UnknownError(f"there is no order {order!r}")
    if (vehicle := delivery_of(state, order)[0]) is not None:
        state = update_etas(state, [vehicle])
    return order_statuses(state, record.now, [order])[0]


def order_statuses(state: DayState, now: float, orders: Iterable[str]) -> list[Json]:
    problem, statuses = state.problem, progress(state)
    stops = ((id_, stop) for id_, route in state.routes.items() for stop in route)
    deliveries = {stop.order: (id_, stop) for id_, stop in stops if stop.kind == "order"}
    reports = {report.order: report for report in standing_reports(problem.events)}
    risks = cache(state.at_risk)

    def status(order: str) -> Json:
        vehicle, stop = deliveries.get(order, (None, None))
        begin = stop and stop.begin
        return {
            "order": order,
            "status": statuses[order],
            "time": now,
            "vehicle": vehicle,
            "begin": begin,
            "reason": state.unserved.get(order),
            "promised": state.promises.get(order),
            "late": lateness(problem, state.promises, [stop] if stop else []).get(order, 0.0),
            "at_risk": vehicle is not None and order in risks(vehicle),
            "implied": order in state.track(vehicle or "").implied,
            "moved": vehicle is not None and state.pins.get(order) == vehicle,
            "report": event_to_json(reports[order]) if order in reports else None,
            **by_the_clock(problem.units, time=now, begin=begin),
        }

    return list(map(status, orders))


def progress(state: DayState) -> dict[str, str]:
    """The status of each order."""
    statuses = {}
    for order, reason in state.unserved.items():
        is_own = reason in (Reason.CANCELLED, Reason.MISSED)
        statuses[order] = reason.value if is_own else "failed" if reason.failed else "rejected"
    for vehicle, route in state.routes.items():
        past, has_left = state.past(vehicle), route[0].depart < state.time
        aboard = {order for stop in past for order in loaded_orders(stop)}
        for order in delivered_orders(route):
            from_depot = state.problem.order(order).supply in ("depot", "aboard")
            is_loaded = order in aboard or (from_depot and has_left)
            statuses[order] = "loaded" if is_loaded else "planned"
        statuses |= dict.fromkeys(delivered_orders(past), "served")
    return statuses


def status_counts(state: DayState) -> dict[str, int]:
    return dict.fromkeys(get_args(Status), 0) | Counter(progress(state).values())


def next_stops(record: Revision, vehicle: str) -> Json:
    require_vehicle(record, vehicle)
    state = update_etas(record.state, [vehicle])
    stops = [stop_to_json(s, state.problem) | {"firm": s.firm} for s in stops_ahead(state, vehicle)]
    answer = {"vehicle": vehicle, "time": record.now, "stops": stops}
    if state.tracks:
        late, seen = state.at_risk(vehicle), state.track(vehicle).position
        answer["stops"] = [stop | {"at_risk": stop.get("order") in late} for stop in stops]
        answer["position"] = seen and entry_of(seen)
    return answer | by_the_clock(state.problem.units, time=record.now)


def require_vehicle(record: Revision, vehicle: str) -> None:
    if vehicle not in record.state.routes:
        raise UnknownError(f"there is no vehicle {vehicle!r}")
