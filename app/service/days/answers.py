"""What the service says of a day, an order and a vehicle."""

from collections.abc import Iterable

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.lateness import lateness
from dsvrp.dynamic.tracking.eta import update_etas
from dsvrp.dynamic.tracking.next_stops import next_stops as stops_ahead
from dsvrp.instances.native.problem_json import entry_of
from dsvrp.instances.native.result_json import stop_to_json, unserved_to_json
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.domain.plan import Reason, Stop, Unserved
from dsvrp.service.days.errors import UnknownError
from dsvrp.service.days.revision import Revision
from dsvrp.service.days.times import by_the_clock


def day_status(id_: str, record: Revision) -> Json:
    state, options, now = record.present, record.options, record.now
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
    state, problem = record.state, record.state.problem
    if order not in problem.order_index:
        raise UnknownError(f"there is no order {order!r}")
    if (vehicle := delivery_of(state, order)[0]) is not None:
        state = update_etas(state, [vehicle])
    vehicle, stop = delivery_of(state, order)
    begin, track = stop and stop.begin, state.track(vehicle or "")
    return {
        "order": order,
        "status": _progress(state, order, vehicle, stop),
        "time": record.now,
        "vehicle": vehicle,
        "begin": begin,
        "reason": state.unserved.get(order),
        "promised": state.promises.get(order),
        "late": lateness(problem, state.promises, [stop] if stop else []).get(order, 0.0),
        "at_risk": vehicle is not None and order in state.at_risk(vehicle),
        "implied": order in track.implied,
        **by_the_clock(problem.units, time=record.now, begin=begin),
    }


def _progress(state: DayState, order: str, vehicle: str | None, stop: Stop | None) -> str:
    if vehicle is None or stop is None:
        reason = state.unserved[order]
        if reason in (Reason.CANCELLED, Reason.MISSED):
            return reason.value
        return "failed" if reason.failed else "rejected"
    past = state.past(vehicle)
    if any(own.order == order and own.kind == "order" for own in past):
        return "served"
    is_aboard = any(order in own.orders or own.order == order for own in past)
    has_left = state.routes[vehicle][0].depart < state.time
    from_depot = state.problem.order(order).supply in ("depot", "aboard")
    return "loaded" if is_aboard or (from_depot and has_left) else "planned"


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
