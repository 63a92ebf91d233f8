"""What is minimised, in units in which a short leg costs about the same in every problem."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsvrp.model.bcp.graph import PricingGraph
from dsvrp.model.bcp.kernels.labels import Floats
from dsvrp.model.bcp.routes import RouteSet
from dsvrp.model.bcp.rows import FlowRow, MasterRow, mask_of
from dsvrp.model.domain.problem import Problem

SHORT_LEG = 8.0
_NEAR_ARCS = 4
_DEAREST_PLAN, _DEAREST_TERM = 1e9, 1e12  # HiGHS loses its accuracy beyond these
_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE = 1e-5, 1e-9


@dataclass(frozen=True)
class SetPartitioning:
    """Each order is on one route or left out, and at most `allowance` of the `required` are.

    `costs` has each kind's arc costs, and `penalties` what it costs to leave each order out. Both
    are `scale` times the problem's.
    """

    graphs: Sequence[PricingGraph]
    costs: Sequence[Floats]
    penalties: Floats
    required: Sequence[int]
    allowance: int
    scale: float
    is_count: bool = False

    @classmethod
    def of_cost(
        cls, problem: Problem, graphs: Sequence[PricingGraph], known: float
    ) -> SetPartitioning:
        """`known` is the cost of some plan."""
        penalties = np.array([order.penalty or 0.0 for order in problem.orders], float)
        legs = [np.where(g.cost > 0, g.cost, np.inf).min(axis=0) for g in graphs]
        short = np.min(legs, axis=0)
        short = short[short < np.inf] if (short < np.inf).any() else penalties[penalties > 0]
        wanted = SHORT_LEG / float(np.median(short)) if len(short) else 1.0
        scale = 2.0 ** round(math.log2(min(wanted, _DEAREST_PLAN / known) if known else wanted))
        costs = [_capped(graph.cost * scale) for graph in graphs]
        required = [n for n, order in enumerate(problem.orders) if order.penalty is None]
        return cls(graphs, costs, _capped(penalties * scale), required, len(required), scale)

    def of_count(self) -> SetPartitioning:
        """The same routes, with the number of required orders left out as the cost."""
        costs = [np.where(cost < np.inf, 0.0, np.inf) for cost in self.costs]
        penalties = np.where(mask_of(self.orders, self.required), SHORT_LEG, 0.0)
        return replace(self, costs=costs, penalties=penalties, scale=SHORT_LEG, is_count=True)

    @property
    def orders(self) -> int:
        return len(self.penalties)

    @property
    def nodes(self) -> int:
        return len(self.costs[0])

    @property
    def fleet(self) -> Floats:
        return np.array([len(graph.vehicles) for graph in self.graphs], float)

    def rows(self) -> list[MasterRow]:
        """One for each order, then the allowance, then one for each kind of vehicle."""
        nodes, start = self.nodes, mask_of(self.nodes, [self.nodes - 1])
        anywhere = np.ones(nodes, bool)
        rows: list[MasterRow] = [
            FlowRow(anywhere, mask_of(nodes, [order]), 1, 1, unserved=[order])
            for order in range(self.orders)
        ]
        rows.append(FlowRow(~anywhere, ~anywhere, upper=self.allowance, unserved=self.required))
        for kind, graph in enumerate(self.graphs):
            least = len(graph.vehicles) if graph.vehicles[0].must_drive else -math.inf
            rows.append(FlowRow(start, anywhere, least, len(graph.vehicles), kind))
        return rows

    def route_costs(self, routes: RouteSet) -> Floats:
        costs = np.zeros(len(routes))
        for kind, own in routes.by_kind():
            heads = routes.visits[own]
            tails = np.roll(heads, 1, axis=1)
            is_arc = (tails != routes.terminal) | (np.arange(heads.shape[1]) == 0)
            costs[own] = self.costs[kind][tails, heads].sum(axis=1, where=is_arc)
        return costs

    @cached_property
    def ceiling(self) -> float:
        """More than any solution costs: each order, warehouse stop and end has one arc into it."""
        dearest = np.max([np.where(c < np.inf, c, 0.0).max(axis=0) for c in self.costs], axis=0)
        reload = dearest[self.orders : -1].max(initial=0.0)
        served = np.maximum(dearest[: self.orders] + reload, self.penalties).sum()
        return 1.01 * float(served + self.fleet.sum() * (dearest[-1] + reload)) + SHORT_LEG

    def first_bound(self) -> float:
        """Each order costs its cheapest arc or its penalty, but for those that may be left out."""
        least = np.min([cost.min(axis=0) for cost in self.costs], axis=0)[: self.orders]
        is_required = mask_of(self.orders, self.required)
        needed = np.sort(least[is_required])[: len(self.required) - self.allowance]
        return float(needed.sum() + np.minimum(least, self.penalties)[~is_required].sum())

    def guess_duals(self, routes: RouteSet) -> Floats:
        """For the first rows: what these routes cost, shared out by each order's shortest arcs."""
        cost = np.min(self.costs, axis=0)
        nearest = np.sort(np.minimum(cost, cost.T)[: self.orders], axis=1)[:, :_NEAR_ARCS]
        weights = np.where(nearest < np.inf, nearest, 0.0).sum(axis=1) + SHORT_LEG
        served = weights @ routes.counts(self.orders).any(axis=0)
        shares = weights * (0.9 * self.route_costs(routes).sum() / served if served else 0.0)
        return np.concatenate([shares, [-shares.max(initial=0.0)], np.zeros(len(self.graphs))])

    @cached_property
    def unit(self) -> float:
        """What all costs are multiples of; 0 if there is no such number worth having."""
        terms = np.concatenate([*(cost[cost < np.inf] for cost in self.costs), self.penalties])
        for digits in range(5):
            counts = terms / self.scale * 10**digits
            whole = np.round(counts)
            if whole.max(initial=0) < 2**40 and np.allclose(counts, whole, rtol=1e-13, atol=0):
                return int(np.gcd.reduce(whole.astype(np.int64))) * self.scale / 10.0**digits
        return 0.0

    def rounded_up(self, bound: float) -> float:
        if not math.isfinite(bound) or self.unit < 10 * tolerance(bound):
            return bound
        return math.ceil((bound - tolerance(bound)) / self.unit) * self.unit

    def level(self, cutoff: float) -> float:
        """A bound above this shows that no solution costs less than `cutoff`."""
        if self.unit < 10 * tolerance(cutoff):
            return cutoff - tolerance(cutoff)
        return self.rounded_up(cutoff) - self.unit + 2 * tolerance(cutoff)


def tolerance(cost: float) -> float:
    """By how much two costs may differ and still count as the same."""
    return _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * abs(cost)


def _capped(costs: Floats) -> Floats:
    return np.where(costs < np.inf, np.minimum(costs, _DEAREST_TERM), np.inf)
