"""What traffic costs the search, and what ignoring it costs a plan.

    python -m scripts.benchmarks.rush_hour            # both tables
    python -m scripts.benchmarks.rush_hour missed     # or `speed`

Speeds are in CPU time, and the runs that are compared take turns, so a busy machine matters less.
"""

import sys
import time
from dataclasses import replace
from statistics import fmean, median

import dsvrp
from dsvrp.heuristics.alns.annealer import Annealer, Phase
from dsvrp.heuristics.alns.compilation import compile_kernels
from dsvrp.heuristics.alns.encoding import pack
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.loading import read_warehouses
from dsvrp.model.base.tolerance import on_time
from dsvrp.model.building.infeasibility import Prover
from dsvrp.model.solving.arrays import EncodedPlan
from dsvrp.model.timing.schedule import earliest_route, visits_of
from scripts.common import DATA, WAREHOUSES
from scripts.tables import save_table

FILES = ("C101", "C201", "R101", "R201", "RC101", "RC201")
ITERATIONS, TURNS = 20_000, 3


def solomon(name: str) -> dsvrp.Problem:
    return dsvrp.read_problem(DATA / "solomon" / f"{name}.txt")


def with_rush_hours(problem: dsvrp.Problem) -> dsvrp.Problem:
    """If the shift were from 6:00 to 18:00: speed 0.6 from 7:00 to 9:00, and from 16:00 on."""
    hour = problem.vehicles[0].close / 12
    return replace(problem, traffic=dsvrp.Traffic([(hour, 0.6), (3 * hour, 1), (10 * hour, 0.6)]))


def late_stops(jammed: dsvrp.Problem, plan: dsvrp.Plan) -> tuple[int, int]:
    """The orders and the vehicles that are late, if each leaves as planned and never lingers."""
    orders = vehicles = 0
    for route in plan.routes:
        vehicle = replace(jammed.vehicle(route.vehicle), open=route.stops[0].depart)
        stops = earliest_route(jammed, vehicle, visits_of(jammed, route)).stops
        orders += sum(not on_time(s.begin, jammed.order(s.order).close) for s in stops if s.order)
        vehicles += not on_time(stops[-1].arrive, vehicle.close)
    return orders, vehicles


def missed() -> None:
    rows = []
    for family in ("C1", "C2", "R1", "R2", "RC1", "RC2"):
        found = []
        for path in sorted((DATA / "solomon").glob(f"{family}??.txt")):
            jammed = with_rush_hours(problem := solomon(path.stem))
            blind, aware = (
                dsvrp.solve(p, iterations=ITERATIONS, workers=1).plan for p in (problem, jammed)
            )
            assert late_stops(jammed, aware) == (0, 0)
            longer = aware.distance / blind.distance - 1
            found.append((*late_stops(jammed, blind), len(aware.unserved), longer))
        *counts, longer = map(fmean, zip(*found, strict=True))
        rows.append([family, len(found), *(f"{count:.1f}" for count in counts), f"{longer:+.1%}"])
    header = ["family", "files", "ignored: late orders", "ignored: late vehicles"]
    save_table("traffic-missed", [*header, "planned for: unserved", "planned for: distance"], rows)


def rate(problem: dsvrp.Problem, iterations: int) -> float:
    """Of one annealing run, without the set partitioning that a solve adds between its runs."""
    packed = pack(problem, always_timed=False)
    compile_kernels(ruled=packed.ruled, traffic=packed.traffic)
    annealer = Annealer(packed, Parameters(), EncodedPlan.of(problem, None), seed=0)
    annealer.complete()
    annealer.set_temperature(annealer.mean_leg())
    began = time.process_time()
    annealer.anneal(Phase(iterations, None))
    return annealer.iterations / (time.process_time() - began)


def speed() -> None:
    cases = [(name, solomon(name), 10 * ITERATIONS) for name in FILES]
    for name in ("RC101", "RC201"):
        problem = solomon(name)
        paid = replace(problem, vehicles=[replace(v, time_cost=1) for v in problem.vehicles])
        stocked = problem.with_warehouses(read_warehouses(WAREHOUSES))
        cases.append((f"{name} with warehouses", stocked, 5 * ITERATIONS))
        cases.append((f"{name} with `time_cost`", paid, ITERATIONS // 2))
    rows = []
    for name, problem, iterations in cases:
        prover = Prover(with_rush_hours(problem))  # a solve, too, sets hopeless orders aside
        own = replace(problem, orders=[o for o in problem.orders if not prover.obstacle(o)])
        pair = own, with_rush_hours(own)
        turns = [[rate(one, iterations) for one in pair] for _ in range(TURNS)]
        plain, jammed = map(median, zip(*turns, strict=True))
        rows.append([name, f"{plain:,.0f}", f"{jammed:,.0f}", f"{jammed / plain:.2f}"])
    save_table("traffic-speed", ["problem", "without traffic", "with traffic", "ratio"], rows)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (missed, speed)}
    if unknown := set(sys.argv[1:]) - set(tables):
        sys.exit(
            f"no table is called {', '.join(sorted(unknown))}; choose from {', '.join(tables)}"
        )
    for table in sys.argv[1:] or tables:
        tables[table]()
