"""The best plan that can be put together from routes seen so far, by set partitioning.

The routes of elite plans are tried alone first, since they are few and fit together well. Then all
are, which may give a plan that is unlike any seen. The duals of each try decide which routes the
search collects from then on.
"""

import logging
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsvrp.heuristics.alns.annealer import empty_columns
from dsvrp.heuristics.alns.covering import Covering
from dsvrp.heuristics.alns.encoding import Packed
from dsvrp.heuristics.alns.kernels.compiler.records import Integers, Numbers, Records
from dsvrp.heuristics.alns.kernels.core.state import Columns
from dsvrp.heuristics.alns.kernels.partitioning import CANDIDATE
from dsvrp.model.base.errors import SolverError
from dsvrp.model.solving.arrays import EncodedPlan, concatenate

_SLOTS, _FEWEST_SLOTS = 240, 256  # for each order; in a table
_CODES, _MOST_CODES = 4, 2**23  # of a slot, by the visits of a long route; of all slots
_MARGIN = 4.0  # the most reduced cost of a route worth collecting, in mean legs
_DEAREST = 1e7  # mean legs; beside a greater cost, HiGHS would lose the small ones
_LEAST_GAIN = 1e-6


class _Offers(NamedTuple):
    """Routes, each on every model that can drive it. Those of the best plan come first."""

    routes: Records  # as `ColumnRow`
    codes: NDArray[np.int32]
    route: Integers  # of each offer
    model: Integers
    cost: Numbers


