import math
from dataclasses import replace
from itertools import count

import pytest
from ortools.constraint_solver import pywrapcp

from dsvrp import (
    Location,
    Network,
    Order,
    Problem,
    SolverError,
    Vehicle,
    Warehouse,
    check,
    solve,
)
from dsvrp.heuristics.ortools.translation import Translation
from dsvrp.model.domain.features import features
from dsvrp.model.timing.schedule import visits_of
from support.ruled import RULES, ruled_problem


def price(problem, visits):
    """What the routing model charges for these routes; `None` if it bars them."""
    model = Translation(problem, problem.vehicles, {w.id: 4 for w in problem.warehouses}, math.inf)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.solution_limit, parameters.fallback_to_cp_sat_size_threshold = 1, 0
    model.routing.CloseModelWithParameters(parameters)
    found = model.routing.SolveFromAssignmentWithParameters(model.assignment_of(visits), parameters)
    return found and found.ObjectiveValue() / model.costs.factor


@pytest.mark.parametrize("seed", range(16))
def test_its_model_admits_the_optimum_at_its_cost(seed):
    rules = [rule for rule in RULES if rule != ("setup", "breaks")[seed % 2]][seed % 3 :: 2]
    problem = ruled_problem(seed, rules=rules)
    problem = replace(problem, orders=[replace(o, penalty=500) for o in problem.orders])
    plan = solve(problem, backend="milp").plan
    visits = {route.vehicle: visits_of(problem, route) for route in plan.routes}
    assert price(problem, visits) == pytest.approx(plan.cost, abs=0.01)


def test_a_release_binds_on_a_later_trip_too():
    network = Network([Location("hub", 0, 0), Location("door", 10, 0)])
    a, b = Order("a", "door", demand=1), Order("b", "door", demand=1, release=100)
    c, w = Order("c", "hub", supply="depot", close=60), Warehouse("w", "hub")
    problem = Problem(network, [Vehicle("v", "hub", 1)], [a, b, c], [w])
    a, b, c = problem.orders
    assert price(problem, {"v": [w, a, c, w, b]}) == pytest.approx(40)
    assert price(problem, {"v": [w, a, w, c, b]}) is None


@pytest.mark.parametrize("seed", range(6))
def test_rounding_never_breaks_a_rule_in_awkward_units(seed):
    problem = ruled_problem(seed, orders=5, rules=RULES[seed % 2 :: 2], mid_day=False)
    places = [replace(place, x=place.x / 3, y=place.y / 7) for place in problem.network.locations]
    fleet = [replace(v, speed_factor=0.3, time_cost=v.time_cost / 7) for v in problem.vehicles]
    problem = replace(problem, network=Network(places), vehicles=fleet)
    plan = solve(problem, backend="ortools", iterations=300).plan
    assert features(problem)
    assert check(problem, plan) == []


def test_it_models_no_more_equal_vans_than_there_are_orders(street, monkeypatch):
    vans = [replace(street.vehicles[0], id=f"van{n}") for n in range(5000)]
    sizes, manager = [], pywrapcp.RoutingIndexManager
    monkeypatch.setattr(
        pywrapcp, "RoutingIndexManager", lambda *a: sizes.append(a[1]) or manager(*a)
    )
    plan = solve(replace(street, vehicles=vans), backend="ortools", iterations=300).plan
    assert sizes == [len(street.orders)]
    assert not plan.unserved


def test_building_the_model_counts_against_the_time_limit(street, monkeypatch):
    monkeypatch.setattr("time.perf_counter", count(step=3600).__next__)
    monkeypatch.setattr(pywrapcp, "DefaultRoutingSearchParameters", lambda: pytest.fail("a search"))
    assert not solve(street, backend="ortools", seconds=60).plan.unserved


def test_a_search_that_fails_says_so(street, monkeypatch, caplog):
    for search in ("SolveWithParameters", "SolveFromAssignmentWithParameters"):
        monkeypatch.setattr(pywrapcp.RoutingModel, search, lambda *_: None)
    assert not solve(street, backend="ortools").plan.unserved
    assert "by insertion alone" in caplog.text
    # Only the whole ring is short enough, so insertion finds no place for either order.
    ring = Network(map(Location, "dab"), [[0, 1, 50], [50, 0, 1], [1, 50, 0]])
    problem = Problem(ring, [Vehicle("van", "d", 1, close=9)], [Order(id_, id_) for id_ in "ab"])
    with pytest.raises(SolverError, match="OR-Tools found no plan"):
        solve(problem, backend="ortools")
