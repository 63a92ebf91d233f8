"""What a driver is told: the real work ahead, the next move or wait, and what of it is firm."""

from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.stops import is_used, is_work, loaded_orders
from dsvrp.dynamic.tracking.eta import update_etas
from dsvrp.model.domain.plan import Stop


class NextStop(Stop):
    """A stop that a vehicle has yet to begin.

    If it is `firm`, this vehicle will make it whatever orders come, unless an event intervenes.
    Its times, and its place among the other stops, may still change.
    """

    firm: bool = False

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, firm={self.firm})"


def next_stops(state: DayState, vehicle: str) -> tuple[NextStop, ...]:
    """The stops ahead, less each wait but one that comes next: the others are guesses."""
    state = update_etas(state, state.routes.keys() & {vehicle})
    ahead, split = state.next_stops(vehicle), state.split(vehicle)
    first = next((stop for stop in ahead if stop.kind != "break"), None)
    told = []
    for stop in ahead:
        if stop.kind != "wait" or stop is first or state.terms.lists_every_wait:
            told.append(NextStop._make(stop))
            told[-1].firm = _is_firm(state, vehicle, split, stop)
    return tuple(told)


def _is_firm(state: DayState, vehicle: str, split: Split, stop: Stop) -> bool:
    past = split.past
    if is_work(stop) and past[-1][:4] == stop[:4] and past[-1].order == stop.order:
        return True  # it has begun, and has yet to be reported
    if stop.order is not None:
        is_aboard = any(stop.order in loaded_orders(earlier) for earlier in past)
        return is_aboard or _has_no_rival(state, vehicle, stop.order)
    if stop.kind == "wait":  # it has set out for it
        here = past[-1]
        return (here.kind, here.location, here.arrive) == ("wait", stop.location, stop.arrive)
    if stop.kind == "break":  # on the leg that it is driving
        return stop in past and is_used(past)
    return stop.kind == "end" and is_used(past)


def _has_no_rival(state: DayState, vehicle: str, id_: str) -> bool:
    order, out = state.pinned(state.problem.order(id_)), {vehicle, *state.broken}
    return not any(order.allows(other) for other in state.problem.vehicles if other.id not in out)
