"""The whole MILP of a problem, and the translation between its arcs and plans."""

import tempfile
from itertools import pairwise
from pathlib import Path

import pyomo.environ as pyo

from dsvrp.model.milp import formulation
from dsvrp.model.milp.expansion import Arc, Fleet, expand
from dsvrp.model.milp.inequalities import INEQUALITIES
from dsvrp.model.milp.pruning import prune
from dsvrp.model.milp.variables import Variables
from dsvrp.model.plan import Plan
from dsvrp.model.problem import Problem, Vehicle, Visit
from dsvrp.model.schedule import is_feasible, visits_of
from dsvrp.system.files import write_atomically


class Program:
    """Its objective is the cost, plus `weight` for each unserved order that has no penalty."""

    def __init__(self, problem: Problem, groups: list[list[Vehicle]], *, strong: bool) -> None:
        graph = expand(problem, groups)
        self._graph = graph = prune(graph) if strong else graph
        self._variables = v = Variables(graph, tight=strong)
        self.model = v.model
        self.model.never = pyo.Var(bounds=(0, 0))
        self.model.exclusions = pyo.ConstraintList()
        formulation.add(v, (*formulation.CONSTRAINTS, *(INEQUALITIES if strong else ())))
        longest = max((graph.distance(*leg) for leg in v.legs), default=0.0)
        self.weight = (
            1
            + 2 * longest * (len(problem.orders) + len(problem.vehicles))
            + sum(vehicle.fixed_cost for vehicle in problem.vehicles)
            + sum(order.penalty or 0 for order in problem.orders)
        )
        objective = formulation.cost(v) + self.weight * formulation.missing(v) + self.model.never
        self.model.objective = pyo.Objective(expr=objective)

    def write(self, path: Path) -> None:
        """Write the program in the format that the file's ending names: LP or MPS."""
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder, "program").with_suffix(path.suffix.lower())
            self.model.write(str(scratch), io_options={"symbolic_solver_labels": True})
            write_atomically(path, scratch.read_bytes())

    def start_from(self, plan: Plan) -> bool:
        """Set the integer variables to a plan. False if it needs an arc that was pruned."""
        graph = self._graph
        driven: list[Arc] = []
        for number, fleet in enumerate(graph.fleets):
            for vehicle in fleet.vehicles:
                route = plan.by_vehicle.get(vehicle.id)
                visits = visits_of(graph.problem, route) if route else []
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

    def _arcs_of(self, number: int, visits: list[Visit], taken: list[Arc]) -> list[Arc] | None:
        """The arcs of a route. Where its warehouse was pruned, one that is as good stands in."""
        fleet, index = self._graph.fleets[number], self._graph.problem.order_index
        out_of, nodes = self._variables.out_of, self._graph.nodes
        arcs: list[Arc] = []
        tail, warehouse = fleet.start, None
        for visit in (*visits, None):
            if visit is not None and visit in self._graph.problem.warehouses:
                warehouse = visit
                continue
            head = fleet.end if visit is None else index[visit.id]
            ways = [[tail, head]]
            if warehouse is not None:
                copies = [a.head for a in out_of[tail] if a.fleet == number and a not in taken]
                copies = [copy for copy in copies if nodes[copy].kind == "warehouse"]
                copies.sort(key=lambda copy: nodes[copy].visit != warehouse)
                ways = [*([tail, copy, head] for copy in copies), *ways]
            options = ([Arc(*leg, number) for leg in pairwise(way)] for way in ways)
            way = next((o for o in options if all(arc in out_of[arc.tail] for arc in o)), None)
            if way is None:
                return None
            arcs, tail, warehouse = arcs + way, head, None
        return arcs

    def solution(self) -> dict[str, list[Visit]] | None:
        """Each vehicle's visits in the loaded solution.

        The solver's tolerances can let through a late route or a cycle. Then that is excluded from
        the program, and the answer is `None`: solve it again.
        """
        driven = [arc for arc in self._graph.arcs if (self.model.drives[arc].value or 0) > 0.5]
        onward = {arc.tail: arc for arc in driven if self._graph.nodes[arc.tail].visit}
        visits: dict[str, list[Visit]] = {}
        for fleet in self._graph.fleets:
            firsts = [arc for arc in driven if arc.tail == fleet.start and arc.head != fleet.end]
            for vehicle, first in zip(fleet.vehicles, firsts, strict=False):
                arcs = _path(first, onward, fleet)
                stops = (self._graph.nodes[arc.head].visit for arc in arcs)
                visits[vehicle.id] = [visit for visit in stops if visit]
                if not is_feasible(self._graph.problem, vehicle, visits[vehicle.id]):
                    self._exclude(arcs)
                    return None
        if onward:
            self._exclude(list(onward.values()))
            return None
        return visits

    def _exclude(self, arcs: list[Arc]) -> None:
        self.model.exclusions.add(self._variables.drives(arcs) <= len(arcs) - 1)


def _path(first: Arc, onward: dict[int, Arc], fleet: Fleet) -> list[Arc]:
    arcs = [first]
    while arcs[-1].head != fleet.end:
        arcs.append(onward.pop(arcs[-1].head))
    return arcs
