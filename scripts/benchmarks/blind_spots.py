"""A hunt for problems on which the ALNS is far off, among those of tests/support/families/.

Its rivals are the MILP on small problems; and on larger ones PyVRP, OR-Tools, and the ALNS itself
on restricted problems. Each rival's visits are priced and checked in the problem as it is.

`blind_spots.py FAMILY...` measures those afresh, and writes their problems to `runs/blind_spots/`.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import dsvrp
from dsvrp import Collection, Order, Plan, Problem, Warehouse
from dsvrp.model.building.build_plan import rank
from dsvrp.model.domain.problem import Visit
from dsvrp.model.timing.schedule import visits_of
from scripts.benchmarks import peers
from scripts.common import RUNS, measured
from scripts.tables import save_table
from support.families.blind_spots import FAMILIES, SCALES, generated

ORDERS, SECONDS = 100, 1.0
SMALL_ORDERS, SMALL_SEEDS, SMALL_ITERATIONS = 7, 2, 5000
NOISE = 1.0  # in percent: about what two seeds of one second differ by
FAR = 10**5  # longer than any route
RIVALS = ("MILP", "PyVRP", "OR-Tools", "restricted")

# How much worse we are: the required orders that only the rival serves, and our excess cost in %.
Excess = tuple[int, float]


def excess(problem: Problem, ours: Plan, theirs: Plan) -> Excess:
    (left, cost), (their_left, their_cost) = rank(problem, ours), rank(problem, theirs)
    return left - their_left, round(100 * (cost / their_cost - 1), 4) if their_cost else cost


def is_loss(found: Sequence[float], noise: float) -> bool:
    return tuple(found) > (0, noise)


def repriced(problem: Problem, visits: Mapping[str, Sequence[Visit]]) -> Plan | None:
    """The visits of a related problem as a plan of this one; `None` if that breaks a rule."""

    def own(visit: Visit) -> Visit:
        if isinstance(visit, Warehouse):
            return problem.warehouse(visit.id)
        order = problem.order(visit.id)
        return order if isinstance(visit, Order) else Collection(order)

    plan = dsvrp.build_plan(problem, {id_: list(map(own, route)) for id_, route in visits.items()})
    return None if dsvrp.check(problem, plan) else plan


def restrictions(problem: Problem, ours: Plan) -> Iterator[tuple[str, Problem]]:
    """Problems each of whose plans is a plan of this one too."""
    by_size = sorted(problem.vehicles, key=lambda vehicle: sum(problem.amounts(vehicle.capacity)))
    fleets = {"a vehicle less": by_size[::-1][: ours.vehicles_used - 1]}
    if by_size[0].capacity != by_size[-1].capacity:
        fleets["no large vehicle"] = [v for v in by_size if v.capacity != by_size[-1].capacity]
        fleets["no small vehicle"] = [v for v in by_size if v.capacity != by_size[0].capacity]
    else:
        fleets["the used vehicles"] = [v for v in by_size if v.id in ours.by_vehicle]
    for name, fleet in fleets.items():
        if 0 < len(fleet) < len(by_size):
            yield name, replace(problem, vehicles=fleet)
    orders = [replace(o, penalty=None, windows=o.windows and o.windows[:2]) for o in problem.orders]
    narrow = replace(problem, orders=orders, warehouses=problem.warehouses[:2])
    if (narrow.orders, narrow.warehouses) != (problem.orders, problem.warehouses):
        yield "fewer options", narrow


def beside_itself(
    problem: Problem, ours: Plan, others: Sequence[tuple[str, Problem]] = (), **budget: Any
) -> tuple[Excess, str] | None:
    """Our excess over the best plan of a restricted problem, with that restriction's name."""
    found = []
    for name, other in (*restrictions(problem, ours), *others):
        routes = dsvrp.solve(other, **budget).plan.routes
        plan = repriced(problem, {route.vehicle: visits_of(other, route) for route in routes})
        assert plan is not None, f"{problem.name}: with {name}, it is no restriction"
        found.append((excess(problem, ours, plan), name))
    return max(found, default=None)


