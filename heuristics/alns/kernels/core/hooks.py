"""Calls back into Python, for a user's own rules and removers. Without any, none is made."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dsvrp.heuristics.alns.kernels.compiler.jit import kernel
from dsvrp.heuristics.alns.kernels.core.state import NOTHING, Workspace

ASK_RULES = -1  # any other question is the number of a user's remover


def _call_address(typing_context: Any, address: Any, *arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        hook = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(values[0], hook.as_pointer()), values[1:])

    return types.float64(types.uint64, types.int64, types.int64, types.int64), generate


# An address, unlike a function object, does not keep numba from caching the kernels.
call_hook = intrinsic(
    lambda context, address, question, subject, length: _call_address(context, address)
)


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
