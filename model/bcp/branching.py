"""Splitting a node in two, by whichever choice raises both halves' programs most."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsvrp.model.bcp.kernels.labels import Floats
from dsvrp.model.bcp.master import ZERO, Master, MasterSolution
from dsvrp.model.bcp.rows import FlowRow, MasterRow, SubsetRow, mask_of
from dsvrp.model.bcp.tuning import BcpTuning

_FRACTIONAL = 1e-4


class BranchChoice(NamedTuple):
    """A row without limits, its value, which is whole in any plan, and how promising it looks."""

    row: MasterRow
    value: float
    appeal: float

    def halves(self) -> list[MasterRow]:
        most = math.ceil(self.value - _FRACTIONAL) - 1
        return [replace(self.row, upper=most), replace(self.row, lower=most + 1)]


def split(
    master: Master, solution: MasterSolution, level: float, tuning: BcpTuning,
    check_stop: Callable[[], None], *, has_pool: bool,
) -> list[MasterRow]:  # fmt: skip
    """The rows of two branches, the cheaper first; none if there is nothing to branch on."""
    groups = [_totals(master, solution), _orders(master, solution), _edges(master, solution)]
    if has_pool:
        groups.append(_pairs(master, solution))
    ranked = [sorted(group, key=lambda choice: -choice.appeal) for group in groups]
    count = tuning.candidates
    shares = (count // 4, count // 4, count // 2 if has_pool else count, count // 2)
    choices = [c for own, most in zip(ranked, shares, strict=False) for c in own[: max(most, 1)]]
    if not choices and not has_pool:
        choices = _whole_arcs(master, solution)[:1]
    best, chosen, now = -1.0, [], master.solve().cost
    for choice in choices:
        check_stop()
        halves = choice.halves()
        costs = master.costs_with(halves, tuning.pivots)
        low, high = (max(min(cost - now, 2 * (level - now)), ZERO) for cost in costs)
        if low * high > best:
            best, chosen = low * high, halves if costs[0] < costs[1] else halves[::-1]
    return chosen


def _doubt(values: Floats) -> Floats:
    """How far each value is from a whole number; 0 if it counts as one."""
    distance = np.abs(values - np.round(values))
    return np.where(distance > _FRACTIONAL, distance, 0.0)


def _totals(master: Master, solution: MasterSolution) -> Iterator[BranchChoice]:
    """The vehicles of all kinds and of each, and the stops at all warehouses and at each."""
    model, anywhere = master.model, np.ones(master.model.nodes, bool)
    start, sites = mask_of(model.nodes, [model.nodes - 1]), range(model.orders, model.nodes - 1)
    rows = [FlowRow(start, anywhere)]
    if len(model.graphs) > 1:
        rows += [FlowRow(start, anywhere, kind=kind) for kind in range(len(model.graphs))]
    rows += [FlowRow(anywhere, mask_of(model.nodes, [site])) for site in sites]
    if len(sites) > 1:
        rows.append(FlowRow(anywhere, mask_of(model.nodes, sites)))
    for row in rows:
        own = np.where((solution.routes.kinds == row.kind) | (row.kind is None), solution.values, 0)
        value = solution.routes.flows(own)[np.outer(row.tails, row.heads)].sum()
        if doubt := float(_doubt(value)):
            yield BranchChoice(row, float(value), doubt)


def _orders(master: Master, solution: MasterSolution) -> Iterator[BranchChoice]:
    """Whether an order is served at all, or by one kind of vehicle."""
    model, anywhere = master.model, np.ones(master.model.nodes, bool)
    visits = solution.routes.counts(model.orders) * solution.values[:, None]
    kinds = solution.routes.by_kind() if len(model.graphs) > 1 else []
    for kind, own in [(None, slice(None)), *kinds]:
        served = visits[own].sum(axis=0)
        for order in np.flatnonzero(doubts := _doubt(served)).tolist():
            row = FlowRow(anywhere, mask_of(model.nodes, [order]), kind=kind)
            yield BranchChoice(row, served[order], doubts[order])


def _edges(master: Master, solution: MasterSolution) -> Iterator[BranchChoice]:
    """Whether two orders follow each other either way round; or else an arc as such."""
    model, flows = master.model, solution.routes.flows(solution.values)
    is_order = np.arange(model.nodes) < model.orders
    is_edge = np.outer(is_order, is_order) & (_doubt(flows + flows.T) > 0)
    values = np.where(is_edge, np.triu(flows + flows.T), flows)
    costs, doubts = np.min(model.costs, axis=0), _doubt(values)
    for i, j in np.argwhere(doubts).tolist():
        tails, heads = ([i, j], [i, j]) if is_edge[i, j] else ([i], [j])
        row = FlowRow(mask_of(model.nodes, tails), mask_of(model.nodes, heads))
        length = min(costs[i, j], costs[j, i]) if is_edge[i, j] else costs[i, j]
        yield BranchChoice(row, values[i, j], doubts[i, j] * math.sqrt(1 + length))


def _pairs(master: Master, solution: MasterSolution) -> Iterator[BranchChoice]:
    """Whether two orders share a route (Ryan and Foster 1981), which labels could not follow."""
    visits = solution.routes.counts(master.model.orders)
    together = np.triu(np.einsum("r,ri,rj->ij", solution.values, visits, visits), 1)
    doubts = _doubt(together)
    for i in np.flatnonzero(doubts.any(axis=1)).tolist():
        j = int(doubts[i].argmax())
        yield BranchChoice(SubsetRow((i, j)), together[i, j], doubts[i, j])


def _whole_arcs(master: Master, solution: MasterSolution) -> list[BranchChoice]:
    """Routes can swap trips at a warehouse, and be fractional though every arc is whole.

    To settle those arcs one by one leaves a graph whose routes are few enough to be listed.
    """
    nodes, flows = master.model.nodes, solution.routes.flows(solution.values)
    settled = {
        (int(row.tails.argmax()), int(row.heads.argmax()))
        for row in master.table.rows
        if isinstance(row, FlowRow) and row.lower > 0 and row.tails.sum() == row.heads.sum() == 1
    }
    return [
        BranchChoice(FlowRow(mask_of(nodes, [i]), mask_of(nodes, [j])), flows[i, j], 0.0)
        for i, j in np.argwhere(flows > 0.5).tolist()
        if min(i, j) < master.model.orders and (i, j) not in settled
    ]
