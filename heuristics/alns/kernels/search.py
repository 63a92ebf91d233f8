"""The search (Eichler 2018, Algorithm 4.3)."""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import (
    by_reference,
    entry,
    inline,
    kernel,
    read_ticks,
)
from dsvrp.heuristics.alns.kernels.core import state
from dsvrp.heuristics.alns.kernels.core.neighbours import need_neighbours
from dsvrp.heuristics.alns.kernels.core.rng import below, log_uniform, uniform
from dsvrp.heuristics.alns.kernels.core.state import (
    NOTHING,
    PICKUP,
    Columns,
    Data,
    SearchRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.operators import exchanges, removers, roulette, tied_orders
from dsvrp.heuristics.alns.kernels.operators.inserter import (
    Repair,
    insert_pending,
    rank_pending,
    shuffle_pending,
)
from dsvrp.heuristics.alns.kernels.operators.prices import adapt_prices, rank_by_price
from dsvrp.heuristics.alns.kernels.routes.columns import collect_touched_routes
from dsvrp.heuristics.alns.kernels.routes.feasibility import restore, tidy_touched
from dsvrp.heuristics.alns.kernels.routes.fleet import refit_saving, refit_touched
from dsvrp.heuristics.alns.kernels.routes.links import charge, enqueue, remove
from dsvrp.heuristics.alns.kernels.routes.undo_log import (
    commit,
    excess,
    recount,
    roll_back,
    save_best,
)
from dsvrp.heuristics.alns.kernels.rules.exact import partner

_EARLY_TIDY = 0.3  # the chance that trips are merged before the repair, and not only after
_EARLY_REFIT = 0.5  # the same for moving routes to cheaper vehicles
_RETRIED = 4  # required orders that the plan lacks, tried again in each iteration
_BY_PRICE = 0.5  # the chance that prices set the order of insertion, if there are any


@entry
def anneal(
    data: Data, work: Workspace, columns: Columns, iterations: int, origin: float, pace: float
) -> None:
    """Run iterations. The search's progress, from 0 to 1, is `origin + pace * iteration`."""
    data, work, columns = by_reference(data), by_reference(work), by_reference(columns)
    search, ticks = work.search[0], read_ticks()
    for _ in range(iterations):
        if search.squeezing and not search.best_missing:
            return
        if search.iteration % roulette.SEGMENT == 0:
            roulette.reweigh(work)
        adapt_prices(work)
        progress = min(origin + pace * search.iteration, 1.0)
        temperature = (
            search.start_temperature
            * (search.end_temperature / search.start_temperature) ** progress
        )
        search.iteration += 1

        # Drawn first, so that a hopeless repair can stop early.
        threshold = -temperature * math.log(1.0 - uniform(search))
        remover = roulette.spin(work)
        seed = _draw_seed(work, remover)
        need_neighbours(data, work, seed)
        _destroy(data, work, remover, _either_end(data, work, remover, seed))
        accepted = _repair(data, work, remover, seed, threshold) and excess(search) < threshold
        if len(columns.routes):
            collect_touched_routes(work, columns, accepted, progress)
        if accepted:
            reward = _accept(work)
        else:
            reward = 0.0
            roll_back(work)
        began, ticks = ticks, read_ticks()
        roulette.credit(work, remover, reward, ticks - began)


@inline
def _draw_seed(work: Workspace, remover: int) -> int:
    search = work.search[0]
    if search.missing and (remover == state.EJECTION or uniform(search) < 0.3):
        return int(work.left_out[below(search, search.left_out)])
    if search.lead != NOTHING and remover != state.EJECTION:
        if uniform(search) < search.persistence:
            return search.lead
        search.lead = NOTHING
    seed = below(search, search.orders)
    if remover == state.EJECTION:
        for _ in range(log_uniform(search, search.orders)):  # the dearest of some unserved orders
            rival = below(search, search.orders)
            dearer = (
                work.stops[seed].planned or work.stops[rival].penalty > work.stops[seed].penalty
            )
            seed = rival if dearer and not work.stops[rival].planned else seed
        return seed
    for _ in range(2):  # where few orders are worth serving, mostly look at those that are
        if not work.stops[seed].planned and uniform(search) < 0.7:
            seed = below(search, search.orders)
    return seed


@inline
def _either_end(data: Data, work: Workspace, remover: int, seed: int) -> int:
    """The seed, or half of the time its pickup. A user's remover knows only orders."""
    pickup = partner(work, seed)
    if pickup == NOTHING or remover >= state.FIRST_CUSTOM or uniform(work.search[0]) < 0.5:
        return seed
    need_neighbours(data, work, pickup)
    return pickup


@inline
def _destroy(data: Data, work: Workspace, remover: int, seed: int) -> None:
    search = work.search[0]
    if work.stops[seed].planned:
        _exchange(data, work, remover, seed)
    if remover >= state.FIRST_CUSTOM:
        removers.remove_by_hook(data, work, seed, remover - state.FIRST_CUSTOM)
    elif state.RANDOM <= remover <= state.IDLE:
        removers.remove_by_metric(data, work, seed, remover)
    elif state.RANDOM_VEHICLE <= remover <= state.EXPENSIVE_VEHICLE:
        removers.remove_vehicle(data, work, seed, remover == state.EXPENSIVE_VEHICLE)
    elif remover == state.LEAST_USED_WAREHOUSE:
        removers.remove_least_used_warehouse(data, work, seed)
    elif remover == state.EJECTION:
        removers.eject(data, work, seed)
    elif remover == state.STRING or uniform(search) < 0.8:
        removers.remove_strings(data, work, seed)
    tied_orders.remove_kin(data, work, seed)
    index = 0
    while index < search.touched:
        restore(data, work, work.touched[index])
        index += 1
    if search.warehouses and uniform(search) < _EARLY_TIDY:
        tidy_touched(data, work)


@inline
def _exchange(data: Data, work: Workspace, remover: int, seed: int) -> None:
    if remover == state.TAIL_EXCHANGE:
        exchanges.exchange_tails(data, work, seed)
    elif remover == state.TRIP_EXCHANGE:
        exchanges.exchange_trips(data, work, seed)
    elif remover == state.NEW_WAREHOUSE:
        exchanges.add_warehouse(data, work, seed)
    elif remover == state.VEHICLE_EXCHANGE:
        exchanges.exchange_vehicles(data, work, seed)
    elif remover == state.REVERSAL:
        exchanges.reverse_run(data, work, seed)


@inline
def _repair(data: Data, work: Workspace, remover: int, seed: int, threshold: float) -> bool:
    search = work.search[0]
    _retry_unserved(work, seed, remover == state.EJECTION)
    tied_orders.retry_predecessors(work)
    if search.mixed and remover != state.VEHICLE_EXCHANGE and uniform(search) < _EARLY_REFIT:
        refit_touched(data, work)
    if remover == state.NEW_ROUTE:
        exchanges.open_route(data, work)
    recount(work)
    shuffle_pending(data, work)
    limit, boost = threshold + (refit_saving(work) if search.mixed else 0.0), 1.0
    if (search.optional or search.has_hook or not search.metric) and uniform(search) < 0.25:
        # Some orders pay or are feasible only together, so let each in and judge the whole.
        boost = math.inf if uniform(search) < 0.2 else 1 + 2 * uniform(search)
        limit = math.inf if boost == math.inf else limit
    # The only road to a missing order may lead by an optional one, which must then go in first.
    paves_a_way = boost > 1 and search.kept_missing > 0 and not search.metric
    if (search.optional or remover == state.EJECTION) and not paves_a_way:
        rank_pending(work, seed if remover == state.EJECTION else NOTHING)
    if search.price_rise and not paves_a_way and uniform(search) < _BY_PRICE:
        rank_by_price(work)
    tied_orders.lead_with_first_orders(work)
    all_gaps = search.missing < search.kept_missing
    if not insert_pending(data, work, Repair(limit, boost, search.blink, all_gaps)):
        return False
    if boost > 1 and search.optional:
        _drop_unprofitable(data, work)
    if not tied_orders.settle_ties(data, work):
        return False
    if search.warehouses:
        tidy_touched(data, work)
    if search.mixed:
        refit_touched(data, work)
    recount(work)
    return True


@inline
def _retry_unserved(work: Workspace, seed: int, widely: bool) -> None:
    """Give the inserter some required orders that the plan lacks, and optional ones nearby."""
    search = work.search[0]
    if search.kept_missing:
        offset = below(search, search.left_out)
        for step in range(min(search.left_out, _RETRIED)):
            _retry(work, work.left_out[(offset + step) % search.left_out])
    if search.optional or search.kept_missing:
        wanted = search.pending + 1 + below(search, int(2 * search.mean_removed))
        for order in work.neighbours[seed]:
            if search.pending < wanted:
                _retry(work, order)
        if widely:  # many small orders may be worth more than the few that were ejected
            offset = below(search, search.orders)
            for step in range(log_uniform(search, min(search.orders, 200))):
                _retry(work, (offset + step) % search.orders)


@kernel
def _retry(work: Workspace, order: int) -> None:
    if work.stops[order].kind == PICKUP:
        order -= work.search[0].pickups
    if not work.stops[order].planned and not work.stops[order].pending:
        charge(work, order, -1)
        enqueue(work, order)


@kernel
def _drop_unprofitable(data: Data, work: Workspace) -> None:
    """Take out again each order just inserted whose detour still costs more than its penalty."""
    search = work.search[0]
    inserted = search.pending
    for index in range(inserted):
        stop = work.stops[work.pending[index]]
        if stop.planned and not stop.required:
            before = work.stops[stop.previous]
            detour = before.leg + stop.leg - data.distance_from[before.place, stop.next_place]
            if work.vehicles[stop.vehicle].distance_cost * detour > stop.penalty:
                remove(data, work, work.pending[index])
                restore(data, work, stop.vehicle)
    for index in range(inserted, search.pending):
        work.stops[work.pending[index]].pending = False
        charge(work, work.pending[index], 1)


@inline
def _accept(work: Workspace) -> float:
    """Accept the working plan. Returns the remover's reward."""
    search = work.search[0]
    change = excess(search)
    changed = abs(change) > search.noise
    if changed and search.pending and search.persistence:
        search.lead = work.pending[below(search, search.pending)]
    commit(work)
    if _beats_best(search):
        save_best(work)
        return roulette.NEW_BEST
    if not changed:
        return 0.0
    return roulette.IMPROVED if change < 0 else roulette.ACCEPTED


@inline
def _beats_best(search: SearchRow) -> bool:
    more_missing = search.missing - search.best_missing
    lead = -search.behind - more_missing * search.required_penalty
    return bool(lead > search.noise)
