"""Prices for leaving orders out, which let the search pass through plans that serve too few.

In a tight problem the plans that serve the most are islands. So the search may leave any order out
for a price, which begins low and rises for as long as the order is missing, like the absence
counters of Christiaens and Vanden Berghe (2020, section 4.3). Orders that are hard to place come to
be placed first, and easy ones give way. The best plan is still judged by the true objective.
"""

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.ranking import sort_by_key
from dsvrp.heuristics.alns.kernels.core.rng import uniform
from dsvrp.heuristics.alns.kernels.core.state import Workspace
from dsvrp.heuristics.alns.kernels.routes.links import price_of

_HEADROOM = 2.0  # times its penalty is the most for an optional order, so that it is soon forgotten


@inline
def adapt_prices(work: Workspace) -> None:
    """Now and then, raise the prices of missing orders, and let all sink towards the least."""
    search = work.search[0]
    period = 10 + search.orders // 64
    if search.price_rise and search.iteration % period == 0:
        _adapt(work, period)


@kernel
def _adapt(work: Workspace, iterations: int) -> None:
    search = work.search[0]
    rise, kept = iterations * search.price_rise, (1 - search.price_decay) ** iterations
    is_short = search.squeezing or search.kept_missing > search.best_missing
    for order in range(search.orders):
        stop, price = work.stops[order], work.prices[order]
        if not stop.planned and (is_short if stop.required else price < _HEADROOM * stop.penalty):
            price += rise
        work.prices[order] = search.least_price + (price - search.least_price) * kept


@kernel
def rank_by_price(work: Workspace) -> None:
    """Insert the dearest of the pending orders first, more or less."""
    search = work.search[0]
    for index in range(search.pending):
        work.keys[index] = -price_of(work, work.pending[index]) * (0.5 + uniform(search))
    sort_by_key(work.pending, work.keys, search.pending)
