"""The arrays of one search. Kernels allocate nothing, so each list has room for its worst case."""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from dsvrp.heuristics.alns.encoding import Packed, blank_stops
from dsvrp.heuristics.alns.fleet_rules import RuleTables, blank_rules, blank_traffic, note_needs
from dsvrp.heuristics.alns.kernels.compiler.records import Indices, Records, table
from dsvrp.heuristics.alns.kernels.core import state
from dsvrp.heuristics.alns.kernels.core.rule_tables import TIE, Rules, TrafficArrays
from dsvrp.heuristics.alns.kernels.core.state import Workspace
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.ties import tie_rows

_NEIGHBOURS = 40  # listed per order
_FIRST_FITNESS = 0.3
_BYTES = np.dtype((np.void, state.STOP.itemsize))  # numpy copies these far faster than records


def blank_workspace(
    packed: Packed,
    parameters: Parameters,
    orders: Records,
    fleet: NDArray[np.int64],
    room: int,
    tables: RuleTables | None,
) -> Workspace:
    """A plan without routes for these orders and vehicles, with stops for `room` more orders."""
    count, has_warehouses = len(orders) + room, len(packed.data.warehouses) > 0
    pickups = count if tables is not None and tables.terms["paired"].any() else 0
    first_start = count + pickups
    first_stock = first_start + len(fleet)
    # A warehouse stop returns to the stock only when the plan is accepted, and one iteration can
    # replace each of them several times.
    stock = 8 * first_stock + 8 if has_warehouses else 0
    first_end, size = first_stock + stock, first_stock + stock + len(fleet)
    stops, kept_stops = np.zeros(size, _BYTES), np.zeros(size, _BYTES)
    stops[: len(orders)] = orders.view(_BYTES)
    if room or pickups:
        stops[len(orders) : first_start] = blank_stops(room + pickups).view(_BYTES)
    stops[first_start:first_stock] = packed.starts.view(_BYTES)[fleet]
    stops[first_end:] = packed.ends.view(_BYTES)[fleet]
    kept_stops[:first_stock] = stops[:first_stock]

    vehicles = packed.vehicles.take(fleet)
    vehicles["start"] = np.arange(first_start, first_stock)
    vehicles["end"] = np.arange(first_end, size)
    first_free = _chain_siblings(vehicles)
    search = packed.search.take([0])
    search["mixed"] = len(first_free) > len(set(vehicles["family"].tolist()))
    search["orders"], search["stock"], search["gaps_end"] = len(orders), stock, first_stock
    search["optional"], search["lead"] = not orders["required"].all(), state.NOTHING
    for name in ("mean_removed", "longest_string", "blink"):
        search[name] = getattr(parameters, name)
    priors = parameters.priors(has_warehouses=has_warehouses, has_models=len(first_free) > 1)
    search["pickups"], rules = pickups, None
    if tables is not None:
        note_needs(search, tables, vehicles, traffic=packed.traffic)
        # A route has at most one warehouse stop for each order and pickup, and a few under test.
        visits, ties = min(size, 3 * first_start) + 8, np.zeros(0, TIE)
        if search["tied"][0]:
            ties = tie_rows(packed.problem, orders["code"].tolist(), fleet.tolist(), count)
        rules = blank_rules(tables, ties, size, visits, len(fleet), len(packed.data.warehouses))
    listed = pickups + len(orders)
    roulette = np.zeros(len(priors), state.SLOT)
    roulette["prior"], roulette["fitness"] = priors, _FIRST_FITNESS
    scratch = 2 * (size + _NEIGHBOURS) + 4

    return Workspace(
        search=table(search),
        stops=table(stops.view(state.STOP)),
        vehicles=table(vehicles),
        kept_stops=table(kept_stops.view(state.STOP)),
        kept_vehicles=table(np.zeros(len(fleet), state.VEHICLE)),
        best=table(np.empty(size, state.LINK)),
        roulette=table(roulette),
        neighbours=np.empty((listed, min(listed, _NEIGHBOURS)), np.uint32),
        has_neighbours=np.zeros(listed, np.bool_),
        touched=np.empty(len(fleet), np.uint32),
        removed=np.empty(2 * size, np.uint32),
        pending=np.empty(2 * count, np.uint32),
        left_out=np.empty(count, np.uint32),
        prices=np.full(count, np.inf),
        first_free=first_free,
        rules=cast(Rules, rules),
        traffic=cast(
            TrafficArrays, None if packed.periods is None else blank_traffic(packed.periods)
        ),
        spares=np.empty(len(fleet), np.uint32),
        stock=np.arange(first_end - 1, first_stock - 1, -1, dtype=np.uint32),
        shortlist=np.empty(scratch, np.uint32),
        keys=np.empty(scratch),
        message=np.empty(size + 2, np.int64),
    )


def _chain_siblings(vehicles: Records) -> Indices:
    """Number the models from 0, and link the vehicles of each. Returns the first of each."""
    models = vehicles["model"].tolist()
    first, siblings = dict.fromkeys(models, len(models)), [0] * len(models)
    for vehicle in reversed(range(len(models))):
        siblings[vehicle], first[models[vehicle]] = first[models[vehicle]], vehicle
    numbers = {model: number for number, model in enumerate(first)}
    vehicles["sibling"], vehicles["model"] = siblings, [numbers[model] for model in models]
    return np.array(list(first.values()), np.uint32)
