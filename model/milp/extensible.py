"""The MILP for a researcher to extend, to solve with any solver, and to read a plan from."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from dsvrp.model.base.errors import SolverError
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.checker import check
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Order, Problem, Visit, Warehouse
from dsvrp.model.milp.backend import require_buildable
from dsvrp.model.milp.expansion import Kind
from dsvrp.model.milp.program import Program
from dsvrp.model.timing.schedule import timed_route

_TOLERANCE = 1e-4  # of a solver, with room to spare


class MilpNode(NamedTuple):
    """What an index of the model stands for.

    Attributes:
        kind: `order`, `pickup`, `warehouse`, `start` or `end`. A warehouse has many nodes.
        id: Of the order, the warehouse, or the vehicle that starts or ends there.
        location: Its id; `None` at the end of an open route.
    """

    kind: Kind
    id: str
    location: str | None


class MilpModel:
    """A problem's mixed-integer program, as `milp_model` gives it.

    Each vehicle has its own variables, and only arcs that no feasible plan drives are left out. So
    a further constraint loses no plan that keeps it. Only `begin` has a horizon: the last opening,
    plus the longest that a route can work.

    Attributes:
        model: The Pyomo model. `drives[i, j, k]` says whether vehicle `k` drives from node `i` to
            node `j`, `begin[i]` when work begins there, and `unserved[i]` whether that order is
            left out. Its `objective` is the cost, plus `weight` for each unserved order that has no
            penalty.
        nodes: For each index `i`, its `kind`, `id` and `location`. The problem's orders come
            first, in their order.
        vehicles: For each index `k`, the vehicle's id.
        weight: More than any plan costs.
    """

    def __init__(self, problem: Problem) -> None:
        require_buildable(problem, len(problem.vehicles))
        kinds = [[vehicle] for vehicle in problem.vehicles]
        program = Program(problem, kinds, list(enumerate(kinds)), strong=True, extensible=True)
        owners = {node: f.vehicle for f in program.graph.fleets for node in (f.start, f.end)}
        self.model: Any = program.model
        self.nodes = tuple(
            MilpNode(node.kind, (node.visit or owners[number]).id, node.location)
            for number, node in enumerate(program.graph.nodes)
        )
        self.vehicles = tuple(vehicle.id for vehicle in problem.vehicles)
        self.weight = program.weight
        self._problem, self._program = problem, program
        self._own_rows = {id(row) for row in self._rows()}

    def time(self, moment: float) -> float:
        """A time of the problem as a value of `begin`. They differ only for extreme times."""
        return self._program.graph.clock.time(moment)

    def plan(self) -> Plan:
        """The plan of the solution that the model holds. It has passed the checker.

        An order whose `begin` the caller has constrained is served at that time. All other times
        are worked out afresh.

        Raises:
            SolverError: If the model holds no solution, or one that breaks a constraint.
        """
        self._require_solution()
        problem, visits = self._problem, self._program.solution()
        if visits is None:
            raise SolverError(
                "the solution keeps the problem's rules only within the solver's tolerances. "
                "The model now excludes it: solve it again"
            )
        pinned = {order.id: order for order in self._pinned_orders()}
        routes = []
        for vehicle in problem.vehicles:
            own: list[Visit] = [
                pinned.get(visit.id, visit) if isinstance(visit, Order) else visit
                for visit in visits.get(vehicle.id, ())
            ]
            if vehicle.must_drive or not all(isinstance(visit, Warehouse) for visit in own):
                routes.append(timed_route(problem, vehicle, own))
        plan = priced_plan(problem, routes, explain(problem, routes))
        if violations := check(problem, plan):
            raise SolverError(f"the solution breaks a rule of the problem: {violations[0]}")
        return plan

    def _rows(self) -> Iterator[Any]:
        rows: Iterator[Any] = self.model.component_data_objects(pyo.Constraint, active=True)
        return rows

    def _require_solution(self) -> None:
        """A solver that finds nothing leaves the variables empty, or as an earlier solve did."""
        for row in self._rows():
            if (value := pyo.value(row.body, exception=False)) is None:
                raise SolverError(
                    "the model holds no solution: solve it first, and see that the solver finds "
                    "one and loads it"
                )
            if not _is_within(value, row.lb, row.ub):
                raise _stale(row.name)
        for variable in self.model.component_data_objects(pyo.Var):
            if (value := variable.value) is not None:
                if not _is_within(value, *variable.bounds):
                    raise _stale(f"the bounds of {variable.name}")
                if variable.parent_component() is self.model.drives and not _is_whole(value):
                    raise SolverError(f"the solution is no plan, as {variable.name} is {value:g}")

    def _pinned_orders(self) -> Iterator[Order]:
        """The orders whose `begin` the caller has a say in, each with that time as its window."""
        added = (row.body for row in self._rows() if id(row) not in self._own_rows)
        aims = (aim.expr for aim in self.model.component_data_objects(pyo.Objective, active=True))
        named = {id(x) for expression in (*added, *aims) for x in identify_variables(expression)}
        for node, order in enumerate(self._problem.orders):
            begin = self.model.begin[node] if node in self.model.begin else None  # noqa: SIM401
            if begin is not None and (
                id(begin) in named or begin.fixed or begin.bounds != (0, None)
            ):
                time = max(self._program.graph.clock.moment(begin.value), 0.0)
                yield replace(order, windows=None, open=time, close=time)


def _is_within(value: float, lower: float | None, upper: float | None) -> bool:
    return (lower is None or value >= lower - _TOLERANCE * max(abs(lower), 1)) and (
        upper is None or value <= upper + _TOLERANCE * max(abs(upper), 1)
    )


def _is_whole(value: float) -> bool:
    return abs(value - round(value)) <= _TOLERANCE


def _stale(broken: str) -> SolverError:
    return SolverError(
        f"the model's values break {broken}: it is infeasible, or has changed since it was solved"
    )
