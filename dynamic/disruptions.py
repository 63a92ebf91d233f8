"""What cancellations, delays and breakdowns do to a day, and how it recovers."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from dsvrp.dynamic.planner import Planner, follow, served_orders
from dsvrp.dynamic.situation import Situation
from dsvrp.dynamic.snapshot import can_go_home, resume, take_snapshot
from dsvrp.dynamic.state import DayState, Split, Stops, is_used, join
from dsvrp.dynamic.timing import Call, Itinerary, timed_stops
from dsvrp.dynamic.waiting import drive_first
from dsvrp.model.events import Breakdown, Cancel, Delay
from dsvrp.model.plan import Reason, Stop
from dsvrp.model.problem import Order
from dsvrp.model.reasons import Prover
from dsvrp.model.variations import Draft

_ITERATIONS_PER_ORDER = 300  # of the search that decides which promises can be kept
_LEAST_ITERATIONS = 3000


def cancel(state: DayState, event: Cancel, planner: Planner) -> DayState:
    """Drop the order if it is still to be served. Its stop becomes a wait, so all times hold."""
    for vehicle, route in state.routes.items():
        past, _, ahead = state.split(vehicle)
        if any(stop.order == event.order for stop in ahead):
            stops = tuple(_without(stop, event.order, state.time) for stop in route)
            unserved = {**state.unserved, event.order: Reason.CANCELLED}
            state = replace(state, routes={**state.routes, vehicle: stops}, unserved=unserved)
            if not any(event.order in stop.orders for stop in past):
                return state
            # Its parcel stays aboard, where it may take the room of later trips.
            state = replace(state, stranded=state.stranded | {(event.order, vehicle)})
            return settle(state, planner, failure=Reason.FAILED_BY_CANCELLATION)
    return state


def _without(stop: Stop, order: str, now: float) -> Stop:
    if stop.order == order:
        return Stop("wait", stop.location, stop.arrive, stop.arrive, stop.depart)
    if stop.begin >= now:
        return stop._replace(orders=tuple(other for other in stop.orders if other != order))
    return stop


def disrupt(state: DayState, event: Delay | Breakdown, planner: Planner) -> DayState:
    """Apply the event and plan again. Promises that cannot be kept are marked as failed."""
    if isinstance(event, Breakdown):
        split = state.split(event.vehicle)
        state = _strand_cargo(state, event.vehicle, split.past)
        state = replace(state, routes={**state.routes, event.vehicle: _parked(split)})
        return settle(state, planner, failure=Reason.FAILED_BY_BREAKDOWN)
    return settle(_delayed(state, event), planner, failure=Reason.FAILED_BY_DELAY)


def _parked(split: Split) -> Stops:
    """The route of a vehicle that goes no further. If it is at its end already, so be it."""
    at_end = [stop.kind for stop in split.ahead] == ["end"] and split.past[-1].kind == "wait"
    if at_end and split.ahead[0].location == split.past[-1].location:
        return (*split.past[:-1], split.past[-1]._replace(kind="end"))
    return split.past


def _delayed(state: DayState, event: Delay) -> DayState:
    """The vehicle's route with all that lies ahead put off, whether or not that is feasible."""
    id_, (past, free, ahead) = event.vehicle, state.split(event.vehicle)
    here, held = past[-1], dict(state.held)
    if here.kind == "wait" and here.arrive > state.time:
        free = here.arrive + event.duration
        past = (*past[:-1], Stop("wait", here.location, free, free, free))
    else:
        # A vehicle whose shift has yet to begin is held from now, not from then.
        since = max(state.time, held.get(id_, 0.0)) if here.kind == "start" else free
        held[id_] = since + event.duration
        free = max(free, held[id_])
    state = replace(state, held=held)
    if id_ in state.broken:
        return replace(state, routes={**state.routes, id_: _parked(Split(past, free, ahead))})

    split = Split(past, free, ahead)
    resumed = resume(state, state.problem.vehicle(id_), split)
    if resumed is None or not can_go_home(state.problem, resumed):
        return _strand_cargo(send_home(state, id_, split), id_, past)
    later = [
        stop._replace(begin=max(stop.begin, free), depart=max(stop.depart, free)) for stop in ahead
    ]
    start = Stop("start", here.location, free, free, free)
    return replace(state, routes={**state.routes, id_: join(past, (start, *later))})


