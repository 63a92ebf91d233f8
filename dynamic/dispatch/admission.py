"""Accepting and rejecting orders, with the reason for each rejection."""

from collections.abc import Sequence
from dataclasses import replace

from dsvrp.dynamic.decision.new_orders import with_room
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.dispatch.recovery import lacks_predecessor, with_successors
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.driver_hours import at_longest_shifts
from dsvrp.dynamic.state.snapshot import take_snapshot
from dsvrp.model.building.infeasibility import Prover
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order


def decide_orders(state: DayState, planner: Planner, orders: Sequence[Order]) -> DayState:
    """The state in which each of these new orders is either planned, or unserved with a reason."""
    prover = Prover(at_longest_shifts(state.problem))
    proven = {order.id: reason for order in orders if (reason := prover.obstacle(order))}
    if planner.execution.takes_reports:  # a vehicle may have come further than a proof allows for
        reached = servable(state, planner, [order for order in orders if order.id in proven])
        proven = {id_: reason for id_, reason in proven.items() if id_ not in reached}
    state = state.with_unserved(proven)
    orders = [order for order in as_offered(planner, orders) if order.id not in proven]
    if not orders:
        return state
    state = planner.replan(state, orders) or state
    served = state.served_orders()
    left = [order for order in orders if order.id not in served]
    unexplained = (o.id for o in left if o.penalty is not None or o.id not in state.unserved)
    state = state.with_unserved(dict.fromkeys(unexplained, Reason.NO_ROOM_FOUND))
    priced = [order for order in left if order.penalty is not None]
    too_dear = dict.fromkeys(servable(state, planner, priced), Reason.NOT_WORTH_COST)
    for order in left:
        if order.penalty is None and state.unserved[order.id] is Reason.NO_ROOM_FOUND:
            state = _with_idle_vehicle(state, planner, order) or state
    if planner.is_public:  # its policy gives no reasons
        refused = [o for o in left if state.unserved.get(o.id) is Reason.KEEPING_ROOM]
        fitting = servable(state, planner, refused)
        too_dear |= {o.id: Reason.NO_ROOM_FOUND for o in refused if o.id not in fitting}
    lost = (order for order in left if order.id in state.unserved)
    orphans = (order.id for order in lost if lacks_predecessor(state, order))
    state = state.with_unserved(too_dear | dict.fromkeys(orphans, Reason.PREDECESSOR_UNSERVED))
    return with_successors(state, planner, orders)


def as_offered(planner: Planner, orders: Sequence[Order]) -> list[Order]:
    """The orders as a search sees them. Where all are to be accepted, none has a penalty."""
    return [_as_required(order) if planner.accepts_all else order for order in orders]


def servable(state: DayState, planner: Planner, orders: Sequence[Order]) -> list[str]:
    """Which of these orders could be served beside the promised ones, whatever it costs."""
    required, fitting = list(map(_as_required, orders)), set[str]()
    ids = {order.id for order in orders}
    if required and (snapshot := take_snapshot(state.without_unserved(ids), required)):
        epoch, prover = planner.epoch(state, snapshot, required), Prover(snapshot.problem)
        epoch = epoch.without({order.id for order in epoch.new_orders if prover.obstacle(order)})
        if epoch.new_orders:
            fitting = {order.id for order in with_room(epoch, thorough=False)[0].new_orders}
    return [o.id for o in required if o.id in fitting or _with_idle_vehicle(state, planner, o)]


def _with_idle_vehicle(state: DayState, planner: Planner, order: Order) -> DayState | None:
    return planner.follower.give_to_idle_vehicle(state.without_unserved([order.id]), order)


def _as_required(order: Order) -> Order:
    return order if order.penalty is None else replace(order, penalty=None)
