"""The variables of the MILP (Table 3.3), and the sums of them that constraints share."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import pyomo.environ as pyo

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.problem import Amount, Order
from dsvrp.model.domain.vehicles import is_timed
from dsvrp.model.milp.expansion import Arc, Graph, Leg, Node, calls, longest_row
from dsvrp.model.milp.scales import unit_for

Expression = Any
Flow = Mapping[Arc, Expression]
Key = TypeVar("Key")

# An amount that is this small a share of a load hides within the solver's tolerance, so it is 0.
_NEGLIGIBLE = 1e-7


def is_tracked(order: Order) -> bool:
    """Whether its goods come from a place of their own, and so need a flow of their own."""
    return order.pickup is not None or order.warehouse is not None


def is_fetched(order: Order) -> bool:
    """Whether it is loaded at the last warehouse stop before it, whichever that is."""
    return order.supply == "warehouse" and order.warehouse is None


@dataclass(frozen=True)
class Goods:
    """What is aboard on each arc, in one dimension. `returns` is empty if there are none."""

    size: Callable[[Amount], float]
    depot: Flow  # beta (3.3)
    warehouse: Flow  # gamma (3.4)
    returns: Flow
    everything: float
    grace: float  # the overload that the problem's own arithmetic allows, beyond the program's

    def limit(self, room: Amount) -> float:
        return self.size(room) + self.grace

    def carried_demand(self, order: Order | None) -> float:
        """The order's demand if it is aboard from the start, else 0."""
        return self.size(order.demand) if order and order.supply in ("depot", "aboard") else 0.0

    def fetched_demand(self, order: Order | None) -> float:
        """The order's demand if it comes from any warehouse, else 0."""
        return self.size(order.demand) if order and is_fetched(order) else 0.0

    def returned_amount(self, order: Order | None) -> float:
        return self.size(order.returns) if order else 0.0

    def on(self, arc: Arc) -> Expression:
        return self.depot[arc] + self.warehouse[arc] + self.returns.get(arc, 0)


