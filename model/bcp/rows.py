"""The rows of the master program, and the same as words of bits for the kernels."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.bcp.graph import Mask
from dsvrp.model.bcp.kernels.columns import arc_totals, count_coefficients, route_totals
from dsvrp.model.bcp.kernels.labels import SLOTS, Floats, Words
from dsvrp.model.bcp.routes import RouteSet


@dataclass(frozen=True, eq=False)
class FlowRow:
    """Counts the arcs from `tails` to `heads`, of one `kind` of vehicle or of all.

    It also counts those of the `unserved` orders that are left out. A cut may be dropped again.
    """

    tails: Mask
    heads: Mask
    lower: float = -math.inf
    upper: float = math.inf
    kind: int | None = None
    unserved: Sequence[int] = ()
    is_cut: bool = False


@dataclass(frozen=True, eq=False)
class SubsetRow:
    """Counts every second visit of a route to these orders (Jepsen et al. 2008).

    It forgets an odd visit on any arc outside its `memory` (Pecin et al. 2017), if it has one.
    """

    orders: tuple[int, ...]
    memory: Mask | None = None
    lower: float = -math.inf
    upper: float = math.inf
    is_cut: bool = False


MasterRow = FlowRow | SubsetRow


def mask_of(size: int, members: Iterable[int]) -> Mask:
    mask = np.zeros(size, bool)
    mask[list(members)] = True
    return mask


def packed(masks: Mask) -> Words:
    """The last axis as words of bits."""
    octets = np.zeros((*masks.shape[:-1], -(-masks.shape[-1] // 64) * 8), np.uint8)
    octets[..., : -(-masks.shape[-1] // 8)] = np.packbits(masks, axis=-1, bitorder="little")
    return octets.view("<u8")


def _by_slot(values: NDArray[Any]) -> NDArray[Any]:
    table = np.zeros((-(-len(values) // 64), 64), values.dtype)
    bits = np.arange(len(values))
    table[bits // 64, SLOTS[bits % 64]] = values
    return table


class RowPrices(NamedTuple):
    """Duals as pricing needs them: each kind's reduced arc costs, and the tolls of subsets."""

    arcs: list[Floats]
    keep: Words
    keep_backward: Words
    member: Words
    tolls: Floats

    def of_routes(self, routes: RouteSet) -> Floats:
        """The reduced cost of each route."""
        costs = np.zeros(len(routes))
        for kind, own in routes.by_kind():
            visits = routes.visits[own]
            costs[own] = route_totals(visits, self.arcs[kind], self.keep, self.member, self.tolls)
        return costs


class RowTable:
    """A fixed list of rows, on a graph of so many nodes."""

    def __init__(self, rows: Sequence[MasterRow], nodes: int, orders: int) -> None:
        self.rows, self._nodes = tuple(rows), nodes
        self.lower = np.array([row.lower for row in rows], float)
        self.upper = np.array([row.upper for row in rows], float)
        self.unserved = np.zeros((len(rows), orders))
        is_flow = np.array([isinstance(row, FlowRow) for row in rows], bool)
        self._flow_rows = np.flatnonzero(is_flow).astype(np.int64)
        self._subset_rows = np.flatnonzero(~is_flow).astype(np.int64)
        flows = [row for row in rows if isinstance(row, FlowRow)]
        self._subsets = [row for row in rows if isinstance(row, SubsetRow)]
        for number, row in zip(self._flow_rows, flows, strict=True):
            self.unserved[number, list(row.unserved)] = 1.0
        self._kinds = np.array([-1 if row.kind is None else row.kind for row in flows], int)
        self._tails = self._by_node([row.tails for row in flows])
        self._heads = self._by_node([row.heads for row in flows])
        self._member = self._by_node([mask_of(nodes, row.orders) for row in self._subsets])

    def __len__(self) -> int:
        return len(self.rows)

    def coefficients(self, routes: RouteSet) -> Floats:
        """By route and row."""
        counts = np.zeros((len(routes), len(self)))
        rows = _by_slot(self._flow_rows), _by_slot(self._subset_rows)
        for kind, own in routes.by_kind():
            part, tails = counts[own], self._tails & packed(self._counts(kind))
            masks = tails, self._heads, self._keep, self._member
            count_coefficients(routes.visits[own], *masks, *rows, part)
            counts[own] = part
        return counts

    def prices(self, costs: Sequence[Floats], duals: Floats) -> RowPrices:
        """For these arc costs of each kind."""
        of_flows, tolls = duals[self._flow_rows], -duals[self._subset_rows]
        values, arcs = _by_slot(of_flows), []
        for kind, cost in enumerate(costs):
            tails = self._tails & packed(self._counts(kind) & (of_flows != 0))
            arcs.append(cost - arc_totals(tails, self._heads, values))
        member = self._member & packed(tolls != 0)
        return RowPrices(arcs, self._keep, self._keep_backward, member, _by_slot(tolls))

    def _counts(self, kind: int) -> Mask:
        return np.asarray((self._kinds < 0) | (self._kinds == kind))

    def _by_node(self, masks: Sequence[Mask]) -> Words:
        return packed(np.array(masks, bool).reshape(-1, self._nodes).T)

    @cached_property
    def _keep(self) -> Words:
        keep = np.zeros((self._member.shape[1], self._nodes, self._nodes), np.uint64)
        for bit, row in enumerate(self._subsets):
            word, arcs = keep[bit // 64], True if row.memory is None else row.memory
            np.bitwise_or(word, np.uint64(1 << bit % 64), out=word, where=arcs)
        return keep.transpose(1, 2, 0).copy()

    @cached_property
    def _keep_backward(self) -> Words:
        return self._keep.transpose(1, 0, 2).copy()
