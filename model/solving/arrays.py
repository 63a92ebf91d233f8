"""The array side of the backend protocol: prepare a problem once, solve many variations of it.

A variation is the problem plus a scenario of sampled orders. Everything here is an array, so that
a policy's hot loop builds no Python object per order and scenario.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from itertools import chain, islice, repeat
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.domain.amounts import MAX_SAMPLE_DIMENSIONS
from dsvrp.model.domain.orders import Wait
from dsvrp.model.domain.plan import Plan, Stop
from dsvrp.model.domain.problem import Collection, Order, Pickup, Problem, Visit
from dsvrp.model.solving.backend import Budget
from dsvrp.model.timing.schedule import earliest_route, visits_of

# A sampled order. `open` and `release` already take `placed` into account. A backend may ignore
# `known`, the time before which no vehicle sets out for the order. From `has_pickup` on, zero
# means that the order lacks the rule.
SAMPLE = np.dtype(
    [
        ("source", np.int64),
        ("location", np.int64),
        ("placed", np.float64),
        ("known", np.float64),
        ("open", np.float64),
        ("close", np.float64),
        ("service", np.float64),
        ("demand", np.float64),
        ("release", np.float64),
        ("penalty", np.float64),
        ("from_warehouse", np.bool_),
        ("has_pickup", np.bool_),
        ("names_warehouse", np.bool_),
        ("more_demand", np.float64, (MAX_SAMPLE_DIMENSIONS - 1,)),  # `demand` is the first
        ("pickup", np.int64),  # a location; the pickup may begin from `release` on
        ("pickup_service", np.float64),
        ("warehouse", np.int64),  # a position in `problem.warehouses`
        ("due", np.float64),  # counts only with a `late_cost`
        ("late_cost", np.float64),
    ],
    align=True,
)
Scenario = NDArray[Any]  # of SAMPLE, in the order in which they are placed
NO_SAMPLES: Scenario = np.zeros(0, SAMPLE)


def concatenate(*parts: NDArray[Any]) -> NDArray[Any]:
    """`np.concatenate` for records of one type, less its slow matching of field names."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


class EncodedPlan(NamedTuple):
    """A plan as parallel arrays, one entry per visit, by vehicle and then in driving order.

    A visit from 0 up is an order: the problem's own first, then the scenario's. A negative one is
    the warehouse `~visit`. An order with a pickup appears twice: first its pickup, then its
    delivery. `begin` is the earliest time the visit can begin; backends fill it in.
    """

    vehicle: NDArray[np.int64]
    visit: NDArray[np.int64]
    begin: NDArray[np.float64]

    @classmethod
    def of(cls, problem: Problem, plan: Plan | None) -> EncodedPlan:
        """The visits of a plan, less those that the problem does not have."""
        # A plan leaves late, so its own times are not the earliest.
        stops = {
            vehicle.id: earliest_route(problem, vehicle, visits_of(problem, route)).stops
            for vehicle in problem.vehicles
            if plan and (route := plan.by_vehicle.get(vehicle.id))
        }
        return cls.from_stops(problem, stops)

    @classmethod
    def from_stops(cls, problem: Problem, stops: Mapping[str, Sequence[Stop]]) -> EncodedPlan:
        """The same from the stops of each vehicle, by id."""
        entries = [
            (number, _code(problem, stop), stop.begin)
            for number, vehicle in enumerate(problem.vehicles)
            for stop in _known_stops(problem, stops.get(vehicle.id, ()))
        ]
        vehicles, codes, begins = np.array(entries, float).reshape(-1, 3).T
        return cls(vehicles.astype(np.int64), codes.astype(np.int64), begins.copy())

    def visits(self, problem: Problem) -> dict[str, list[Visit]]:
        """The visits of each vehicle that has any. The draft must hold no sampled order."""
        visits: dict[str, list[Visit]] = {}
        collected: set[int] = set()
        for vehicle, code in zip(self.vehicle.tolist(), self.visit.tolist(), strict=True):
            visit: Visit = problem.orders[code] if code >= 0 else problem.warehouses[~code]
            if isinstance(visit, Order) and visit.pickup is not None and code not in collected:
                visit = Collection(visit)
                collected.add(code)
            visits.setdefault(problem.vehicles[vehicle].id, []).append(visit)
        return visits

    def select(self, keep: NDArray[Any]) -> EncodedPlan:
        """The entries that a mask or an array of positions picks."""
        return EncodedPlan(self.vehicle[keep], self.visit[keep], self.begin[keep])


def _known_stops(problem: Problem, stops: Sequence[Stop]) -> Iterator[Stop]:
    """The stops at the problem's warehouses and orders. Half a pickup and delivery is none."""
    collected = {stop.order for stop in stops if stop.kind == "pickup"}
    whole = collected and collected & {stop.order for stop in stops if stop.kind == "order"}
    for stop in stops:
        if stop.order is not None and stop.order in problem.order_index:
            is_pair = problem.order(stop.order).pickup is not None
            if stop.order in whole if is_pair else stop.kind != "pickup":
                yield stop
        elif stop.warehouse in problem.warehouse_index:
            yield stop


def _code(problem: Problem, stop: Stop) -> int:
    if stop.order is not None:
        return problem.order_index[stop.order]
    return ~problem.warehouse_index[stop.warehouse or ""]


