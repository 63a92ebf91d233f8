"""The variables of the MILP (Table 3.3), and the sums of them that constraints share."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from dsvrp.model.milp.expansion import Arc, Graph
from dsvrp.model.problem import Order

Expression = Any


class Variables:
    """A Pyomo model with variables and no constraints yet. `tight` picks the strong bounds."""

    def __init__(self, graph: Graph, *, tight: bool) -> None:
        self.graph, self.tight, self.orders = graph, tight, list(enumerate(graph.problem.orders))
        self.into: dict[int, list[Arc]] = defaultdict(list)
        self.out_of: dict[int, list[Arc]] = defaultdict(list)
        self.legs: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        for arc in graph.arcs:
            self.into[arc.head].append(arc)
            self.out_of[arc.tail].append(arc)
            self.legs[arc.tail, arc.head].append(arc)
        self.nodes = sorted({*self.into, *self.out_of})
        self.waypoints = [node for node in self.nodes if graph.nodes[node].visit]
        self.horizon = max((graph.nodes[node].latest for node in self.nodes), default=0.0)

        self.model = model = pyo.ConcreteModel(name="dsvrp")
        arcs, orders = list(map(tuple, graph.arcs)), range(len(self.orders))
        model.drives = pyo.Var(
            arcs, domain=pyo.NonNegativeIntegers, bounds=self._most_vehicles
        )  # alpha (3.2)
        model.depot_goods = pyo.Var(arcs, domain=pyo.NonNegativeReals)  # beta (3.3)
        model.warehouse_goods = pyo.Var(arcs, domain=pyo.NonNegativeReals)  # gamma (3.4)
        model.begin = pyo.Var(self.nodes, domain=pyo.NonNegativeReals)  # omega (3.5)
        # For the corrections.
        model.unserved = pyo.Var(orders, domain=pyo.Binary)
        model.rank = pyo.Var(self.waypoints, bounds=(0, 2 * len(self.orders) + 1))
        model.has_loaded = pyo.Var(orders, bounds=(0, 1))
        model.loaded_at = pyo.Var(orders, domain=pyo.NonNegativeReals)

    def drives(self, arcs: Iterable[Arc]) -> Expression:
        """How many of these arcs are driven."""
        return sum(self.model.drives[arc] for arc in arcs)

    def net_delivery(self, goods: Any, node: int) -> Expression:
        """How much of these goods arrives at a node and does not leave it."""
        return sum(goods[a] for a in self.into[node]) - sum(goods[a] for a in self.out_of[node])

    def carried(self, order: Order | None) -> float:
        """The order's demand if it is aboard from the start, else 0."""
        return order.demand if order and order.supply != "warehouse" else 0.0

    def fetched(self, order: Order | None) -> float:
        """The order's demand if it comes from a warehouse, else 0."""
        return order.demand if order and order.supply == "warehouse" else 0.0

    def capacity(self, arc: Arc) -> float:
        everything = sum(order.demand for _, order in self.orders)
        return min(self.graph.fleets[arc.fleet].vehicle.capacity, everything)

    def _most_vehicles(self, _: Any, tail: int, head: int, number: int) -> tuple[int, int]:
        """Arcs are binary, but for the way straight home, which a whole fleet may take."""
        fleet = self.graph.fleets[number]
        return 0, len(fleet.vehicles) if (tail, head) == (fleet.start, fleet.end) else 1
