"""The restricted master program in HiGHS. Its answers only steer: no bound rests on them."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from numpy.typing import NDArray

from dsvrp.model.base.errors import SolverError
from dsvrp.model.bcp.formulation import SetPartitioning
from dsvrp.model.bcp.graph import Mask
from dsvrp.model.bcp.kernels.labels import Floats
from dsvrp.model.bcp.routes import RouteSet
from dsvrp.model.bcp.rows import MasterRow, RowTable
from dsvrp.model.solving.highs import Options, load

ZERO = 1e-6

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_OPTIONS: Options = {"presolve": "off", "solver": "simplex", "simplex_scale_strategy": 0}
_PIVOTS_PER_SOLVE, _ENTRIES_PER_LOOK = 20, 8  # to count its effort as that of labelling
_PIVOTS_PER_RUN, _MOST_RUNS = 1000, 100
_ROUNDING = 1e-13  # the share by which a sum of floats may be off


class MasterSolution(NamedTuple):
    """`routes` are those with a positive value. It is `artificial` if it breaks a row."""

    cost: float
    routes: RouteSet
    values: Floats
    unserved: Floats
    duals: Floats
    artificial: bool


class Master:
    """Its columns are the unserved orders, two artificial ones, and the routes.

    At the price of `fine`, the first artificial column raises the allowance, and the second meets
    the other lower limits. So the program always has a solution, and its duals are bounded.
    """

    def __init__(
        self, model: SetPartitioning, rows: Sequence[MasterRow], routes: RouteSet, fine: float
    ) -> None:
        self.model, self.fine, self.routes = model, fine, routes[:0]
        self.table = RowTable([], model.nodes, model.orders)
        self._highs, self._first = load(highspy.HighsLp(), _OPTIONS), model.orders + 2
        self._strategy, self._banned = _DUAL_SIMPLEX, np.zeros(0, bool)
        self._reduced_costs, self.last_work = np.zeros(0), 0
        self._add_columns(np.append(model.penalties, [fine, fine]), np.zeros((self._first, 0)))
        self.add_rows(rows)
        self._highs.changeCoeff(model.orders, model.orders, -1.0)
        self.add_routes(routes)
        self._strategy = _DUAL_SIMPLEX

    @property
    def usable(self) -> RouteSet:
        return self.routes[~self._banned]

    @property
    def usual_work(self) -> int:
        """Of a solve after a round of pricing."""
        return len(self.table) * self._highs.getNumNz() // (2 * _ENTRIES_PER_LOOK)

    def add_routes(self, routes: RouteSet) -> None:
        if not len(routes):
            return
        self._add_columns(self.model.route_costs(routes), self.table.coefficients(routes))
        self.routes += routes
        self._banned = np.append(self._banned, np.zeros(len(routes), bool))
        self._strategy = _PRIMAL_SIMPLEX

    def add_rows(self, rows: Sequence[MasterRow]) -> None:
        self._append_rows(rows, len(self.table))
        self.table = RowTable([*self.table.rows, *rows], self.model.nodes, self.model.orders)

    def drop_rows(self, dropped: Mask) -> None:
        self._highs.deleteRows(int(dropped.sum()), np.flatnonzero(dropped).astype(np.int32))
        kept = [row for row, drop in zip(self.table.rows, dropped, strict=True) if not drop]
        self.table = RowTable(kept, self.model.nodes, self.model.orders)

    def slack_cuts(self) -> Mask:
        """The cuts that can go without a change to the basis."""
        is_cut: Mask = np.array([row.is_cut for row in self.table.rows])
        return is_cut & _is_basic(self._highs.getBasis().row_status)

    def ban(self, banned: Mask) -> None:
        """Hold these routes at 0. To delete them now would spoil the basis."""
        self._bound(np.flatnonzero(banned & ~self._banned), 0.0, 0.0)
        self._banned |= banned

    def fix(self, routes: RouteSet) -> None:
        self.add_routes(routes)
        self._bound(np.arange(len(self.routes) - len(routes), len(self.routes)), 1.0, 1.0)

    def raise_fine(self, factor: float) -> None:
        self.fine *= factor
        for column in (self._first - 2, self._first - 1):
            self._highs.changeColCost(column, self.fine)
        self._strategy = _PRIMAL_SIMPLEX

    def shrink(self, size: int) -> None:
        """Right after a solve: drop the banned and the dearest routes, to about so many."""
        costs = np.where(self._banned, np.inf, self._reduced_costs)
        is_dear = costs > max(np.sort(costs)[:size].max(initial=0.0), ZERO)
        dropped = (is_dear | self._banned) & ~_is_basic(self._highs.getBasis().col_status)[
            self._first :
        ]
        columns = (self._first + np.flatnonzero(dropped)).astype(np.int32)
        self._highs.deleteCols(len(columns), columns)
        self.routes, self._banned = self.routes[~dropped], self._banned[~dropped]
        self._reduced_costs = self._reduced_costs[~dropped]

    def solve(self, check_stop: Callable[[], None] = lambda: None) -> MasterSolution:
        self._run(check_stop)
        pivots = self._highs.getInfo().simplex_iteration_count + _PIVOTS_PER_SOLVE
        self.last_work = pivots * self._highs.getNumNz() // _ENTRIES_PER_LOOK
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        self._reduced_costs = np.array(solution.col_dual)[self._first :]
        duals[np.isinf(np.where(duals > 0, self.table.lower, self.table.upper))] = 0.0
        duals[np.abs(duals) < 1e-10] = 0.0
        orders, used = self.model.orders, np.flatnonzero(values[self._first :] > ZERO)
        return MasterSolution(
            self._highs.getObjectiveValue(),
            self.routes[used],
            values[self._first + used],
            values[:orders],
            duals,
            bool(values[orders : self._first].max() > ZERO),
        )

    def costs_with(self, rows: Sequence[MasterRow], pivots: int) -> list[float]:
        """What the program would cost with each of these rows alone, after so many pivots."""
        basis, number, costs = self._highs.getBasis(), len(self.table), []
        self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        self._highs.setOptionValue("simplex_iteration_limit", pivots)
        for row in rows:
            self._append_rows([row], number)
            self._highs.run()
            costs.append(self._highs.getObjectiveValue())
            self._highs.deleteRows(1, np.array([number], np.int32))
            self._highs.setBasis(basis)
        return costs

    def lagrangian(self, duals: Floats, least: Floats) -> float:
        """A bound from any duals of the right signs, and each kind's least reduced cost."""
        sides = np.where(duals > 0, self.table.lower, np.where(duals < 0, self.table.upper, 0.0))
        left_out = self.model.penalties - np.einsum("r,ro->o", duals, self.table.unserved)
        parts = [duals * sides, left_out.clip(max=0), self.model.fleet * least.clip(max=0)]
        terms = np.concatenate(parts)
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum())

    def _run(self, check_stop: Callable[[], None]) -> None:
        """In short runs, between which it can be stopped. After a failure it starts afresh."""
        self._highs.setOptionValue("simplex_iteration_limit", _PIVOTS_PER_RUN)
        for strategy in (self._strategy, _DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            self._highs.setOptionValue("simplex_strategy", strategy)
            for _ in range(_MOST_RUNS):
                check_stop()
                self._highs.run()
                if (status := self._highs.getModelStatus()) != Status.kIterationLimit:
                    break
            if status == Status.kOptimal:
                return
            self._highs.clearSolver()
        raise SolverError(
            f"HiGHS failed, with the status {self._highs.modelStatusToString(status)!r}"
        )

    def _bound(self, routes: NDArray[np.intp], lower: float, upper: float) -> None:
        columns, count = (self._first + routes).astype(np.int32), len(routes)
        if count:
            self._highs.changeColsBounds(
                count, columns, np.full(count, lower), np.full(count, upper)
            )
            self._strategy = _DUAL_SIMPLEX

    def _add_columns(self, costs: Floats, matrix: Floats) -> None:
        count = len(costs)
        self._highs.addCols(
            count, costs, np.zeros(count), np.full(count, math.inf), *_sparse(matrix)
        )

    def _append_rows(self, rows: Sequence[MasterRow], first: int) -> None:
        table = RowTable(rows, self.model.nodes, self.model.orders)
        needs_help = (table.lower > 0) & (first + np.arange(len(rows)) >= self.model.orders)
        artificial = [np.zeros(len(rows)), np.where(needs_help, table.lower, 0.0)]
        matrix = np.column_stack([table.unserved, *artificial, table.coefficients(self.routes).T])
        self._highs.addRows(len(rows), table.lower, table.upper, *_sparse(matrix))
        self._strategy = _DUAL_SIMPLEX


def _sparse(matrix: Floats) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    major, minor = np.nonzero(matrix)
    starts = np.searchsorted(major, np.arange(len(matrix)))
    return len(major), starts.astype(np.int32), minor.astype(np.int32), matrix[major, minor]


def _is_basic(statuses: Sequence[highspy.HighsBasisStatus]) -> Mask:
    basic = highspy.HighsBasisStatus.kBasic.value
    return np.array([status.value == basic for status in statuses], bool)
