"""The search (Eichler 2018, Algorithm 4.3), and the other entries from Python."""

import math

import numpy as np
from numpy.typing import NDArray

from dsvrp.heuristics.alns.kernels import exchanges, removers, roulette, state
from dsvrp.heuristics.alns.kernels.chance import below, uniform
from dsvrp.heuristics.alns.kernels.inserter import Mood, excess, insert_pending, shuffle_pending
from dsvrp.heuristics.alns.kernels.jit import entry, inline, kernel
from dsvrp.heuristics.alns.kernels.journal import commit, roll_back, save_best
from dsvrp.heuristics.alns.kernels.mending import mend, tidy_trips
from dsvrp.heuristics.alns.kernels.neighbours import need_neighbours
from dsvrp.heuristics.alns.kernels.pooling import pool_touched_routes
from dsvrp.heuristics.alns.kernels.replay import let_time_pass
from dsvrp.heuristics.alns.kernels.routes import (
    charge,
    enqueue,
    link,
    put_after,
    put_warehouse_after,
    remove,
    touch,
)
from dsvrp.heuristics.alns.kernels.state import Data, Numbers, Plan, Pool, Record, Records

Integers = NDArray[np.int64]

_NOISE = 1e-7  # a change in cost below this is no change
_EARLY_TIDY = 0.3  # the chance that trips are merged before the repair, and not only after
_RETRIED = 4  # required orders that the plan lacks, tried again in each iteration


@entry
def anneal(data: Data, plan: Plan, pool: Pool, iterations: int, origin: float, pace: float) -> None:
    """Run iterations. The search's progress, from 0 to 1, is `origin + pace * iteration`."""
    search = plan.search[0]
    for _ in range(iterations):
        if search.iteration % roulette.SEGMENT == 0:
            roulette.reweigh(plan)
        progress = min(origin + pace * search.iteration, 1.0)
        temperature = search.hot * (search.cold / search.hot) ** progress
        search.iteration += 1

        # Drawn first, so that a hopeless repair can stop early.
        threshold = -temperature * math.log(1.0 - uniform(search))
        remover, seed = roulette.spin(plan), _draw_seed(plan)
        need_neighbours(data, plan, seed)
        _ruin(data, plan, remover, seed)
        if _recreate(data, plan, seed, threshold) and excess(search) < threshold:
            plan.roulette[remover].score += _accept(plan, pool)
        else:
            roll_back(plan)


@inline
def _draw_seed(plan: Plan) -> int:
    search = plan.search[0]
    if search.missing and uniform(search) < 0.3:
        return int(plan.left_out[below(search, search.left_out)])
    seed = below(search, search.orders)
    for _ in range(2):  # where few orders are worth serving, mostly look at those that are
        if not plan.stops[seed].planned and uniform(search) < 0.7:
            seed = below(search, search.orders)
    return seed


@inline
def _ruin(data: Data, plan: Plan, remover: int, seed: int) -> None:
    search, planned = plan.search[0], plan.stops[seed].planned
    if remover == state.TAIL_EXCHANGE and planned:
        exchanges.exchange_tails(data, plan, seed)
    elif remover == state.TRIP_EXCHANGE and planned:
        exchanges.exchange_trips(data, plan, seed)
    elif remover == state.NEW_WAREHOUSE and planned:
        exchanges.add_warehouse(data, plan, seed)

    if remover >= state.FIRST_CUSTOM:
        removers.remove_by_hook(data, plan, seed, remover - state.FIRST_CUSTOM)
    elif state.RANDOM <= remover <= state.IDLE:
        removers.remove_by_metric(data, plan, seed, remover)
    elif remover in (state.RANDOM_VEHICLE, state.EXPENSIVE_VEHICLE):
        removers.remove_vehicle(data, plan, seed, remover == state.EXPENSIVE_VEHICLE)
    elif remover == state.LEAST_USED_WAREHOUSE:
        removers.remove_least_used_warehouse(data, plan, seed)
    elif remover == state.STRING or uniform(search) < 0.8:
        removers.remove_strings(data, plan, seed)
    for index in range(search.touched):
        mend(data, plan, plan.touched[index])
    if search.warehouses and uniform(search) < _EARLY_TIDY:
        _tidy(data, plan)


@inline
def _recreate(data: Data, plan: Plan, seed: int, threshold: float) -> bool:
    search = plan.search[0]
    _retry_unserved(data, plan, seed)
    shuffle_pending(data, plan)
    mood = Mood(threshold, 1.0, search.blink, search.missing < search.kept_missing)
    if (search.optional or not search.metric or search.has_rules) and uniform(search) < 0.25:
        # Some orders pay or are feasible only together, so let each in and judge the whole.
        generosity = math.inf if uniform(search) < 0.2 else 1 + 2 * uniform(search)
        limit = math.inf if generosity == math.inf else threshold
        mood = Mood(limit, generosity, mood.blink, mood.thorough)
    if not insert_pending(data, plan, mood):
        return False
    if mood.generosity > 1 and search.optional:
        _drop_unprofitable(data, plan)
    if search.warehouses:
        _tidy(data, plan)
    return True


