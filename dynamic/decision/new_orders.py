"""Finding room in a plan for the orders that have just been placed."""

from dataclasses import replace

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan

Declined = dict[str, Reason]

_LONG_ITERATIONS = 10_000  # of the last search before an order is given up
_VAST = 1e4  # times the cost of a plan


def with_room(epoch: ArrayEpoch, *, thorough: bool) -> tuple[ArrayEpoch, Declined]:
    """The epoch with a start that serves all required orders, less the new orders without room."""
    inserted = epoch.prepared.insert(epoch.start, NO_SAMPLES)
    if not inserted.missing:
        return replace(epoch, start=inserted.draft), {}
    # With a penalty, however vast, no newcomer can take the place of a promised order.
    trial = with_penalty(epoch, min(_VAST * (1 + inserted.cost), LARGEST_NUMBER))
    trial = replace(trial, start=trial.solve_plain().draft)
    if thorough and _without_room(epoch, trial.start):
        # The way to a plan for all may lead through plans that lack a promised order.
        forced = replace(epoch, start=trial.start).find_feasible(_LONG_ITERATIONS)
        if not forced.missing:
            return replace(epoch, start=forced.draft), {}
        if len(epoch.new_orders) > 1:
            trial = replace(trial, start=trial.solve_plain(_LONG_ITERATIONS // 2).draft)
    declined = _without_room(epoch, trial.start)
    return replace(epoch, start=trial.start).without(declined), declined


def _without_room(epoch: ArrayEpoch, draft: EncodedPlan) -> Declined:
    return {o.id: Reason.NO_ROOM_FOUND for o in lacking(epoch, draft) if o.penalty is None}


def with_those_worth_it(epoch: ArrayEpoch, *, thorough: bool) -> tuple[ArrayEpoch, Declined]:
    """The same, also less those that cost more than their penalty. The others become required."""
    epoch, declined = with_room(epoch, thorough=thorough)
    if any(order.penalty is not None for order in epoch.new_orders):
        epoch = replace(epoch, start=epoch.solve_plain().draft)
        too_dear = [order.id for order in lacking(epoch, epoch.start)]
        declined |= dict.fromkeys(too_dear, Reason.NOT_WORTH_COST)
        epoch = all_required(epoch.without(too_dear))
    return epoch, declined


def lacking(epoch: ArrayEpoch, draft: EncodedPlan) -> list[Order]:
    """The new orders that a draft does not serve."""
    served, first = set(draft.visit.tolist()), len(epoch.problem.orders) - len(epoch.new_orders)
    return [order for code, order in enumerate(epoch.new_orders, first) if code not in served]


def with_penalty(epoch: ArrayEpoch, penalty: float) -> ArrayEpoch:
    """The epoch in which each newcomer without a penalty of its own has this one."""
    priced = [o if o.penalty is not None else replace(o, penalty=penalty) for o in epoch.new_orders]
    return _with_newcomers(epoch, priced)


def all_required(epoch: ArrayEpoch) -> ArrayEpoch:
    return _with_newcomers(epoch, [replace(order, penalty=None) for order in epoch.new_orders])


def _with_newcomers(epoch: ArrayEpoch, new_orders: list[Order]) -> ArrayEpoch:
    orders = (*epoch.problem.orders[: len(epoch.problem.orders) - len(new_orders)], *new_orders)
    return replace(epoch, problem=replace(epoch.problem, orders=orders), new_orders=new_orders)
