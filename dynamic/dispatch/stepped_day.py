"""A day on which the caller may answer an order in place of the policy."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

from dsvrp.dynamic.dispatch.dispatcher import Addresses, DayEngine
from dsvrp.dynamic.state.snapshot import Snapshot, take_snapshot
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit
from dsvrp.model.result import Decision
from dsvrp.model.solving.arrays import NO_SAMPLES
from dsvrp.model.timing.loads import idle_warehouses
from dsvrp.model.timing.schedule import route_cost

AGENT = "agent"  # in place of a policy's name


class Insertion(NamedTuple):
    """A vehicle's visits with a `copy` of an order at its cheapest place, and what that adds."""

    visits: list[Visit]
    copy: Order
    cost: float


class Offer(NamedTuple):
    """An order that awaits its answer. `snapshot` is the rest of the day."""

    order: Order
    addresses: Addresses
    snapshot: Snapshot | None
    insertions: dict[str, Insertion]  # by the vehicles that have room


class SteppedDay(DayEngine):
    """After an `offer` comes `answer`, or `place` to leave the order to the policy."""

    def offer(self, order: Order, addresses: Addresses) -> Offer:
        """Move the clock to the order's time, and find its place on each vehicle."""
        self.advance(order.placed or self.time)
        state, new_orders = self._with_orders([order], addresses)
        if (snapshot := take_snapshot(state, new_orders)) is None:
            return Offer(order, addresses, None, {})
        problem, (*promised, priced) = snapshot.problem, snapshot.problem.orders
        if all(own.group != priced.group for own in promised):  # or the copies would tie each other
            priced = replace(priced, group=None)
        # With a copy of the order for each vehicle, one pass of the inserter answers for all.
        copies = {
            v.id: replace(priced, id=problem.unused_id(f"on {v.id}"), vehicles=[v.id], penalty=None)
            for v in filter(priced.allows, problem.vehicles)
        }
        wider = replace(snapshot, problem=replace(problem, orders=[*promised, *copies.values()]))
        draft = self._planner.epoch(state, wider).prepared.insert(snapshot.start, NO_SAMPLES).draft
        before, after = snapshot.start.visits(problem), draft.visits(wider.problem)
        insertions = dict[str, Insertion]()
        for id_, copy in copies.items():
            old, new = before.get(id_, []), after.get(id_, [])
            if _order_ids(new) != _order_ids(old) | {copy.id}:
                continue
            vehicle = problem.vehicle(id_)
            if idle_warehouses(vehicle, new):  # a day drops such a stop, and may then miss it
                trial = replace(state, problem=state.problem.with_orders([copy], problem.network))
                if not self._planner.follower.give(trial, snapshot, id_, new):
                    continue
            if math.isfinite(cost := _cost(problem, vehicle, new) - _cost(problem, vehicle, old)):
                insertions[id_] = Insertion(new, copy, cost)
        return Offer(order, addresses, snapshot, insertions)

    def answer(self, offer: Offer, vehicle: str | None) -> None:
        """Give the order to this vehicle for good. With none, or one without room, reject it."""
        began, order, given = self._start_clock(), offer.order, None
        if offer.snapshot and vehicle in offer.insertions:
            visits, copy, _ = offer.insertions[vehicle]
            state, _ = self._with_orders([replace(order, vehicles=[vehicle])], offer.addresses)
            real = replace(copy, id=order.id)
            visits = [_in_place_of(visit, copy, real) for visit in visits]
            given = self._planner.follower.give(state, offer.snapshot, vehicle, visits)
        if given is not None:
            state = given
        else:
            state, _ = self._with_orders([order], offer.addresses)
            reason = Reason.KEEPING_ROOM if offer.insertions else Reason.NO_ROOM_FOUND
            state = replace(state, unserved={**state.unserved, order.id: reason})
        seconds = time.perf_counter() - began
        decision = Decision(order.id, state.time, given is not None, seconds, policy=AGENT)
        decisions = (*state.decisions, decision)
        self._commit(replace(state, decisions=decisions, steps=state.steps + 1), began)


def _order_ids(visits: list[Visit]) -> set[str]:
    return {visit.id for visit in visits if isinstance(visit, Order)}


def _cost(problem: Problem, vehicle: Vehicle, visits: list[Visit]) -> float:
    if vehicle.underway:
        return route_cost(problem, vehicle, visits)
    return route_cost(problem, vehicle, visits) + vehicle.fixed_cost if visits else 0.0


def _in_place_of(visit: Visit, copy: Order, real: Order) -> Visit:
    if isinstance(visit, Collection):
        return Collection(real) if visit.id == copy.id else visit
    return real if isinstance(visit, Order) and visit.id == copy.id else visit
