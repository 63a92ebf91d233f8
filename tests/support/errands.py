"""A morning that uses every rule which an output has to show, with names that look like code."""

from dsvrp import Break, Location, Network, Order, Pickup, Problem, Result, Vehicle, Warehouse
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.domain.plan import Reason, Unserved
from dsvrp.model.domain.problem import Collection
from dsvrp.model.domain.units import Units
from dsvrp.model.timing.schedule import timed_route

MARKUP = '</script><img src=x onerror="window.hacked=1">'
FORMULA = '=HYPERLINK("x", "y")'


def errands():
    """The problem, and a result of it."""
    points = {"depot": 0, "store": 1, "12 High St": 2, "bakery": 3, "b": 4, "c": 5, "far": 6}
    network = Network(
        Location(id_, lat=50 + 0.01 * n, lon=14 + 0.02 * (n % 3)) for id_, n in points.items()
    )
    room = {"kg": 100, "crates": 10}
    fleet = [
        Vehicle(FORMULA, "depot", room, open=480, breaks=[Break(492, 495, 15)], notes=MARKUP),
        Vehicle(MARKUP, "depot", room, open=480, end=None, fixed_cost=20),
    ]
    orders = [
        Order(
            "a",
            "12 High St",
            demand={"kg": 30},
            returns={"crates": 2},
            service=5,
            windows=[(480, 510), (600, 660)],
            notes={"name": "Ana", "floor": 3},
        ),
        Order(MARKUP, "b", demand={"kg": 1}, pickup=Pickup("bakery"), due=490, late_cost=1),
        Order(FORMULA, "c", demand={"crates": 4}, supply="depot", notes="+420 777\x0b_x0041_"),
        Order("piano", "far", demand={"kg": 400}, notes=MARKUP),
    ]
    problem = Problem(
        network, fleet, orders, [Warehouse("main", "store", service=4)], units=Units("km", True)
    )
    a, b, c, _ = problem.orders
    visits = ([problem.warehouses[0], a, Collection(b), b], [c])
    routes = [timed_route(problem, *pair) for pair in zip(fleet, visits, strict=True)]
    return problem, Result(priced_plan(problem, routes, [Unserved("piano", Reason.TOO_LARGE)]))