def sampled_order(problem: Problem, scenario: Scenario, number: int) -> Order:
    """A sample as an order, for backends and rules; a wait if it needs and earns nothing."""
    sample, locations = scenario[number], problem.network.locations
    fields = ["open", "close", "service", "release", "penalty"]
    if sample["late_cost"]:
        fields += ["due", "late_cost"]
    values: dict[str, Any] = {field: float(sample[field]) for field in fields}
    if sample["has_pickup"]:
        service = float(sample["pickup_service"])
        values["pickup"] = Pickup(locations[sample["pickup"]].id, service=service)
    elif sample["names_warehouse"]:
        values["warehouse"] = problem.warehouses[sample["warehouse"]].id
    else:
        values["supply"] = "warehouse" if sample["from_warehouse"] else "depot"
    amounts = chain([float(sample["demand"])], sample["more_demand"].tolist(), repeat(0.0))
    demand = problem.amount_of(islice(amounts, len(problem.dimensions)))
    kind = Order if sample["penalty"] or sample["demand"] or sample["service"] else Wait
    id_ = problem.unused_id(f"(sample {number})")
    return kind(id_, locations[sample["location"]].id, demand=demand, **values)


def samples_of(problem: Problem, orders: Sequence[Order]) -> Scenario:
    """Warehouse orders as samples, with one window that spans theirs, and no other fleet rule."""
    samples = np.zeros(len(orders), SAMPLE)
    samples["location"] = [problem.network.index(order.location) for order in orders]
    samples["open"] = [order.earliest_service for order in orders]
    samples["close"] = [order.spans[-1][1] for order in orders]
    samples["service"] = [order.setup + order.service for order in orders]
    samples["release"] = [order.earliest_loading for order in orders]
    samples["from_warehouse"] = True
    for sample, order in zip(samples, orders, strict=True):
        sample["demand"], *more = problem.amounts(order.demand)[:MAX_SAMPLE_DIMENSIONS]
        sample["more_demand"][: len(more)] = more
    return samples


class Outcome(NamedTuple):
    """A solved variation. `missing` counts the unserved orders that have no penalty."""

    draft: EncodedPlan
    missing: int
    cost: float


class Evaluation(NamedTuple):
    """Per plan and scenario: how many samples found no room, and the cost with the others in."""

    left_out: NDArray[np.int64]
    cost: NDArray[np.float64]


class Replay(IntEnum):
    """How a plan is driven while a scenario's samples are placed."""

    NONE = 0  # it is not, so each sample meets the whole plan
    DRIVE_FIRST = 1  # a vehicle leaves each stop as soon as it is done
    LEAVE_LATE = 2  # it loads and sets out for an order as late as delays nothing


class ScenarioBackend(Protocol):
    """A problem made ready for its variations. Several threads may use it at once."""

    def improve(
        self,
        start: EncodedPlan,
        scenario: Scenario,
        budget: Budget,
        seed: int,
        temperature_scale: float = 1.0,
    ) -> Outcome:
        """Search from `start`, which may be incomplete or infeasible.

        A `temperature_scale` below 1 asks it to stay nearer to the start, as suits a short search.
        """
        ...

    def find_feasible(self, start: EncodedPlan, budget: Budget, seed: int) -> Outcome:
        """Search from `start` for any plan that lacks no required order, whatever it costs."""
        ...

    def insert(self, start: EncodedPlan, scenario: Scenario) -> Outcome:
        """Mend `start` and add what fits of the orders it lacks, without reordering any stop.

        Its trips stay as they are, unless they are empty. The problem's own orders go in before
        the samples, which go in as they are placed.
        """
        ...

    def evaluate(
        self,
        starts: Sequence[EncodedPlan],
        scenarios: Sequence[Scenario],
        workers: int = 1,
        *,
        replay: Replay | Sequence[Replay] = Replay.NONE,
        waits: Sequence[Scenario] = (),
    ) -> Evaluation:
        """What `insert` would achieve for each start, its trips merged, with each scenario.

        `replay` is for all scenarios or for each. In one, a sample meets only what is left of the
        plan, and vehicles stay as long as they can at an order whose penalty is 0.

        Each start may have its own such orders, as samples in `waits`.
        """
        ...


class Balance(NamedTuple):
    """Each route costs `weight` times the square of the time from `since` to its end."""

    weight: float
    since: float


NO_BALANCE = Balance(0.0, 0.0)


class ObjectiveExtras(NamedTuple):
    """What a search adds to the cost of a plan. A backend may ignore it.

    `anchors` has the vehicle that each order was announced to, by id. Using another, or leaving
    out an order that has a penalty, costs `change_cost`.
    """

    anchors: Mapping[str, str] = MappingProxyType({})
    change_cost: float = 0.0
    balance: Balance = NO_BALANCE


NO_STEERING = ObjectiveExtras()


def anchored_to(problem: Problem, plan: Plan | None, change_cost: float) -> ObjectiveExtras:
    """Each order of the plan weighs `change_cost` unless it stays with its vehicle.

    Any other order weighs that much whatever becomes of it. So, where there is no room for all,
    serving it in place of one of the plan's is a change too.
    """
    if plan is None or not change_cost:
        return NO_STEERING
    vehicles = {order: delivery.vehicle for order, delivery in plan.by_order.items()}
    return ObjectiveExtras({o.id: vehicles.get(o.id, "") for o in problem.orders}, change_cost)


@runtime_checkable
class PreparingBackend(Protocol):
    """A backend with its own fast way to solve variations. Any other is adapted to it."""

    def prepare(
        self, problem: Problem, steering: ObjectiveExtras = NO_STEERING
    ) -> ScenarioBackend: ...
