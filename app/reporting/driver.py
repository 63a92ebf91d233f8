"""What a driver's page shows: one vehicle's next stops, in words."""

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.tracking.eta import update_etas
from dsvrp.dynamic.tracking.next_stops import next_stops
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.domain.plan import Stop
from dsvrp.model.summary.stop_details import Detail, details
from dsvrp.reporting.sheets.wording import Wording

_SHOWN = ("window", "goods", "loads", "notes")


def view(state: DayState, vehicle: str, now: float) -> Json:
    """`unconfirmed` has the deliveries that count as made only because a later one was reported."""
    state = update_etas(state, [vehicle])
    problem, track, words = state.problem, state.track(vehicle), Wording(state.problem)
    own = [detail for route in state.used_routes([vehicle]) for detail in details(problem, route)]
    ahead, late = set(next_stops(state, vehicle)), state.at_risk(vehicle)
    past, rest = own[: track.reported], own[track.reported :]
    implied = (d for d in past if d.stop.kind == "order" and d.stop.order in track.implied)
    return {
        "vehicle": vehicle,
        "time": now,
        "clock": words.time(now),
        "unit": "min" if problem.units.clock else "",
        "tracking": bool(state.tracks),
        "geographic": problem.network.geographic,
        "stops": [_stop(state, words, d, late) for d in rest if d.stop in ahead],
        "unconfirmed": [_stop(state, words, d, {}) | {"time": d.stop.depart} for d in implied],
    }


def _stop(state: DayState, words: Wording, detail: Detail, late: dict[str, float]) -> Json:
    stop, facts = detail.stop, words.stop_facts(detail)
    place, promised = state.problem.network[stop.location], state.promises.get(stop.order or "")
    if promised and stop.kind == "order":
        facts["window"] = words.span(*promised)
    is_named = stop.location not in (stop.warehouse, f"{stop.kind} {stop.order}", stop.order)
    return {
        "title": words.title(detail),
        "when": words.when(detail),
        "late": f"late by {words.duration(late[stop.order])}" if stop.order in late else None,
        "point": None if place.lat is None or stop.kind == "break" else [place.lat, place.lon],
        "facts": ({"place": stop.location} if is_named and stop.kind != "break" else {})
        | {name: facts[name] for name in _SHOWN if name in facts},
        **_subject(stop),
    }


def _subject(stop: Stop) -> Json:
    """The fields that name this stop in a report, if it takes one."""
    if stop.warehouse is not None:
        return {"subject": {"warehouse": stop.warehouse, "orders": list(stop.orders)}}
    return {} if stop.order is None else {"subject": {"order": stop.order, "stop": stop.kind}}