@inline
def _retry_unserved(data: Data, plan: Plan, seed: int) -> None:
    """Give the inserter some required orders that the plan lacks, and optional ones nearby."""
    search = plan.search[0]
    if search.kept_missing:
        offset = below(search, search.left_out)
        for step in range(min(search.left_out, _RETRIED)):
            _retry(plan, plan.left_out[(offset + step) % search.left_out])
    if search.optional or search.kept_missing:
        nearest = plan.neighbours[seed]
        wanted = search.pending + 1 + below(search, int(2 * search.mean_removed))
        for order in nearest:
            if search.pending < wanted:
                _retry(plan, order)


@inline
def _retry(plan: Plan, order: int) -> None:
    stop = plan.stops[order]
    if not stop.planned and not stop.pending:
        charge(plan.search[0], stop, -1)
        enqueue(plan, order)


@kernel
def _drop_unprofitable(data: Data, plan: Plan) -> None:
    """Take out again each order just inserted whose detour still costs more than its penalty."""
    search = plan.search[0]
    inserted = search.pending
    for index in range(inserted):
        stop = plan.stops[plan.pending[index]]
        if stop.planned and not stop.required:
            before = plan.stops[stop.previous]
            detour = before.leg + stop.leg - data.distance_from[before.place, stop.next_place]
            if detour > stop.penalty:
                remove(data, plan, plan.pending[index])
                mend(data, plan, stop.vehicle)
    for index in range(inserted, search.pending):
        plan.stops[plan.pending[index]].pending = False
        charge(search, plan.stops[plan.pending[index]], 1)


@inline
def _tidy(data: Data, plan: Plan) -> None:
    for index in range(plan.search[0].touched):
        tidy_trips(data, plan, plan.touched[index])


@inline
def _accept(plan: Plan, pool: Pool) -> float:
    """Accept the working plan. Returns the remover's reward."""
    search = plan.search[0]
    change = excess(search)
    near_best = search.cost < search.best_cost + search.pool_margin
    if len(pool.routes) and near_best and abs(change) > _NOISE and not search.missing:
        pool_touched_routes(plan, pool)
    commit(plan)
    if _beats_best(search):
        save_best(plan)
        return roulette.NEW_BEST
    if change < -_NOISE:
        return roulette.IMPROVED
    return roulette.ACCEPTED if change > _NOISE else 0.0


@inline
def _beats_best(search: Record) -> bool:
    more_missing = search.missing - search.best_missing
    return bool(search.cost - search.best_cost + more_missing * search.required_penalty < -_NOISE)


@entry
def load(data: Data, plan: Plan, vehicles: Integers, visits: Integers, tidy: bool) -> None:
    """Lay out a draft in a blank plan, and mend it. Every order that it lacks becomes pending."""
    search = plan.search[0]
    for vehicle in range(len(plan.vehicles)):
        route = plan.vehicles[vehicle]
        plan.stops[route.start].vehicle = plan.stops[route.end].vehicle = vehicle
        link(data, plan.stops, route.start, route.end)
        touch(plan, vehicle)
    for index in range(len(visits)):
        gap, visit = plan.stops[plan.vehicles[vehicles[index]].end].previous, visits[index]
        if visit < 0 and search.stock > search.orders:
            put_warehouse_after(data, plan, gap, ~visit)
        elif visit >= 0 and not plan.stops[visit].planned:
            put_after(data, plan, gap, visit)
    for vehicle in range(len(plan.vehicles)):
        mend(data, plan, vehicle)
    if search.warehouses and tidy:
        _tidy(data, plan)
    search.pending = 0
    for required in (True, False):
        for order in range(search.orders):
            if not plan.stops[order].planned and plan.stops[order].required == required:
                enqueue(plan, order)


@entry
def complete(
    data: Data,
    plan: Plan,
    samples: Records,
    ends: Integers,
    replay: bool,
    left_out: Integers,
    costs: Numbers,
) -> None:
    """Insert the pending orders, and accept that plan. Then try each scenario on it in turn.

    The samples of scenario `s` end at `ends[s]`; they borrow the stops after the last order.
    """
    search, mood = plan.search[0], Mood(math.inf, 1.0, 0.0, True)
    insert_pending(data, plan, mood)
    commit(plan)
    save_best(plan)
    for scenario in range(len(ends)):
        first = ends[scenario - 1] if scenario else 0
        for index in range(ends[scenario] - first):
            number = search.orders + index
            plan.stops[number] = plan.kept_stops[number] = samples[first + index]
            if replay:
                let_time_pass(data, plan, plan.stops[number].known)
            enqueue(plan, number)
            insert_pending(data, plan, mood)
            search.pending = 0
            left_out[scenario] += not plan.stops[number].planned
        costs[scenario] = search.cost
        roll_back(plan)


@entry
def export_best(plan: Plan, vehicles: Integers, visits: Integers, begins: Numbers) -> int:
    """Write the best plan as a draft of the whole problem. Returns its length."""
    length = 0
    for vehicle in range(len(plan.vehicles)):
        route = plan.vehicles[vehicle]
        number = plan.best[route.start].next
        while number != route.end:
            stop = plan.best[number]
            vehicles[length], visits[length], begins[length] = route.number, stop.code, stop.begin
            number, length = stop.next, length + 1
    return length


@entry
def forget_best(plan: Plan) -> None:
    save_best(plan)