class RoutePool:
    """`tables` has one for each search that runs at a time."""

    def __init__(self, packed: Packed, first: Columns, mean_leg: float, searches: int) -> None:
        """The orders of the `first` routes share their costs, until there are true duals."""
        self._packed, self._unit, count = packed, mean_leg, len(packed.orders)
        self._sizes = np.bincount(packed.vehicles["model"])
        # Two more models stand for leaving out an optional order, and a required one.
        self._duals = np.zeros(count + len(self._sizes) + 2)
        shares = np.zeros(count)
        for route in first.routes[first.routes["length"] > 0]:
            orders = first.codes[route["first"] + route["length"] :][: route["orders"]]
            shares[orders] = min(route["cost"] / mean_leg, _DEAREST) / len(orders)
        self._duals[:count] = np.where(shares > 0, shares, shares.max())
        duals = self._duals[:count] * mean_leg, np.zeros(len(packed.vehicles))
        room = _CODES * max(int(first.routes["length"].max()), 8)
        slots = max(min(_SLOTS * count, _MOST_CODES // room) // searches, _FEWEST_SLOTS)
        self.tables = [empty_columns(slots, room * slots, duals) for _ in range(searches)]
        self.margin = math.inf

    def recombine(
        self, best: Columns, effort: int, deadline: float, rng: Generator, *, elite: bool
    ) -> EncodedPlan | None:
        """A better plan than that of the `best` routes, if one is found."""
        used = [np.flatnonzero(table.routes["length"]) for table in self.tables]
        if elite:
            used = [slots[slots < len(self.tables[0].routes) // 2] for slots in used]
        offers, copies = self._offers(best, used)
        covering, first = self._covering(offers, int((best.routes["length"] > 0).sum()))
        try:
            plan = self._serve_more(covering, first, effort, deadline, rng)
            covering.relax(plan, deadline)
        except SolverError as error:  # the search's own plan stands
            logging.getLogger("dsvrp").warning("Routes were not recombined: %s.", error)
            return None
        plan = covering.improve(plan, _LEAST_GAIN, effort, deadline, int(rng.integers(2**62)))
        if not elite:
            reduced = np.full(len(offers.routes), math.inf)
            np.minimum.at(reduced, offers.route, covering.columns["reduced"][: len(offers.route)])
            self._steer(used, reduced[copies] * self._unit)
        return None if np.array_equal(plan, first) else self._draft(offers, plan)

    def _offers(self, best: Columns, used: list[Integers]) -> tuple[_Offers, Integers]:
        """Also which of their routes stands for each slot in use."""
        found = [best.routes[best.routes["length"] > 0]]
        codes = [best.codes[: best.used[0]]]
        for table, slots in zip(self.tables, used, strict=True):
            found.append(table.routes[:].take(slots))
            found[-1]["first"] += sum(map(len, codes))
            codes.append(table.codes[: table.used[0]])
        seen = concatenate(*found[1:])
        by_cost = np.argsort(seen["cost"], kind="stable")
        _, cheapest, ranks = np.unique(seen["key"][by_cost], return_index=True, return_inverse=True)
        copies = np.empty(len(seen), np.int64)
        copies[by_cost] = len(found[0]) + ranks
        routes = concatenate(found[0], seen.take(by_cost[cheapest]))
        return _Offers(routes, np.concatenate(codes), *self._on_each_model(routes)), copies

    def _on_each_model(self, routes: Records) -> tuple[Integers, Integers, Numbers]:
        fleet, fields = self._packed.vehicles, ("family", "model", "fixed_cost", "distance_cost")
        family, model, fixed, rate = (fleet[name][routes["vehicle"]] for name in fields)
        rest = routes["cost"] - fixed - rate * routes["distance"]
        numbers, models, costs = [np.arange(len(routes))], [model], [routes["cost"]]
        kinds = fleet[np.unique(fleet["model"], return_index=True)[1]]
        for kind in kinds[np.bincount(kinds["family"])[kinds["family"]] > 1]:
            is_other = (family == kind["family"]) & (model != kind["model"])
            fit = np.flatnonzero(is_other & (routes["load"] <= kind["capacity"]))
            numbers.append(fit)
            models.append(np.full(len(fit), kind["model"]))
            driving = kind["distance_cost"] * routes["distance"][fit]
            costs.append(rest[fit] + kind["fixed_cost"] + driving)
        return np.concatenate(numbers), np.concatenate(models), np.concatenate(costs)

    def _covering(self, offers: _Offers, planned: int) -> tuple[Covering, Integers]:
        """With a column for each offer, then one for leaving out each order; and the best plan."""
        orders, count = self._packed.orders.copy(), len(self._packed.orders)
        orders["required"][self._packed.first_orders] = False  # or another could take its place
        orders["penalty"][self._packed.first_orders] = math.inf
        starts = (offers.routes["first"] + offers.routes["length"])[offers.route]
        first = np.append(starts, len(offers.codes) + np.arange(count))
        columns = np.zeros(len(first), CANDIDATE)
        columns["first"] = first
        columns["end"] = first + np.append(offers.routes["orders"][offers.route], [1] * count)
        columns["cost"] = np.minimum(
            np.append(offers.cost, orders["penalty"]) / self._unit, _DEAREST
        )
        columns["model"] = np.append(offers.model, len(self._sizes) + orders["required"])
        entries = np.concatenate([offers.codes.view(np.uint32), np.arange(count, dtype=np.uint32)])
        unserved = np.ones(count, bool)
        for column in columns[:planned]:
            unserved[entries[column["first"] : column["end"]]] = False
        fleet = np.append(self._sizes, [count, (unserved & orders["required"]).sum()])
        plan = np.append(np.arange(planned), len(offers.route) + np.flatnonzero(unserved))
        return Covering(columns, entries, fleet, self._duals), plan

    def _serve_more(
        self, covering: Covering, plan: Integers, effort: int, deadline: float, rng: Generator
    ) -> Integers:
        """Count first, then cost: a fraction of a dear absence would ruin the bound on cost."""
        if not covering.fleet[-1]:
            return plan
        columns = covering.columns.copy()
        absent, gain = columns["model"] == len(covering.fleet) - 1, columns["cost"][plan].sum() + 1
        columns["cost"][absent] = 2 * gain
        counting = Covering(columns, covering.orders, covering.fleet, covering.duals.copy())
        counting.relax(plan, deadline)
        plan = counting.improve(plan, gain, effort, deadline, int(rng.integers(2**62)))
        covering.fleet[-1] = absent[plan].sum()
        return plan

    def _steer(self, used: list[Integers], reduced: Numbers) -> None:
        """Have the tables keep the routes that are good by the new duals."""
        count, models = len(self._packed.orders), self._packed.vehicles["model"]
        parts = np.split(reduced, np.cumsum([len(slots) for slots in used]))
        for table, slots, part in zip(self.tables, used, parts, strict=False):
            table.routes["reduced"][slots] = part
            table.order_duals[:] = self._duals[:count] * self._unit
            table.vehicle_duals[:] = self._duals[count + models] * self._unit
        self.margin = _MARGIN * self._unit

    def _draft(self, offers: _Offers, plan: Integers) -> EncodedPlan:
        models, entries = self._packed.vehicles["model"].tolist(), []
        for offer in plan[plan < len(offers.route)]:
            vehicle, route = models.index(offers.model[offer]), offers.routes[offers.route[offer]]
            models[vehicle] = None
            visits = offers.codes[route["first"] :][: route["length"]]
            entries += [(vehicle, visit) for visit in visits.tolist()]
        vehicles, codes = np.array(entries, np.int64).reshape(-1, 2).T.copy()
        return EncodedPlan(vehicles, codes, np.zeros(len(codes)))
