from dataclasses import replace

import pytest

from dsvrp import Break, Order, Pickup, Report, Vehicle, solve, write_result
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.domain.problem import Collection
from dsvrp.model.summary.stop_details import cost_parts, details, late_orders
from dsvrp.model.timing.schedule import timed_route
from support.ruled import ruled_problem


def test_the_details_of_a_route_that_uses_every_rule(street):
    orders = [
        Order("a", "at20", demand={"kg": 3}, returns={"crates": 2}, supply="depot", setup=4),
        Order("b", "at20", demand={"kg": 4}, setup=9, service=1, due=30, late_cost=2),
        Order("c", "at40", demand={"crates": 1}, pickup=Pickup("at30", service=5)),
    ]
    van = Vehicle("van", "at0", {"kg": 9, "crates": 9}, time_cost=0.5, breaks=[Break(0, 0, 0)])
    problem = replace(street, vehicles=[van], orders=orders)
    a, b, c = problem.orders
    route = timed_route(problem, van, [a, problem.warehouses[0], b, Collection(c), c])
    plan = priced_plan(problem, [route], [])
    visits = [detail for detail in details(problem, plan.routes[0]) if detail.number]
    assert [(d.number, d.finish, d.late, d.load, d.unloaded) for d in visits] == [
        (1, 24, 0, (2, 0), (0, 0)),
        (2, 35, 0, (0, 4), (2, 0)),
        (3, 55, 15, (0, 0), (0, 0)),
        (4, 70, 0, (1, 0), (0, 0)),
        (5, 80, 0, (0, 0), (0, 0)),
    ]
    assert late_orders(problem, plan) == {"b": 15}
    assert cost_parts(problem, plan) == {"distance": 100, "time": 60, "lateness": 30}


@pytest.mark.parametrize("seed", range(12))
def test_the_parts_add_up_the_loads_fit_and_every_output_is_written(seed, tmp_path):
    problem = ruled_problem(seed, 5)
    result = solve(problem, backend="ortools", iterations=5)
    assert sum(cost_parts(problem, result.plan).values()) == pytest.approx(result.plan.cost)
    for route in result.plan.routes:
        room = problem.amounts(problem.vehicle(route.vehicle).capacity)
        for detail in details(problem, route):
            assert all(load <= most for load, most in zip(detail.load, room, strict=True))
            assert detail.finish <= detail.stop.depart + 1e-9
    for name in ("plan.csv", "plan.geojson", "plan.sheets.html", "plan.xlsx"):
        write_result(tmp_path / name, problem, result)
    Report(problem, result).write(tmp_path / "plan.html")