def send_home(state: DayState, id_: str, split: Split) -> DayState:
    """Give a vehicle nothing but its quickest known way to its end, even past its shift."""
    day, vehicle, here = state.problem, state.problem.vehicle(id_), split.past[-1].location
    underway = vehicle.underway or is_used(split.past)
    free_to_go = replace(
        vehicle, start=here, open=split.free, close=float("inf"), underway=underway
    )
    as_planned = [Call(stop.location) for stop in split.ahead[:-1] if underway and vehicle.end]
    ways = [timed_stops(day, free_to_go, Itinerary(calls)) for calls in ([], as_planned)]
    way = min((way for way in ways if way is not None), key=lambda stops: stops[-1].arrive)
    if len(way) == 2 and way[1].location == here and split.past[-1].kind != "wait":
        done = split.past[-1].depart
        home = Stop("end", here, done, done, done) if done < state.time else way[1]
        way = (way[0]._replace(depart=home.arrive), home)
    return replace(state, routes={**state.routes, id_: join(split.past, way)})


def _strand_cargo(state: DayState, vehicle: str, past: Stops) -> DayState:
    """Give up on the parcels aboard, so that their orders are fetched again by others."""
    cargo = {order for stop in past for order in stop.orders} - served_orders([past])
    return replace(state, stranded=state.stranded | {(order, vehicle) for order in cargo})


def settle(
    state: DayState, planner: Planner, *, failure: Reason, undecided: Sequence[Order] = ()
) -> DayState:
    """Put in force a plan that serves as many orders as it can; the others get `failure`."""
    while (snapshot := take_snapshot(state, undecided)) is not None:
        problem, situation = snapshot.problem, planner.situation(state, snapshot)
        draft = _most_promises(situation)
        kept = set(draft.visit.tolist())
        lost = [order for number, order in enumerate(problem.orders) if number not in kept]
        parcels = {
            (order.id, order.vehicles[0])
            for order in lost
            if order.vehicles and order.supply != state.problem.order(order.id).supply
        }
        if parcels:
            # They now take up room, and another vehicle may be able to fetch their orders.
            state = replace(state, stranded=state.stranded | parcels)
            continue
        reduced = replace(problem, orders=[o for n, o in enumerate(problem.orders) if n in kept])
        followed = follow(state, replace(snapshot, problem=reduced), drive_first(situation, draft))
        state = followed or _give_up(state, problem.vehicle_index)
        break
    served = served_orders(list(state.routes.values()))
    failed = {order.id: failure for order in state.problem.orders if order.id not in served}
    return replace(state, unserved=failed | dict(state.unserved))


def _most_promises(situation: Situation) -> Draft:
    """The usual search; and a long one if that leaves out an order that might be served."""
    problem, quick = situation.problem, situation.solve_plain()
    prover, served = Prover(problem), set(quick.draft.visit.tolist())
    lacking = (order for number, order in enumerate(problem.orders) if number not in served)
    if all(prover.obstacle(order) for order in lacking):
        return quick.draft
    iterations = max(_LEAST_ITERATIONS, _ITERATIONS_PER_ORDER * len(problem.orders))
    return replace(situation, start=quick.draft).solve_plain(iterations).draft


def _give_up(state: DayState, vehicles: Collection[str]) -> DayState:
    """The last resort, should a user's rule forbid what is left of every plan."""
    for vehicle in vehicles:
        split = state.split(vehicle)
        state = _strand_cargo(send_home(state, vehicle, split), vehicle, split.past)
    return state