def beside_milp(name: str, seed: int, iterations: int, **budget: Any) -> tuple[Excess, str] | None:
    """Our excess on a small problem. The MILP starts from our plan, and proves or improves it."""
    problem = generated(name, SMALL_ORDERS, seed)
    ours = dsvrp.solve(problem, iterations=iterations).plan
    try:
        exact = dsvrp.solve(problem, backend="milp", start=ours, **budget)
    except dsvrp.UnsupportedError:
        return None
    return excess(problem, ours, exact.plan), "" if exact.optimal else "unproven"


def for_pyvrp(name: str, *, too_many: bool) -> Problem:
    """PyVRP needs whole numbers, a length for every road, and a prize to leave an order out."""
    problem = generated(name, ORDERS, 0, rescaled=False)
    network = dsvrp.Network(problem.network.locations, problem.network.distances.clip(max=FAR))
    orders = [replace(o, penalty=o.penalty or FAR) if too_many else o for o in problem.orders]
    return replace(problem, network=network, orders=orders)


def beside_peer(name: str, problem: Problem, ours: Plan, peer: str) -> tuple[Excess, str] | str:
    """Our excess over the peer; or nothing if it lacks a rule, or a word if it finds no plan."""
    try:
        if peer == "OR-Tools":
            theirs = dsvrp.solve(problem, backend="ortools", seconds=SECONDS).plan
        else:
            stated = for_pyvrp(name, too_many=rank(problem, ours)[0] > 0)
            theirs = repriced(problem, peers.by_pyvrp(stated, SECONDS, 1))
    except dsvrp.UnsupportedError:
        return ""
    except dsvrp.SolverError:
        theirs = None
    return "failed" if theirs is None else (excess(problem, ours, theirs), "")


def run(name: str) -> dict[str, Any]:
    problem = generated(name, ORDERS, 0)
    small = [beside_milp(name, n, SMALL_ITERATIONS, seconds=SECONDS) for n in range(SMALL_SEEDS)]
    ours = dsvrp.solve(problem, seconds=SECONDS).plan
    twins = [("usual units", generated(name, ORDERS, 0, rescaled=False))] * (name in SCALES)
    return {
        "MILP": max(filter(None, small), default=""),
        "PyVRP": beside_peer(name, problem, ours, "PyVRP"),
        "OR-Tools": beside_peer(name, problem, ours, "OR-Tools"),
        "restricted": beside_itself(problem, ours, twins, seconds=SECONDS) or "",
    }


def cell(rival: str, outcome: Any) -> str:
    """A loss is in bold."""
    if isinstance(outcome, str):
        return outcome
    (orders, percent), remark = outcome
    text = f"{-orders:+} served" if orders else f"{percent:+.2f}%"
    if is_loss((orders, percent), 0 if rival == "MILP" else NOISE):
        return f"**{text}** {remark}".strip()
    return f"{text} {remark}".strip() if rival == "MILP" else text


def main(names: Sequence[str]) -> None:
    if unknown := [name for name in names if name not in FAMILIES]:
        raise SystemExit(f"no family is called {unknown[0]}; choose from {', '.join(FAMILIES)}")
    for name in names:
        for orders, seed in [(ORDERS, 0), *((SMALL_ORDERS, n) for n in range(SMALL_SEEDS))]:
            problem = generated(name, orders, seed)
            dsvrp.write_day(RUNS / "blind_spots" / f"{problem.name}.json", problem)
        print(
            name,
            *(f"{rival} {cell(rival, found)}" for rival, found in run(name).items()),
            sep=" | ",
        )
    if not names:
        outcomes = measured(run, [(name,) for name in FAMILIES])
        rows = [
            [name, *(cell(rival, outcome[rival]) for rival in RIVALS)]
            for (name,), outcome in outcomes.items()
        ]
        save_table("blind-spots", ["family", *RIVALS], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
