"""The search (Eichler 2018, Algorithm 4.3), and the other entries from Python."""

import math

from dsvrp.heuristics.alns.kernels import exchanges, removers, roulette, state
from dsvrp.heuristics.alns.kernels.columns import collect_touched_routes
from dsvrp.heuristics.alns.kernels.feasibility import restore, tidy_trips
from dsvrp.heuristics.alns.kernels.inserter import Repair, excess, insert_pending, shuffle_pending
from dsvrp.heuristics.alns.kernels.jit import entry, inline, kernel
from dsvrp.heuristics.alns.kernels.journal import commit, roll_back, save_best
from dsvrp.heuristics.alns.kernels.neighbours import need_neighbours
from dsvrp.heuristics.alns.kernels.records import Integers, Numbers, Table
from dsvrp.heuristics.alns.kernels.replay import let_time_pass
from dsvrp.heuristics.alns.kernels.rng import below, uniform
from dsvrp.heuristics.alns.kernels.routes import (
    charge,
    enqueue,
    link,
    put_after,
    put_warehouse_after,
    remove,
    touch,
)
from dsvrp.heuristics.alns.kernels.state import Columns, Data, Search, Stop, Workspace

_NOISE = 1e-7  # a change in cost below this is no change
_EARLY_TIDY = 0.3  # the chance that trips are merged before the repair, and not only after
_RETRIED = 4  # required orders that the plan lacks, tried again in each iteration


@entry
def anneal(
    data: Data, work: Workspace, columns: Columns, iterations: int, origin: float, pace: float
) -> None:
    """Run iterations. The search's progress, from 0 to 1, is `origin + pace * iteration`."""
    search = work.search[0]
    for _ in range(iterations):
        if search.iteration % roulette.SEGMENT == 0:
            roulette.reweigh(work)
        progress = min(origin + pace * search.iteration, 1.0)
        temperature = (
            search.start_temperature
            * (search.end_temperature / search.start_temperature) ** progress
        )
        search.iteration += 1

        # Drawn first, so that a hopeless repair can stop early.
        threshold = -temperature * math.log(1.0 - uniform(search))
        remover, seed = roulette.spin(work), _draw_seed(work)
        need_neighbours(data, work, seed)
        _destroy(data, work, remover, seed)
        if _repair(data, work, seed, threshold) and excess(search) < threshold:
            work.roulette[remover].score += _accept(work, columns)
        else:
            roll_back(work)


@inline
def _draw_seed(work: Workspace) -> int:
    search = work.search[0]
    if search.missing and uniform(search) < 0.3:
        return int(work.left_out[below(search, search.left_out)])
    seed = below(search, search.orders)
    for _ in range(2):  # where few orders are worth serving, mostly look at those that are
        if not work.stops[seed].planned and uniform(search) < 0.7:
            seed = below(search, search.orders)
    return seed


@inline
def _destroy(data: Data, work: Workspace, remover: int, seed: int) -> None:
    search, planned = work.search[0], work.stops[seed].planned
    if remover == state.TAIL_EXCHANGE and planned:
        exchanges.exchange_tails(data, work, seed)
    elif remover == state.TRIP_EXCHANGE and planned:
        exchanges.exchange_trips(data, work, seed)
    elif remover == state.NEW_WAREHOUSE and planned:
        exchanges.add_warehouse(data, work, seed)

    if remover >= state.FIRST_CUSTOM:
        removers.remove_by_hook(data, work, seed, remover - state.FIRST_CUSTOM)
    elif state.RANDOM <= remover <= state.IDLE:
        removers.remove_by_metric(data, work, seed, remover)
    elif remover in (state.RANDOM_VEHICLE, state.EXPENSIVE_VEHICLE):
        removers.remove_vehicle(data, work, seed, remover == state.EXPENSIVE_VEHICLE)
    elif remover == state.LEAST_USED_WAREHOUSE:
        removers.remove_least_used_warehouse(data, work, seed)
    elif remover == state.STRING or uniform(search) < 0.8:
        removers.remove_strings(data, work, seed)
    for index in range(search.touched):
        restore(data, work, work.touched[index])
    if search.warehouses and uniform(search) < _EARLY_TIDY:
        _tidy(data, work)


@inline
def _repair(data: Data, work: Workspace, seed: int, threshold: float) -> bool:
    search = work.search[0]
    _retry_unserved(data, work, seed)
    shuffle_pending(data, work)
    repair = Repair(threshold, 1.0, search.blink, search.missing < search.kept_missing)
    if (search.optional or not search.metric or search.has_rules) and uniform(search) < 0.25:
        # Some orders pay or are feasible only together, so let each in and judge the whole.
        boost = math.inf if uniform(search) < 0.2 else 1 + 2 * uniform(search)
        limit = math.inf if boost == math.inf else threshold
        repair = Repair(limit, boost, repair.blink, repair.all_gaps)
    if not insert_pending(data, work, repair):
        return False
    if repair.boost > 1 and search.optional:
        _drop_unprofitable(data, work)
    if search.warehouses:
        _tidy(data, work)
    return True


