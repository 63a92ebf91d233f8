"""Calls back into Python, for a user's own rules and removers. Without any, none is made."""

from dsvrp.heuristics.alns.kernels.compiler.jit import call_hook, kernel
from dsvrp.heuristics.alns.kernels.core.state import NOTHING, Workspace

ASK_RULES = -1  # any other question is the number of a user's remover


@kernel
def rule_cost(work: Workspace, vehicle: int, gap: int, warehouse: int, order: int) -> float:
    """What the user's rules charge for a route, with a warehouse and an order after `gap`."""
    search, route = work.search[0], work.vehicles[vehicle]
    length, stop = 0, route.start
    while stop != route.end:
        if stop != route.start:
            work.message[length] = work.stops[stop].code
            length += 1
        if stop == gap and warehouse != NOTHING:
            work.message[length] = ~warehouse
            length += 1
        if stop == gap:
            work.message[length] = work.stops[order].code
            length += 1
        stop = work.stops[stop].next
    cost: float = min(call_hook(search.hook, ASK_RULES, route.number, length), search.forbidden)
    return cost
