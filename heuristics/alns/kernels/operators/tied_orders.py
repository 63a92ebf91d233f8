"""What ruin and repair do for orders that are tied by `group`, `after` or `first_orders`."""

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, with_rules
from dsvrp.heuristics.alns.kernels.core.rng import uniform
from dsvrp.heuristics.alns.kernels.core.rule_tables import NO_TURN
from dsvrp.heuristics.alns.kernels.core.state import PICKUP, Data, Workspace
from dsvrp.heuristics.alns.kernels.routes.feasibility import restore
from dsvrp.heuristics.alns.kernels.routes.links import charge, enqueue, remove
from dsvrp.heuristics.alns.kernels.rules.ties import descends

_KIN_CHANCE = 0.5


@with_rules()
def remove_kin(data: Data, work: Workspace, seed: int) -> None:
    """Now and then, all orders that are tied to the seed or to a removed one.

    Only together can they change vehicles. The chance falls with their number, which bounds the
    work of a mean iteration.
    """
    search, ties = work.search[0], work.rules.ties
    if not search.tied:
        return
    seed -= search.pickups if work.stops[seed].kind == PICKUP else 0
    for index in range(-1, search.pending):
        order = seed if index < 0 else int(work.pending[index])
        size = ties[order].kin_size
        if size > 1:
            share = min(search.mean_removed / size, 1.0) if index < 0 else 1 / size
            for _ in range(size if uniform(search) < _KIN_CHANCE * share else 0):
                remove(data, work, order)
                _retry(work, order)
                order = int(ties[order].kin)


@with_rules()
def retry_predecessors(work: Workspace) -> None:
    """Give the inserter each unserved order that a pending one is to follow."""
    search, index = work.search[0], 0
    while search.tied and index < search.pending:
        predecessor = work.rules.ties[work.pending[index]].predecessor
        if predecessor >= 0:
            _retry(work, predecessor)
        index += 1


@inline
def _retry(work: Workspace, order: int) -> None:
    if not work.stops[order].planned and not work.stops[order].pending:
        charge(work, order, -1)
        enqueue(work, order)


@with_rules()
def lead_with_first_orders(work: Workspace) -> None:
    """Insert them before any other order can take their room."""
    search, pending, count = work.search[0], work.pending, 0
    for index in range(search.pending if search.tied else 0):
        order = pending[index]
        if work.rules.ties[order].turn != NO_TURN:
            for later in range(index, count, -1):
                pending[later] = pending[later - 1]
            pending[count], count = order, count + 1


@with_rules(True)
def settle_ties(data: Data, work: Workspace) -> bool:
    """Take out what follows an order that found no place. False if a first order was lost."""
    search, ties, stops = work.search[0], work.rules.ties, work.stops
    tried, index, keeps_first = search.pending, 0, True
    while search.tied and index < search.pending:
        order = int(work.pending[index])
        if index >= tried:
            stops[order].pending = False
            charge(work, order, 1)
        if not stops[order].planned:
            tie, other = ties[order], int(ties[order].relative)
            keeps_first &= tie.turn == NO_TURN or not work.kept_stops[order].planned
            while other != order and descends(ties[other], tie):
                if stops[other].planned:
                    remove(data, work, other)
                    restore(data, work, stops[other].vehicle)
                other = int(ties[other].relative)
        index += 1
    return keeps_first