@inline
def _retry_unserved(data: Data, work: Workspace, seed: int) -> None:
    """Give the inserter some required orders that the plan lacks, and optional ones nearby."""
    search = work.search[0]
    if search.kept_missing:
        offset = below(search, search.left_out)
        for step in range(min(search.left_out, _RETRIED)):
            _retry(work, work.left_out[(offset + step) % search.left_out])
    if search.optional or search.kept_missing:
        nearest = work.neighbours[seed]
        wanted = search.pending + 1 + below(search, int(2 * search.mean_removed))
        for order in nearest:
            if search.pending < wanted:
                _retry(work, order)


@inline
def _retry(work: Workspace, order: int) -> None:
    stop = work.stops[order]
    if not stop.planned and not stop.pending:
        charge(work.search[0], stop, -1)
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
            if detour > stop.penalty:
                remove(data, work, work.pending[index])
                restore(data, work, stop.vehicle)
    for index in range(inserted, search.pending):
        work.stops[work.pending[index]].pending = False
        charge(search, work.stops[work.pending[index]], 1)


@inline
def _tidy(data: Data, work: Workspace) -> None:
    for index in range(work.search[0].touched):
        tidy_trips(data, work, work.touched[index])


@inline
def _accept(work: Workspace, columns: Columns) -> float:
    """Accept the working plan. Returns the remover's reward."""
    search = work.search[0]
    change = excess(search)
    near_best = search.cost < search.best_cost + search.column_margin
    if len(columns.routes) and near_best and abs(change) > _NOISE and not search.missing:
        collect_touched_routes(work, columns)
    commit(work)
    if _beats_best(search):
        save_best(work)
        return roulette.NEW_BEST
    if change < -_NOISE:
        return roulette.IMPROVED
    return roulette.ACCEPTED if change > _NOISE else 0.0


@inline
def _beats_best(search: Search) -> bool:
    more_missing = search.missing - search.best_missing
    return bool(search.cost - search.best_cost + more_missing * search.required_penalty < -_NOISE)


@entry
def load(data: Data, work: Workspace, vehicles: Integers, visits: Integers, tidy: bool) -> None:
    """Lay out a draft in a blank plan, and mend it. Every order that it lacks becomes pending."""
    search = work.search[0]
    for vehicle in range(len(work.vehicles)):
        route = work.vehicles[vehicle]
        work.stops[route.start].vehicle = work.stops[route.end].vehicle = vehicle
        link(data, work.stops, route.start, route.end)
        touch(work, vehicle)
    for index in range(len(visits)):
        gap, visit = work.stops[work.vehicles[vehicles[index]].end].previous, visits[index]
        if visit < 0 and search.stock > search.orders:
            put_warehouse_after(data, work, gap, ~visit)
        elif visit >= 0 and not work.stops[visit].planned:
            put_after(data, work, gap, visit)
    for vehicle in range(len(work.vehicles)):
        restore(data, work, vehicle)
    if search.warehouses and tidy:
        _tidy(data, work)
    search.pending = 0
    for required in (True, False):
        for order in range(search.orders):
            if not work.stops[order].planned and work.stops[order].required == required:
                enqueue(work, order)


@entry
def complete(
    data: Data,
    work: Workspace,
    samples: Table[Stop],
    ends: Integers,
    replay: bool,
    left_out: Integers,
    costs: Numbers,
) -> None:
    """Insert the pending orders, and accept that plan. Then try each scenario on it in turn.

    The samples of scenario `s` end at `ends[s]`; they borrow the stops after the last order.
    """
    search, repair = work.search[0], Repair(math.inf, 1.0, 0.0, True)
    insert_pending(data, work, repair)
    commit(work)
    save_best(work)
    for scenario in range(len(ends)):
        first = ends[scenario - 1] if scenario else 0
        for index in range(ends[scenario] - first):
            number = search.orders + index
            work.stops[number] = work.kept_stops[number] = samples[first + index]
            if replay:
                let_time_pass(data, work, work.stops[number].known)
            enqueue(work, number)
            insert_pending(data, work, repair)
            search.pending = 0
            left_out[scenario] += not work.stops[number].planned
        costs[scenario] = search.cost
        roll_back(work)


@entry
def export_best(work: Workspace, vehicles: Integers, visits: Integers, begins: Numbers) -> int:
    """Write the best plan as a draft of the whole problem. Returns its length."""
    length = 0
    for vehicle in range(len(work.vehicles)):
        route = work.vehicles[vehicle]
        number = work.best[route.start].next
        while number != route.end:
            stop = work.best[number]
            vehicles[length], visits[length], begins[length] = route.number, stop.code, stop.begin
            number, length = stop.next, length + 1
    return length


@entry
def forget_best(work: Workspace) -> None:
    save_best(work)
