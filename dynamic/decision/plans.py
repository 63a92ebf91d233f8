"""Between the `Plan` that a user's policy sees and returns, and the itineraries of a day."""

from collections.abc import Callable, Collection
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

from dsvrp.dynamic.decision.array_epoch import Itineraries
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.driver_hours import breaks_after_work
from dsvrp.dynamic.state.snapshot import planned_calls
from dsvrp.dynamic.state.stops import Stops, halts, is_used, join
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.checker import Violation, check
from dsvrp.model.domain.plan import Plan, Reason, Route, Stop, Unserved
from dsvrp.model.domain.problem import Problem
from dsvrp.model.timing.itinerary import AT_ONCE, Itinerary, timed_stops
from dsvrp.model.timing.legs import departure_for

# A policy need not keep a plan's sums and reasons right, or drop the route of an idle vehicle.
_BOOKKEEPING = ("totals", "reasons", "vehicle_is_used")


class LazyPlan(Plan):
    """A plan that is built when it is first read. Most policies hand theirs back unread."""

    @classmethod
    def of(cls, build: Callable[[], Plan]) -> Plan:
        plan = object.__new__(cls)
        vars(plan)["_build"] = build
        return plan

    def __getattr__(self, name: str) -> Any:
        if "_build" in vars(self):
            vars(self).update(vars(vars(self).pop("_build")()))
        return object.__getattribute__(self, name)

    def __reduce__(self) -> tuple[type[Plan], tuple[Any, ...]]:
        return Plan, tuple(getattr(self, field.name) for field in fields(self))

    def __eq__(self, other: object) -> bool:
        return Plan(*self.__reduce__()[1]) == other

    __hash__ = Plan.__hash__


def rest_of_day(state: DayState, problem: Problem) -> Plan:
    """The plan in force, as a plan of the problem that is left."""
    routes = {}
    for vehicle in problem.vehicles:
        ahead, now = state.split(vehicle.id).ahead, vehicle.open
        leave = now
        if ahead:
            leg = vehicle.start, ahead[0].location
            leave = max(departure_for(problem, vehicle, *leg, ahead[0].arrive), now)
        stops = (Stop("start", vehicle.start, now, now, leave), *ahead)
        routes[vehicle.id] = timed_stops(problem, vehicle, itinerary_of(problem, stops)) or stops
    return _priced(problem, routes)


def timed_plan(problem: Problem, itineraries: Itineraries) -> Plan | None:
    """`None` if one of the itineraries cannot be driven."""
    timed = {
        v.id: timed_stops(problem, v, itineraries.get(v.id, Itinerary())) for v in problem.vehicles
    }
    routes = {id_: stops for id_, stops in timed.items() if stops}
    return _priced(problem, routes) if len(routes) == len(timed) else None


def itinerary_of(problem: Problem, stops: Stops) -> Itinerary:
    """The wishes that lead to just these times."""
    stops = halts(stops)
    orders = {s.order: problem.order(s.order) for s in stops if s.order in problem.order_index}
    planned = planned_calls(problem, stops[1:], orders)
    calls = [
        replace(call, set_out=last.depart, begin=stop.begin if call.visit else stop.depart)
        for call, (last, stop) in zip(planned, pairwise(stops), strict=False)
    ]
    return Itinerary(calls, stops[-2].depart if stops[-1].kind == "end" else AT_ONCE)


def first_violation(problem: Problem, plan: Plan, new_orders: Collection[str]) -> Violation | None:
    """The first rule that a policy's plan breaks. All orders but the new ones are promised."""
    left = [order.id for order in problem.orders if order.id not in plan.by_order]
    listed = replace(plan, unserved=tuple(Unserved(id_, Reason.NO_ROOM_FOUND) for id_ in left))
    message = "is accepted but not served"
    broken = [Violation("promises", f"order {o!r}", message) for o in left if o not in new_orders]
    return next((v for v in (*broken, *check(problem, listed)) if v.rule not in _BOOKKEEPING), None)


def _priced(problem: Problem, stops: dict[str, Stops]) -> Plan:
    routes = []
    for vehicle in problem.vehicles:
        own = stops[vehicle.id]
        if is_used(own):
            own = own if vehicle.underway else join(own[:1], own)  # duty begins when it leaves
            rests = (rest for rest, _ in breaks_after_work(problem, vehicle, own))
            routes.append(Route(vehicle.id, (*own, *rests)))
    return priced_plan(problem, routes, explain(problem, routes))
