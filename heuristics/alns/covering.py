"""Set partitioning: the linear relaxation in HiGHS, and the search for a better cover."""

import math
import time
from dataclasses import dataclass

import highspy
import numpy as np

from dsvrp.heuristics.alns.kernels import partitioning
from dsvrp.heuristics.alns.kernels.compiler.records import (
    Indices,
    Integers,
    Numbers,
    Records,
    table,
)
from dsvrp.model.base.threads import is_cancelled
from dsvrp.model.solving import highs

# Columns for each order: that the relaxation starts with, that join it in a round of pricing, and
# that the search may take.
_FIRST, _ENTERING, _SEARCHED = 3, 2, 20
_ROUNDS, _TOLERANCE = 5, 1e-4
_FIRST_REGION, _FIRST_PATIENCE = 8, 50_000
_CHUNK = 200_000  # of effort, between looks at the clock and at Ctrl-C
_STACK = 32  # times the columns


@dataclass(frozen=True)
class Covering:
    """Cover each order once, with at most `fleet[m]` columns of each model. Costs are near 1.

    The `duals` are those of the orders and then of the models. A plan is some columns, by number.
    """

    columns: Records  # as `CandidateRow`
    orders: Indices
    fleet: Integers
    duals: Numbers

    @property
    def _rows(self) -> int:
        return len(self.duals) - len(self.fleet)

    def relax(self, plan: Integers, deadline: float) -> None:
        """Bring the duals and the reduced costs near to those of the linear relaxation."""
        solver, ones = highs.load(highspy.HighsLp(), {"presolve": "off"}), np.ones(self._rows)
        lower, upper = (
            np.append(ones, np.zeros(len(self.fleet)) - np.inf),
            np.append(ones, self.fleet).astype(np.float64),
        )
        nothing = np.zeros(0, np.int32)
        solver.addRows(len(lower), lower, upper, 0, nothing, nothing, np.zeros(0))
        entering = np.union1d(plan, _least(self._price(), _FIRST * self._rows, math.inf))
        inside = np.zeros(len(self.columns), bool)
        for _ in range(_ROUNDS):
            seconds = deadline - time.perf_counter()
            if not len(entering) or seconds <= 0 or is_cancelled():
                return
            self._add(solver, entering)
            inside[entering] = True
            solver.setOptionValue("time_limit", solver.getRunTime() + seconds)
            highs.run(solver)
            if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return
            self.duals[:] = solver.getSolution().row_dual
            outside = np.where(inside, math.inf, self._price())
            entering = _least(outside, _ENTERING * self._rows, -_TOLERANCE)

    def improve(
        self, plan: Integers, least_gain: float, effort: int, deadline: float, seed: int
    ) -> Integers:
        """The best plan that a search among the columns of least reduced cost finds from this."""
        count, reduced = self._rows, self.columns["reduced"]
        bound = self.duals[:count].sum() + self.duals[count:] @ self.fleet
        gap = self.columns["cost"][plan].sum() - least_gain - bound
        ranked = np.union1d(plan, _least(reduced, _SEARCHED * count, max(gap, 0)))
        ranked = ranked[np.argsort(reduced[ranked], kind="stable")]
        columns = self.columns.take(ranked)
        rows = np.zeros(count, partitioning.COVER)
        rows["dual"], rows["covered"] = self.duals[:count], True
        for number in np.flatnonzero(np.isin(ranked, plan)):
            rows["column"][self.orders[columns["first"][number] : columns["end"][number]]] = number
        state = np.zeros(1, partitioning.PARTITION)
        state["random"], state["routes"], state["least_gain"] = seed, len(plan), least_gain
        state["size"], state["patience"] = min(_FIRST_REGION, len(plan)), _FIRST_PATIENCE
        task = partitioning.Partition(
            state=table(state),
            columns=table(columns),
            orders=self.orders,
            rows=table(rows),
            spare=self.fleet - np.bincount(self.columns["model"][plan], minlength=len(self.fleet)),
            model_duals=self.duals[count:],
            region=np.empty(count, np.uint32),
            path=table(np.zeros(count + 2, partitioning.DEPTH)),
            live=np.empty(_STACK * len(ranked), np.uint32),
            keys=np.empty(_STACK * len(ranked)),
        )
        while state["effort"][0] < effort and not state["proven"][0]:
            if time.perf_counter() >= deadline or is_cancelled():
                break
            partitioning.improve(task, min(effort, int(state["effort"][0]) + _CHUNK))
        return np.unique(ranked[rows["column"]])

    def _price(self) -> Numbers:
        partitioning.price_columns(table(self.columns), self.orders, self.duals, len(self.fleet))
        return self.columns["reduced"]

    def _add(self, solver: highspy.Highs, entering: Integers) -> None:
        new = self.columns.take(entering)
        sizes = (new["end"] - new["first"]).astype(np.int64)
        ends = np.cumsum(sizes)
        places = np.repeat(new["end"] - ends, sizes) + np.arange(ends[-1])
        rows = np.insert(self.orders[places], ends, self._rows + new["model"]).astype(np.int32)
        starts = (ends - sizes + np.arange(len(new))).astype(np.int32)
        lower, upper, ones = np.zeros(len(new)), np.full(len(new), np.inf), np.ones(len(rows))
        solver.addCols(len(new), new["cost"].copy(), lower, upper, len(rows), starts, rows, ones)


def _least(keys: Numbers, count: int, bound: float) -> Integers:
    """Where the `count` least keys are, of those below the bound.

    Ties go by place, since `argpartition` settles them differently from processor to processor.
    """
    if len(keys) > count:
        bound = min(bound, np.nextafter(np.partition(keys, count)[count], math.inf))
    places = np.flatnonzero(keys < bound)
    return np.sort(places[np.argsort(keys[places], kind="stable")[:count]])
