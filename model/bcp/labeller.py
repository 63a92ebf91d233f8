"""Running the labelling kernels for one kind of vehicle, within a limit on memory."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.bcp.graph import Mask, PricingGraph
from dsvrp.model.bcp.kernels import columns, joins, labels
from dsvrp.model.bcp.kernels.columns import Visits
from dsvrp.model.bcp.kernels.labelling import LabellingLimits, LabellingScratch, label_all
from dsvrp.model.bcp.kernels.labels import Direction, Floats, LabelTable, Resources, Words
from dsvrp.model.bcp.rows import RowPrices, packed
from dsvrp.model.bcp.tuning import BcpTuning, QuickPricing

UNLIMITED = 2**62

_FIRST_BYTES, _GROWTH = 2**21, 4
_AHEAD, _BEHIND, _SCRATCH = range(3)
_LABELS_PER_BATCH = 4


class SearchStopped(Exception):  # noqa: N818 (it is no error)
    """The time is over, or Ctrl-C was pressed."""


class TooManyLabels(Exception):  # noqa: N818
    """Labelling would take more memory or work than it may."""


class LabelMemory:
    """Three blocks that all kinds share. They grow on demand, to `most` bytes together."""

    def __init__(self, most: float) -> None:
        self.most_work = math.inf
        self.stop, self._most = np.zeros(1, bool), most
        self._blocks = [np.empty(_FIRST_BYTES, np.uint8) for _ in range(3)]
        self.work = 0  # of all labelling and all programs so far
        self.work_by_stage: dict[int, int] = {}  # of the last pricing

    def check_stop(self) -> None:
        if self.stop[0] or self.work > self.most_work:
            raise SearchStopped

    def grow(self, block: int) -> bool:
        size = min(len(self._blocks[block]) * _GROWTH, int(self._most / 3))
        if size <= len(self._blocks[block]):
            return False
        for number in (block, _SCRATCH):
            if len(self._blocks[number]) < size:
                self._blocks[number] = np.empty(size, np.uint8)
        return True

    def arrays(self, block: int, *fields: tuple[type, int]) -> list[NDArray[Any]]:
        """The block cut into matrices of these types and widths, and of one even length."""
        sizes = [np.dtype(kind).itemsize * width for kind, width in fields]
        arrays: list[NDArray[Any]] = []
        rest = self._blocks[block]
        length = len(rest) // sum(sizes) // 8 * 8
        for (kind, width), size in zip(fields, sizes, strict=True):
            arrays.append(rest[: size * length].view(kind).reshape(length, width))
            rest = rest[size * length :]
        return arrays


class ArcWindows(NamedTuple):
    """For each arc, the earliest begin at its tail and the latest at its head, in a useful route.

    An arc that no such route takes has the latest begin minus infinity.
    """

    early: Floats
    late: Floats

    @classmethod
    def of(cls, graph: PricingGraph) -> "ArcWindows":
        early = np.repeat(graph.times.opens[:, None], len(graph.cost), axis=1)
        return cls(early, np.where(graph.cost < np.inf, graph.times.closes, -np.inf))

    @property
    def arcs(self) -> Mask:
        return self.late > -np.inf

    def without(self, arcs: Mask) -> "ArcWindows":
        return ArcWindows(self.early, np.where(arcs, -np.inf, self.late))


class _Ways(NamedTuple):
    forward: Direction
    backward: Direction


class Labeller:
    """It learns as it goes: where the two directions should meet, and whether loads ever bind.

    Until they do, exact pricing ignores them. That is a relaxation, with far fewer labels.
    """

    def __init__(
        self, graph: PricingGraph, kind: int, orders: int, memory: LabelMemory, tuning: BcpTuning
    ) -> None:
        self.graph, self._kind, self._memory, self._tuning = graph, kind, memory, tuning
        self._orders, self._span = orders, graph.span
        self._middle = self._span / 2
        self.neighbours = _first_neighbours(graph, orders, tuning.neighbours)
        self.checks_loads = len(graph.loads.limit) == graph.loads.counts_visits
        self._own = packed(
            np.eye(len(graph.cost), orders + 1, dtype=bool) & (np.arange(orders + 1) < orders)
        )
        self._soonest_back, self._lag_back = graph.soonest.T.copy(), graph.times.lag.T.copy()

    def cheapest(
        self, windows: ArcWindows, prices: RowPrices, quick: QuickPricing | None, work: int
    ) -> tuple[Visits, Floats]:
        """Routes of negative reduced cost, with those costs. Unless `quick`, the least is one."""
        cost = np.where(windows.arcs, prices.arcs[self._kind], np.inf)
        ways = self._ways(
            windows, prices, _sparse(cost, self._orders, quick.arcs) if quick else cost
        )
        rules = self._rules(prices, with_loads=self.checks_loads or quick is not None)
        limits, slices = LabellingLimits(UNLIMITED, False, work, math.inf), self._tuning.slices
        if quick:
            limits, slices = limits._replace(width=quick.width, weak=quick.weak), quick.slices
        ahead = self._label(ways.forward, rules, limits, self._middle, slices)
        behind = self._label(ways.backward, rules, limits, -self._middle, slices)
        costs = np.zeros((len(cost), self._tuning.routes_per_node))
        pairs = np.zeros((*costs.shape, 2), np.int64)
        if quick is None:
            self._balance(int(ahead.counts[labels.WORK]), int(behind.counts[labels.WORK]))
        ahead.counts[labels.WORK] = 0
        joins.join_best(ahead, behind, ways.forward, rules, costs, pairs, self._memory.stop)
        self._account(ahead)
        return columns.trace(ahead, behind, pairs[costs < 0]), costs[costs < 0]

    def admits(self, windows: ArcWindows, prices: RowPrices, visits: Visits) -> Mask:
        """Which routes keep to the windows, the loads and the neighbourhoods."""
        way = self._ways(windows, prices, np.where(windows.arcs, 0.0, np.inf)).forward
        rules = self._rules(prices, with_loads=True)
        return columns.admits(visits, self._table(_AHEAD, rules, 0.0, 1.0, 1), way, rules)

    def narrow(
        self, windows: ArcWindows, prices: RowPrices, below: float, work: int
    ) -> tuple[ArcWindows, LabelTable]:
        """The windows of the routes below this reduced cost, and their forward labels."""
        ways = self._ways(windows, prices, np.where(windows.arcs, prices.arcs[self._kind], np.inf))
        rules, slices = self._rules(prices, with_loads=self.checks_loads), self._tuning.slices
        limits = LabellingLimits(UNLIMITED, False, work, below)
        behind = self._label(ways.backward, rules, limits, -self._middle, slices)
        ahead = self._label(ways.forward, rules, limits, math.inf, 2 * slices, behind)
        behind = self._label(ways.backward, rules, limits, math.inf, 2 * slices, ahead)
        early, late = np.full((2, *windows.early.shape), np.inf)
        joins.least_keys(ahead, behind, ways.forward, rules, below, early, self._memory.stop)
        joins.least_keys(behind, ahead, ways.backward, rules, below, late, self._memory.stop)
        self._memory.check_stop()
        is_used = (early < np.inf) & (np.inf > late.T)
        early = np.maximum(windows.early, np.where(is_used, early, 0.0))
        return ArcWindows(
            early, np.minimum(windows.late, np.where(is_used, -late.T, -np.inf))
        ), ahead

    def enumerate(
        self, windows: ArcWindows, prices: RowPrices, below: float, ahead: LabelTable,
        costs: Floats, tags: Words, most: int,
    ) -> Visits:  # fmt: skip
        """The elementary routes below this reduced cost, given the labels from `narrow`."""
        cost = np.where(windows.arcs, prices.arcs[self._kind], np.inf)
        way, rules = (
            self._ways(windows, prices, cost).backward,
            self._rules(prices, with_loads=True),
        )
        table = self._table(_BEHIND, rules, 0.0, 1.0, 1)
        while len(table.cost) < most and self._memory.grow(_BEHIND):
            table = self._table(_BEHIND, rules, 0.0, 1.0, 1)
        table = table._replace(cost=table.cost[:most])
        paid, stop = np.empty(len(table.cost)), self._memory.stop
        is_done = joins.enumerate_routes(
            table, ahead, way, rules, below, costs.T.copy(), tags.T.copy(), paid, stop
        )
        self._account(table)
        if not is_done:
            raise TooManyLabels
        count = table.counts[labels.LABELS]
        whole = np.flatnonzero((table.node[:count] == len(cost) - 1) & (paid[:count] < np.inf))[1:]
        pairs = np.column_stack([np.zeros(len(whole), np.int64), table.parent[whole]])
        return columns.trace(ahead, table, pairs)

    def _label(
        self, way: Direction, rules: Resources, limits: LabellingLimits, limit: float, slices: int,
        other: LabelTable | None = None,
    ) -> LabelTable:  # fmt: skip
        block, origin = (_AHEAD, 0.0) if way.forward else (_BEHIND, -self._span)
        rate = slices / min(limit - origin, self._span)
        while True:
            table = self._table(block, rules, origin, rate, slices)._replace(limit=limit)
            notices, costs, sources = self._memory.arrays(
                _SCRATCH, (np.int64, 2), (np.float64, 1), (np.int64, 1)
            )
            scratch = LabellingScratch(notices, costs.ravel(), sources.ravel(), self._memory.stop)
            bounds = table._replace(limit=-math.inf) if other is None else other
            is_done = label_all(table, bounds, way, rules, scratch, limits)
            self._account(table)
            if is_done:
                return table
            if table.counts[labels.WORK] > limits.work or not self._memory.grow(block):
                raise TooManyLabels

    def _account(self, table: LabelTable) -> None:
        self._memory.check_stop()
        self._memory.work += int(table.counts[labels.WORK])

    def _table(
        self, block: int, rules: Resources, origin: float, rate: float, slices: int
    ) -> LabelTable:
        cost, real, bits, digest, spans, batches, parent, node = self._memory.arrays(
            block,
            (np.float64, 1),
            (np.float64, rules.first_load + len(rules.limit)),
            (np.uint64, rules.own.shape[1] + rules.member.shape[1]),
            (np.uint64, 1),
            (np.float64, 1),
            *[(np.int64, 1)] * 3,
        )
        count = len(cost) // _LABELS_PER_BATCH
        return LabelTable(
            origin, rate, math.inf, cost.ravel(), real, bits, digest.ravel(), parent.ravel(),
            node.ravel(), batches.reshape(count, 4), spans[: 3 * count].reshape(count, 3),
            np.empty((len(rules.own), slices), np.int64), np.zeros(3, np.int64),
            np.zeros(rules.own.shape[1], np.uint64),
        )  # fmt: skip

    def _ways(self, windows: ArcWindows, prices: RowPrices, cost: Floats) -> _Ways:
        (lag, opens, closes, _), (early, late) = self.graph.times, windows
        first, last = np.maximum(early + lag, opens), np.minimum(late - lag, closes[:, None])
        return _Ways(
            Direction(True, 0.0, cost, lag, first, late, self.graph.soonest, closes, prices.keep),
            Direction(
                False, -float(closes[-1]), cost.T.copy(), self._lag_back, (-last).T.copy(),
                (-early).T.copy(), self._soonest_back, -opens, prices.keep_backward,
            ),
        )  # fmt: skip

    def _rules(self, prices: RowPrices, *, with_loads: bool) -> Resources:
        (use, limit, partner, counts_visits), release = self.graph.loads, self.graph.times.release
        if not with_loads:
            use = np.where(np.arange(len(limit)) < len(limit) - counts_visits, 0.0, use)
        first_load = 1 + (labels.READY if len(release) > self._orders + 1 else labels.KEY)
        return Resources(
            self._orders, first_load, use, limit, partner, release, max(float(release.max()), 0.0),
            self.graph.approach, self._own, packed(self.neighbours), prices.member, prices.tolls,
        )  # fmt: skip

    def _balance(self, forward: int, backward: int) -> None:
        """Move the meeting point towards the direction that took more work."""
        step = 0.03 * min(max(math.log((backward + 1) / (forward + 1)), -2.0), 2.0)
        share = self._middle / self._span
        self._middle = self._span * min(max(share + step * min(share, 1 - share) * 2, 1e-3), 0.999)


def _first_neighbours(graph: PricingGraph, orders: int, count: int) -> Mask:
    """Each order remembers those that it is cheapest to go to and back from.

    Any node also remembers those that take next to no time, which a route could repeat for ever.
    """
    round_trips = (graph.soonest + graph.soonest.T)[:, :orders]
    neighbours = np.zeros((len(graph.cost), orders + 1), bool)
    nearness = np.minimum(graph.cost, graph.cost.T)[:orders, :orders]
    opens, closes = graph.times.opens[:orders], graph.times.closes[:orders]
    could_return = opens + round_trips[:orders] <= closes
    nearest = np.argsort(np.where(could_return, nearness, np.inf), kind="stable")[:, : count - 1]
    np.put_along_axis(neighbours[:orders], nearest, True, axis=1)
    neighbours[:, :orders] |= round_trips <= graph.span / (100 * orders + 1)
    neighbours[range(orders), range(orders)] = True
    return neighbours


def _sparse(cost: Floats, orders: int, count: int) -> Floats:
    """Between orders, only the cheapest arcs out of and into each."""
    if count >= orders:
        return cost
    between, sparse = cost[:orders, :orders], cost.copy()
    is_cheap = between <= np.partition(between, count, axis=1)[:, count, None]
    is_cheap |= between <= np.partition(between, count, axis=0)[count]
    sparse[:orders, :orders][~is_cheap] = np.inf
    return sparse
