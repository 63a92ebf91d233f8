"""`milp_model`: extending the program, solving it through Pyomo, and reading the plan back."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest

from dsvrp import (
    Location,
    Network,
    Order,
    Problem,
    RouteRule,
    SolverError,
    UnsupportedError,
    Vehicle,
    Warehouse,
    milp_model,
)
from dsvrp.model.building.build_plan import rank
from support import random_problem
from support.enumeration import optimum
from support.rescaled import rescaled
from support.ruled import RULES, ruled_problem


def solved(milp):
    pyo.SolverFactory("highs").solve(milp.model, options={"mip_rel_gap": 0})
    return milp.plan()


def leaving(milp, node, vehicle=None):
    arcs = (arc for arc in milp.model.drives if arc[0] == node and vehicle in (None, arc[2]))
    return sum(milp.model.drives[arc] for arc in arcs)


@pytest.fixture
def town():
    places = {"hub": (0, 0), "near": (5, 0), "far": (0, 20), "door": (10, 0)}
    return Problem(
        Network([Location(name, *point) for name, point in places.items()]),
        [Vehicle(name, "hub", 10, close=500) for name in ("first", "second")],
        [Order(name, "door", demand=1) for name in "ab"],
        [Warehouse(name, name) for name in ("near", "far")],
    )


@pytest.mark.parametrize("seed", range(8))
def test_as_it_comes_it_has_the_problems_optimum(seed):
    problem = random_problem(seed, orders=3) if seed % 2 else ruled_problem(seed, 3, rules=RULES)
    missing, cost = optimum(problem)
    assert rank(problem, solved(milp_model(problem))) == (missing, pytest.approx(cost))


def test_equal_vehicles_can_be_told_apart(town):
    milp = milp_model(town)
    milp.model.own = pyo.Constraint(expr=leaving(milp, 0, milp.vehicles.index("second")) == 1)
    plan = solved(milp)
    assert ([route.vehicle for route in plan.routes], plan.cost) == (["second"], 20)


def test_a_warehouse_that_another_beats_is_still_there(town):
    milp = milp_model(town)
    near = [n for n, node in enumerate(milp.nodes) if (node.kind, node.id) == ("warehouse", "near")]
    milp.model.own = pyo.Constraint(expr=sum(leaving(milp, node) for node in near) == 0)
    assert solved(milp).cost == pytest.approx(30 + 500**0.5)


@pytest.mark.parametrize("shift", [0, 1.8e9])
def test_a_constraint_on_a_time_holds_in_the_plan(town, shift):
    milp = milp_model(rescaled(town, shift=shift))
    milp.model.own = pyo.Constraint(expr=milp.model.begin[1] == milp.time(shift + 25))
    stops = (stop for route in solved(milp).routes for stop in route.stops)
    assert [stop.begin - shift for stop in stops if stop.order == "b"] == [pytest.approx(25)]


def test_there_is_no_plan_before_a_solution_or_after_it_is_ruled_out(town):
    milp = milp_model(town)
    with pytest.raises(SolverError, match="solve it first"):
        milp.plan()
    solved(milp)
    milp.model.impossible = pyo.Constraint(expr=leaving(milp, 0) == 2)
    pyo.SolverFactory("highs").solve(milp.model, load_solutions=False)
    with pytest.raises(SolverError, match="break impossible: it is infeasible"):
        milp.plan()


def test_a_rule_that_it_cannot_state_is_refused(town):
    with pytest.raises(UnsupportedError, match="'mine'"):
        milp_model(replace(town, rules=[RouteRule("mine", lambda *_: 0)]))
