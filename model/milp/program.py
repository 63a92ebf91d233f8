"""The whole MILP of a problem, and the translation between its arcs and plans."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import pyomo.environ as pyo

from dsvrp.model.base.files import write_atomically
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.domain.vehicles import top_rate
from dsvrp.model.milp import formulation
from dsvrp.model.milp.deadline import NO_DEADLINE, Deadline
from dsvrp.model.milp.expansion import Arc, Fleet, expand
from dsvrp.model.milp.goods_rules import GOODS_RULES
from dsvrp.model.milp.inequalities import INEQUALITIES
from dsvrp.model.milp.pruning import prune
from dsvrp.model.milp.tie_rules import TIE_RULES
from dsvrp.model.milp.time_rules import TIME_RULES
from dsvrp.model.milp.variables import Variables
from dsvrp.model.timing.schedule import is_feasible, visits_of


class Program:
    """Its objective is the cost, plus `weight` for each unserved order that has no penalty.

    An `extensible` one keeps the plans that only a further constraint could make optimal. Building
    raises `TimeoutError` at the deadline.
    """

    def __init__(
        self,
        problem: Problem,
        kinds: list[list[Vehicle]],
        groups: list[tuple[int, list[Vehicle]]],
        *,
        strong: bool,
        extensible: bool = False,
        deadline: Deadline = NO_DEADLINE,
    ) -> None:
        graph, self._kinds = expand(problem, groups), kinds
        deadline.check()
        if strong:
            graph = prune(graph, deadline, by_dominance=not extensible)
        self.graph = graph
        self._variables = v = Variables(graph, tight=strong)
        self.model = v.model
        self.model.never = pyo.Var(bounds=(0, 0))
        self.model.exclusions = pyo.ConstraintList()
        rules = (*formulation.CONSTRAINTS, *GOODS_RULES, *TIME_RULES, *TIE_RULES)
        formulation.add(v, rules, deadline)
        formulation.add(v, INEQUALITIES if strong else (), deadline)
        self.weight = formulation.dearest(v)
        objective = formulation.cost(v) + self.weight * formulation.missing(v) + self.model.never
        self.model.objective = pyo.Objective(expr=objective)

    @property
    def rounding(self) -> float:
        """How much a plan's cost may owe to the rounding of the problem's own large times."""
        problem = self.graph.problem
        rates = [top_rate(own) for fleet in self.graph.fleets for own in fleet.vehicles]
        rates += [order.late_cost or 0.0 for order in problem.orders]
        return self.graph.clock.grace * sum(rates)

    def write(self, path: Path) -> None:
        """Write the program in the format that the file's ending names: LP or MPS."""
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder, "program").with_suffix(path.suffix.lower())
            self.model.write(str(scratch), io_options={"symbolic_solver_labels": True})
            write_atomically(path, scratch.read_bytes())

    def start_from(self, plan: Plan) -> bool:
        """Set the integer variables to a plan. False if it needs an arc that was pruned."""
        graph, routes = self.graph, [self._routes_of(kind, plan) for kind in self._kinds]
        driven: list[Arc] = []
        for number, fleet in enumerate(graph.fleets):
            for vehicle in fleet.vehicles:
                visits = next(routes[fleet.kind], [])
                if visits or vehicle.underway:
                    arcs = self._arcs_of(number, visits, driven)
                    if arcs is None:
                        return False
                    driven += arcs
        for arc in graph.arcs:
            self.model.drives[arc].value = driven.count(arc)
        for node, order in self._variables.orders:
            self.model.unserved[node].value = int(order.id not in plan.by_order)
        return True

    def _routes_of(self, kind: list[Vehicle], plan: Plan) -> Iterator[list[Visit]]:
        """The routes of equal vehicles, in the order in which the program hands them out."""
        problem = self.graph.problem

        def first_order(visits: list[Visit]) -> float:
            orders = (problem.order_index[v.id] for v in visits if isinstance(v, Order))
            return min(orders, default=math.inf)

        routes = (plan.by_vehicle[vehicle.id] for vehicle in kind if vehicle.id in plan.by_vehicle)
        return iter(sorted((visits_of(problem, route) for route in routes), key=first_order))

    def _arcs_of(self, number: int, visits: list[Visit], taken: list[Arc]) -> list[Arc] | None:
        """The arcs of a route. Where its warehouse was pruned, one that is as good stands in."""
        fleet, nodes = self.graph.fleets[number], self.graph.nodes
        doors = {nodes[node].visit: node for node in self._variables.calls}
        arcs: list[Arc] = []
        tail, row = fleet.start, []
        for visit in (*visits, None):
            if isinstance(visit, Warehouse):
                row.append(visit)
                continue
            head = fleet.end if visit is None else doors[visit]
            ways = (
                way
                for warehouses in (row, [None] * len(row), [])
                for way in self._ways(Arc(tail, head, number), warehouses)
                if len(way) == 1 or not any(arc in taken for arc in way)
            )
            if (way := next(ways, None)) is None:
                return None
            arcs, tail, row = arcs + way, head, []
        return arcs

    def _ways(self, wanted: Arc, warehouses: Sequence[Warehouse | None]) -> Iterator[list[Arc]]:
        """The paths that stand for an arc by way of these warehouses. `None` is any."""
        for arc in self._variables.out_of[wanted.tail]:
            stop = self.graph.nodes[arc.head]
            if not warehouses:
                yield from [[arc]] if arc == wanted else []
            elif (arc.fleet, stop.kind) == (wanted.fleet, "warehouse"):
                rest = self._ways(wanted._replace(tail=arc.head), warehouses[1:])
                yield from ([arc, *way] for way in rest if warehouses[0] in (None, stop.visit))

    def solution(self) -> dict[str, list[Visit]] | None:
        """Each vehicle's visits in the loaded solution.

        The solver's tolerances can let through a late route or a cycle. Then that is excluded from
        the program, and the answer is `None`: solve it again.
        """
        driven = self._driven_arcs()
        onward = {arc.tail: arc for arc in driven if self.graph.nodes[arc.tail].visit}
        visits: dict[str, list[Visit]] = {}
        for fleet in self.graph.fleets:
            firsts = [arc for arc in driven if arc.tail == fleet.start and arc.head != fleet.end]
            for vehicle, first in zip(fleet.vehicles, firsts, strict=False):
                arcs = _path(first, onward, fleet)
                stops = (self.graph.nodes[arc.head].visit for arc in arcs)
                visits[vehicle.id] = [visit for visit in stops if visit]
                if not is_feasible(self.graph.problem, vehicle, visits[vehicle.id]):
                    self._exclude(arcs)
                    return None
        if onward:
            self._exclude(list(onward.values()))
            return None
        return visits

    def exclude_solution(self) -> None:
        """Rule out the loaded solution, and no plan that serves more."""
        fleets = self.graph.fleets
        homeward = {(fleet.start, fleet.end) for fleet in fleets if len(fleet.vehicles) > 1}
        arcs = [arc for arc in self._driven_arcs() if arc[:2] not in homeward]
        left = [unserved for unserved in self.model.unserved.values() if unserved.value > 0.5]
        same = self._variables.drives(arcs) + sum(left) + self.model.never
        self.model.exclusions.add(same <= len(arcs) + len(left) - 1)

    def _driven_arcs(self) -> list[Arc]:
        return [arc for arc in self.graph.arcs if (self.model.drives[arc].value or 0) > 0.5]

    def _exclude(self, arcs: list[Arc]) -> None:
        self.model.exclusions.add(self._variables.drives(arcs) <= len(arcs) - 1)


def _path(first: Arc, onward: dict[int, Arc], fleet: Fleet) -> list[Arc]:
    arcs = [first]
    while arcs[-1].head != fleet.end:
        arcs.append(onward.pop(arcs[-1].head))
    return arcs
