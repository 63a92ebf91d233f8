"""Serving as many orders as possible: at dawn, and after an event has upset the plan."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import reduce

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import Snapshot, as_promised, carriers, take_snapshot
from dsvrp.dynamic.state.stops import delivered_orders
from dsvrp.dynamic.state.ties import torn_orders
from dsvrp.dynamic.tracking.eta import loaders
from dsvrp.model.building.infeasibility import Prover
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan

_ITERATIONS_PER_ORDER = 300  # of the search that decides which promises can be kept
_LEAST_ITERATIONS = 3000


def repair_plan(
    state: DayState, planner: Planner, *, failure: Reason, undecided: Sequence[Order] = ()
) -> DayState:
    """Put in force a plan that serves as many orders as it can; the others get `failure`."""
    while True:
        state, snapshot = _with_the_rest_driving_on(state, planner, undecided)
        if snapshot is None:
            break
        epoch = planner.epoch(state, snapshot)
        draft = _most_promises(epoch)
        lost = {order.id for order in snapshot.problem.orders} - _orders_of(snapshot, draft)
        if parcels := {p for p in carriers(state, snapshot.splits).items() if p[0] in lost}:
            # They now take up room, and another vehicle may be able to fetch their orders.
            state = state.with_stranded(parcels)
            continue
        orders = [order for order in snapshot.problem.orders if order.id not in lost]
        reduced = replace(snapshot, problem=replace(snapshot.problem, orders=orders))
        followed = planner.follower.follow(state, reduced, planner.follower.plainly(epoch, draft))
        # A user's rule may forbid what is left of every plan.
        state = followed or reduce(planner.execution.drive_on, reduced.problem.vehicle_index, state)
        break
    state = _without_torn(state, planner, state.routes)
    served = state.served_orders()
    failed = {order.id: failure for order in state.problem.orders if order.id not in served}
    return replace(state, unserved=failed | dict(state.unserved))


def given_up(state: DayState, *, for_any_reason: bool = False) -> list[str]:
    """The failed orders, and those known before the day that found no room. A rejection is final.

    `for_any_reason` is for a fleet that has grown, of which the proofs at dawn knew nothing.
    """

    def is_left_out(reason: Reason) -> bool:
        is_excluded = reason.proven or reason is Reason.NOT_WORTH_COST
        may_change = reason in (Reason.NO_ROOM_FOUND, Reason.PREDECESSOR_UNSERVED)
        return may_change or (for_any_reason and is_excluded)

    return [
        id_
        for id_, reason in state.unserved.items()
        if reason.failed or (is_left_out(reason) and state.problem.order(id_).placed is None)
    ]


def retry(state: DayState, planner: Planner, *, for_any_reason: bool = False) -> DayState:
    """Serve those of the orders given up on that have room again, and break no promise for them."""
    return revive(state, planner, given_up(state, for_any_reason=for_any_reason))


def revive(
    state: DayState, planner: Planner, orders: Sequence[str], may_fetch_again: bool = True
) -> DayState:
    """A parcel that is still aboard is delivered from there if possible, and else fetched again."""
    aboard = [id_ for id_ in orders if _holder(state, id_)]
    others = orders if may_fetch_again else [id_ for id_ in orders if id_ not in aboard]
    for from_aboard, ids in ((True, aboard), (False, others)):
        hopeful = [id_ for id_ in ids if id_ in state.unserved]
        state = _with_those_that_fit(state, planner, hopeful, from_aboard)
        state = use_idle_vehicles(state, planner, hopeful, from_aboard)
    waiting = (id_ for id_ in orders if state.unserved.get(id_) is Reason.PREDECESSOR_UNSERVED)
    free = (id_ for id_ in waiting if not lacks_predecessor(state, state.problem.order(id_)))
    return state.with_unserved(dict.fromkeys(free, Reason.NO_ROOM_FOUND))


def lacks_predecessor(state: DayState, order: Order) -> bool:
    return order.after is not None and order.after not in state.served_orders()


def with_successors(state: DayState, planner: Planner, placed: Sequence[Order]) -> DayState:
    """Serve the known orders that have only waited for one of these to be placed."""
    waiting = [
        state.problem.order(id_)
        for id_, reason in state.unserved.items()
        if reason is Reason.PREDECESSOR_UNSERVED and state.problem.order(id_).placed is None
    ]
    if {order.after for order in waiting}.isdisjoint(order.id for order in placed):
        return state
    return revive(state, planner, [order.id for order in waiting])


def why_left_out(state: DayState, id_: str) -> Reason:
    """Why an order that `revive` has just tried in vain cannot be served from now on."""
    trial, orders = _revive(state, [id_], from_aboard=True)
    if (snapshot := take_snapshot(trial, orders)) is None:
        return Reason.BEYOND_LIMITS
    reason = Prover(snapshot.problem).obstacle(snapshot.problem.order(id_))
    if reason is Reason.NO_ALLOWED_VEHICLE and any(map(orders[0].allows, state.problem.vehicles)):
        # Those that may serve it take no more work, or its ties bar them.
        return Reason.NO_ROOM_FOUND if orders[0].group or orders[0].after else Reason.BEYOND_LIMITS
    return reason or Reason.NO_ROOM_FOUND


def best_with(
    state: DayState, snapshot: Snapshot, planner: Planner, hopeful: Sequence[str]
) -> tuple[list[str], DayState | None]:
    """Which of these unplanned orders fit beside all others; if all do, the state that has them."""
    problem, epoch = snapshot.problem, planner.epoch(state, snapshot, for_room=True)
    prover, due = Prover(problem), set(problem.order_index).difference(hopeful)
    possible = [id_ for id_ in hopeful if not prover.obstacle(problem.order(id_))]
    if len(possible) < len(hopeful):
        return possible, None
    outcomes = [epoch.prepared.insert(epoch.start, NO_SAMPLES)]
    if len(_orders_of(snapshot, outcomes[0].draft)) < len(problem.orders):
        outcomes.append(epoch.solve_plain())
    options = [(_orders_of(snapshot, outcome.draft), outcome.draft) for outcome in outcomes]
    served, draft = max(options, key=lambda option: (due <= option[0], len(option[0])))
    if not served.issuperset(hopeful):
        return [id_ for id_ in hopeful if id_ in served], None
    followed = planner.follower.follow(state, snapshot, planner.follower.plainly(epoch, draft))
    return possible, followed and planner.execution.adopt(state, followed)


def use_idle_vehicles(
    state: DayState, planner: Planner, orders: Sequence[str], from_aboard: bool = False
) -> DayState:
    """Give each of these orders that is unserved to a vehicle with nothing to do, if one can."""
    for id_ in orders:
        if not any(map(state.is_idle, state.routes.keys() - state.broken)):
            break
        if id_ in state.unserved:
            trial, (revived,) = _revive(state, [id_], from_aboard)
            state = planner.follower.give_to_idle_vehicle(trial, revived) or state
    return state


def _with_those_that_fit(
    state: DayState, planner: Planner, hopeful: list[str], from_aboard: bool
) -> DayState:
    while hopeful:
        trial, revived = _revive(state, hopeful, from_aboard)
        if (snapshot := take_snapshot(trial, revived)) is None:
            break
        served, followed = best_with(trial, snapshot, planner, hopeful)
        if len(served) == len(hopeful):
            return followed or state
        hopeful = served  # the parcels of the others stay aboard, so the room is counted again
    return state


def _revive(state: DayState, ids: Sequence[str], from_aboard: bool) -> tuple[DayState, list[Order]]:
    """The state in which these orders are undecided again, and the orders as they then stand."""
    holders = {id_: _holder(state, id_) for id_ in ids if from_aboard}
    trial = replace(state.without_unserved(ids), stranded=state.stranded - set(holders.items()))
    loaded = {order for order, _ in state.stranded}

    def revived(order: Order) -> Order:
        """A driver may have loaded an order that was never promised."""
        promised = as_promised(trial, order, holders.get(order.id))
        if state.unserved[order.id].failed:
            return promised
        return replace(promised, penalty=order.penalty) if order.id in loaded else order

    return trial, [revived(state.problem.order(id_)) for id_ in ids]


def _holder(state: DayState, order: str) -> str | None:
    """A working vehicle that still carries a parcel for this order."""
    holders = {vehicle for stranded, vehicle in state.stranded if stranded == order}
    if not holders:
        return None
    allows, vehicle = state.problem.order(order).allows, state.problem.vehicle
    return min((id_ for id_ in holders - state.broken if allows(vehicle(id_))), default=None)


def _with_the_rest_driving_on(
    state: DayState, planner: Planner, undecided: Sequence[Order]
) -> tuple[DayState, Snapshot | None]:
    """The state with a sound plan for each vehicle that its snapshot leaves out."""
    snapshot = take_snapshot(state, undecided)
    planned = snapshot.problem.vehicle_index if snapshot else {}
    rest = [id_ for id_ in state.routes if id_ not in planned and not state.is_idle(id_)]
    if not rest:
        return state, snapshot
    state = _without_torn(reduce(planner.execution.drive_on, rest, state), planner, rest)
    return state, take_snapshot(state, undecided)


def _without_torn(state: DayState, planner: Planner, vehicles: Collection[str]) -> DayState:
    """The state in which these vehicles give up the orders that are torn from their ties."""
    for order in torn_orders(state):
        for id_ in vehicles:
            if order in delivered_orders(state.routes[id_]):
                state = planner.execution.take_off(state, order).state
                state = state.with_stranded((order, own) for own in loaders(state, order))
    return state


def _most_promises(epoch: ArrayEpoch) -> EncodedPlan:
    """The usual search; and a long one if that leaves out an order that might be served."""
    problem, quick = epoch.problem, epoch.solve_plain()
    prover, served = Prover(problem), set(quick.draft.visit.tolist())
    lacking = (order for number, order in enumerate(problem.orders) if number not in served)
    if all(prover.obstacle(order) for order in lacking):
        return quick.draft
    iterations = max(_LEAST_ITERATIONS, _ITERATIONS_PER_ORDER * len(problem.orders))
    return replace(epoch, start=quick.draft).solve_plain(iterations).draft


def _orders_of(snapshot: Snapshot, draft: EncodedPlan) -> set[str]:
    return {snapshot.problem.orders[code].id for code in draft.visit.tolist() if code >= 0}
