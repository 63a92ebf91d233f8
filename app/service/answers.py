"""What the service says of a day, an order and a vehicle."""

from dsvrp.dynamic.day.next_stops import next_stops as stops_ahead
from dsvrp.dynamic.day.state import DayState
from dsvrp.instances.documents import Json
from dsvrp.instances.result_json import stop_to_json, unserved_to_json
from dsvrp.model.plan import Reason, Stop, Unserved
from dsvrp.service.errors import UnknownError
from dsvrp.service.records import Record
from dsvrp.service.times import by_the_clock


def day_status(id_: str, record: Record) -> Json:
    state, options, now = record.state, record.options, record.now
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
        "served": len(state.problem.orders) - len(state.unserved),
        "unserved": [unserved_to_json(Unserved(*entry)) for entry in state.unserved.items()],
    }


def delivery_of(state: DayState, order: str) -> tuple[str, Stop] | tuple[None, None]:
    """Who serves the order, and at which stop."""
    if order not in state.unserved:
        for vehicle, stops in state.routes.items():
            for stop in stops:
                if stop.order == order and stop.kind == "order":
                    return vehicle, stop
    return None, None


def order_status(record: Record, order: str) -> Json:
    state, problem = record.state, record.state.problem
    if order not in problem.order_index:
        raise UnknownError(f"there is no order {order!r}")
    vehicle, stop = delivery_of(state, order)
    begin = stop and stop.begin
    return {
        "order": order,
        "status": _progress(state, order, vehicle, stop),
        "time": record.now,
        "vehicle": vehicle,
        "begin": begin,
        "reason": state.unserved.get(order),
        "promised": state.promises.get(order),
        **by_the_clock(problem.units, time=record.now, begin=begin),
    }


def _progress(state: DayState, order: str, vehicle: str | None, stop: Stop | None) -> str:
    if vehicle is None or stop is None:
        reason = state.unserved[order]
        return (
            "cancelled" if reason is Reason.CANCELLED else "failed" if reason.failed else "rejected"
        )
    past = state.split(vehicle).past
    if any(own.order == order and own.kind == "order" for own in past):
        return "served"
    is_aboard = any(order in own.orders or own.order == order for own in past)
    has_left = state.routes[vehicle][0].depart < state.time
    from_depot = state.problem.order(order).supply in ("depot", "aboard")
    return "loaded" if is_aboard or (from_depot and has_left) else "planned"


def next_stops(record: Record, vehicle: str) -> Json:
    state = record.state
    require_vehicle(record, vehicle)
    stops = [stop_to_json(s, state.problem) | {"firm": s.firm} for s in stops_ahead(state, vehicle)]
    clock = by_the_clock(state.problem.units, time=record.now)
    return {"vehicle": vehicle, "time": record.now, **clock, "stops": stops}


def require_vehicle(record: Record, vehicle: str) -> None:
    if vehicle not in record.state.routes:
        raise UnknownError(f"there is no vehicle {vehicle!r}")