class Variables:
    """A Pyomo model with variables and no constraints yet. `tight` picks the strong bounds."""

    def __init__(self, graph: Graph, *, tight: bool) -> None:
        self.graph, self.tight, self.orders = graph, tight, list(enumerate(graph.problem.orders))
        self.into: dict[int, list[Arc]] = defaultdict(list)
        self.out_of: dict[int, list[Arc]] = defaultdict(list)
        self.legs: dict[Leg, list[Arc]] = defaultdict(list)
        for arc in graph.arcs:
            self.into[arc.head].append(arc)
            self.out_of[arc.tail].append(arc)
            self.legs[arc.tail, arc.head].append(arc)
        self.nodes = sorted({*self.into, *self.out_of})
        self.waypoints = [node for node in self.nodes if graph.nodes[node].visit]
        self.calls = range(len(calls(graph.problem)))
        self.horizon = max((graph.nodes[node].latest for node in self.nodes), default=0.0)
        self.most_legs = (len(self.calls) + 1) * (max(longest_row(graph.problem), 1) + 1)

        self.model = model = pyo.ConcreteModel(name="dsvrp")
        model.drives = pyo.Var(
            list(map(tuple, graph.arcs)), domain=pyo.NonNegativeIntegers, bounds=self._most_vehicles
        )  # alpha (3.2)
        self.goods = [self._goods(n) for n in range(len(graph.problem.dimensions))]
        model.begin = pyo.Var(self.nodes, domain=pyo.NonNegativeReals)  # omega (3.5)
        # For the corrections.
        model.unserved = pyo.Var(range(len(self.orders)), domain=pyo.Binary)
        model.rank = pyo.Var(self.waypoints, bounds=(0, self.most_legs - 1))
        model.has_loaded = pyo.Var(self.calls, bounds=(0, 1))
        model.loaded_at = pyo.Var(self.calls, domain=pyo.NonNegativeReals)
        self._add_for_fleet_rules()

    def _add_for_fleet_rules(self) -> None:
        """Each exists only where its rule is used."""
        graph = self.graph
        reached = [(node, order) for node, order in self.orders if self.out_of[node]]
        self.aboard = {
            node: self._new(f"aboard_{node}", self._legs_with(node, order), bounds=(0, 1))
            for node, order in self.orders
            if is_tracked(order)
        }
        windows = [(n, k) for n, o in reached if len(o.spans) > 1 for k in range(len(o.spans))]
        self.in_window = self._new("in_window", windows, domain=pyo.Binary)
        self.lateness = self._new("lateness", [n for n, order in reached if order.late_cost])
        fleets = [(n, fleet) for n, fleet in enumerate(graph.fleets) if self.out_of[fleet.start]]
        self.duration = self._new("duration", [n for n, f in fleets if is_timed(f.vehicle)])
        paid = [n for n in self.duration if graph.fleets[n].vehicle.overtime]
        self.overtime = self._new("overtime", paid)
        self.follows = {
            node: self._new(f"follows_{node}", self._legs_with(node), bounds=(0, 1))
            for node, order in self.orders
            if order.after is not None
        }
        breaks = [(n, k) for n, fleet in fleets for k in range(len(fleet.vehicle.breaks))]
        self.break_begin = self._new("break_begin", breaks)
        self.rests_first = self._new("rests_first", breaks, domain=pyo.Binary)
        places = [(*rest, node) for rest in breaks for node in self.nodes_of(rest[0])]
        self.rests_after = self._new("rests_after", places, domain=pyo.Binary)

    def drives(self, arcs: Iterable[Arc], fleet: int | None = None) -> Expression:
        """How many of these arcs are driven: by any fleet, or by this one."""
        return sum(self.model.drives[arc] for arc in arcs if fleet in (None, arc.fleet))

    def along(self, arcs: Iterable[Arc], amount: Callable[[Arc], float]) -> Expression:
        """The sum of an amount over those of these arcs that are driven."""
        return sum(amount(arc) * self.model.drives[arc] for arc in arcs)

    def vehicles_used(self, fleet: int) -> Expression:
        return self.drives(self.out_of[self.graph.fleets[fleet].start])

    def arcs_of(self, fleet: int) -> list[Arc]:
        return [arc for arc in self.graph.arcs if arc.fleet == fleet]

    def nodes_of(self, fleet: int) -> list[int]:
        return sorted({node for arc in self.arcs_of(fleet) for node in arc[:2]})

    def net_delivery(self, goods: Flow, node: int) -> Expression:
        """How much of these goods arrives at a node and does not leave it."""
        return sum(goods[a] for a in self.into[node]) - sum(goods[a] for a in self.out_of[node])

    def room(self, goods: Goods, arc: Arc) -> float:
        """The most that can be aboard on an arc. When `tight`, it follows from the arc before."""
        capacity = min(goods.limit(self.graph.vehicle(arc).capacity), goods.everything)
        served = self.graph.nodes[arc.tail].order if self.tight else None
        return capacity - (
            max(goods.size(served.demand) - goods.returned_amount(served), 0) if served else 0
        )

    def setup(self, node: int) -> Expression:
        """The setup at a node, which depends on where the vehicle comes from."""
        arcs = (arc for arc in self.into[node] if self.graph.setup(arc.tail, node))
        return self.along(arcs, lambda arc: self.graph.setup(arc.tail, node))

    def resting(self, node: int) -> Expression:
        """The time spent on breaks between a node and the next."""
        return sum(
            self.graph.clock.span(self.graph.fleets[fleet].vehicle.breaks[number].duration) * rests
            for fleet, number in self.break_begin
            if (rests := self.rests_after.get((fleet, number, node))) is not None
        )

    def _new(self, name: str, keys: Sequence[Key], **kind: Any) -> dict[Key, Expression]:
        if not keys:
            return {}
        plain = [tuple(key) if isinstance(key, Arc) else key for key in keys]
        variables = pyo.Var(plain, **kind or {"domain": pyo.NonNegativeReals})
        self.model.add_component(name, variables)
        return dict(zip(keys, variables.values(), strict=True))

    def _goods(self, dimension: int) -> Goods:
        problem, arcs, suffix = (
            self.graph.problem,
            self.graph.arcs,
            f"_{dimension}" if dimension else "",
        )

        def given(amount: Amount) -> float:
            return problem.amounts(amount)[dimension]

        total = sum(given(order.demand) + given(order.returns) for order in problem.orders)
        total += max(given(vehicle.returns_aboard) for vehicle in problem.vehicles)
        load = min(total, max(given(vehicle.capacity) for vehicle in problem.vehicles))
        unit = unit_for(load)

        def size(amount: Amount) -> float:
            """Of what no vehicle holds, it does not matter by how much."""
            own = given(amount)
            return 0.0 if own < _NEGLIGIBLE * load else min(own / unit, 2 * load / unit + 1)

        returns = sum(size(order.returns) for order in problem.orders)
        returns += max(size(vehicle.returns_aboard) for vehicle in problem.vehicles)
        return Goods(
            size,
            self._new(f"depot_goods{suffix}", arcs),
            self._new(f"warehouse_goods{suffix}", arcs),
            self._new(f"returns{suffix}", arcs if returns else []),
            sum(size(order.demand) for order in problem.orders) + returns,
            SLACK / unit if unit < 1 else 0.0,
        )

    def _legs_with(self, door: int, order: Order | None = None) -> list[Leg]:
        """Where a flow to a door can run: not at a start or an end, nor to the order's source."""
        nodes = self.graph.nodes
        return [
            (tail, head)
            for tail, head in self.legs
            if nodes[tail].visit and nodes[head].visit and tail != door
            if order is None or not is_source(nodes[head], order)
        ]

    def _most_vehicles(self, _: Any, tail: int, head: int, number: int) -> tuple[int, int]:
        """Arcs are binary, but for the way straight home, which a whole fleet may take."""
        fleet = self.graph.fleets[number]
        return 0, len(fleet.vehicles) if (tail, head) == (fleet.start, fleet.end) else 1


def is_source(node: Node, order: Order) -> bool:
    """Whether a tracked order's goods can come aboard at this node."""
    if node.kind == "pickup":
        return node.customer is order
    return node.kind == "warehouse" and node.visit is not None and node.visit.id == order.warehouse
