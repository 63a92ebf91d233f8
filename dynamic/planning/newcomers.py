"""Finding room in a plan for the orders that have just been placed."""

from dataclasses import replace

from dsvrp.dynamic.planning.epoch import PLAIN_ITERATIONS, Epoch
from dsvrp.model.errors import LARGEST_NUMBER
from dsvrp.model.plan import Reason
from dsvrp.model.problem import Order
from dsvrp.model.variations import NO_SAMPLES, Draft

Declined = dict[str, Reason]

_LONG_ITERATIONS = 12_000  # of the last search before an order is given up
_VAST = 1e4  # times the cost of a plan


def with_room(epoch: Epoch, *, thorough: bool) -> tuple[Epoch, Declined]:
    """The epoch with a start that serves all required orders, less the newcomers without room."""
    inserted = epoch.prepared.insert(epoch.start, NO_SAMPLES)
    if not inserted.missing:
        return replace(epoch, start=inserted.draft), {}
    # With a penalty, however vast, no newcomer can take the place of a promised order.
    trial = with_penalty(epoch, min(_VAST * (1 + inserted.cost), LARGEST_NUMBER))
    for iterations in (PLAIN_ITERATIONS, _LONG_ITERATIONS)[: 1 + thorough]:
        trial = replace(trial, start=trial.solve_plain(iterations).draft)
        left = [order.id for order in lacking(epoch, trial.start) if order.penalty is None]
        if not left:
            break
    return replace(epoch, start=trial.start).without(left), dict.fromkeys(
        left, Reason.NO_ROOM_FOUND
    )


def with_those_worth_it(epoch: Epoch, *, thorough: bool) -> tuple[Epoch, Declined]:
    """The same, also less those that cost more than their penalty. The others become required."""
    epoch, declined = with_room(epoch, thorough=thorough)
    if any(order.penalty is not None for order in epoch.newcomers):
        epoch = replace(epoch, start=epoch.solve_plain().draft)
        too_dear = [order.id for order in lacking(epoch, epoch.start)]
        declined |= dict.fromkeys(too_dear, Reason.NOT_WORTH_COST)
        epoch = all_required(epoch.without(too_dear))
    return epoch, declined


def lacking(epoch: Epoch, draft: Draft) -> list[Order]:
    """The newcomers that a draft does not serve."""
    served, first = set(draft.visit.tolist()), len(epoch.problem.orders) - len(epoch.newcomers)
    return [order for code, order in enumerate(epoch.newcomers, first) if code not in served]


def with_penalty(epoch: Epoch, penalty: float) -> Epoch:
    """The epoch in which each newcomer without a penalty of its own has this one."""
    priced = [o if o.penalty is not None else replace(o, penalty=penalty) for o in epoch.newcomers]
    return _with_newcomers(epoch, priced)


def all_required(epoch: Epoch) -> Epoch:
    return _with_newcomers(epoch, [replace(order, penalty=None) for order in epoch.newcomers])


def _with_newcomers(epoch: Epoch, newcomers: list[Order]) -> Epoch:
    orders = (*epoch.problem.orders[: len(epoch.problem.orders) - len(newcomers)], *newcomers)
    return replace(epoch, problem=replace(epoch.problem, orders=orders), newcomers=newcomers)
