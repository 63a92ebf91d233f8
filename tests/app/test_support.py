"""A backend is given only the rules that it lists."""

from dataclasses import replace

import pytest

import dsvrp
from support import ROOT

FLEET = dsvrp.read_problem(ROOT / "tests" / "data" / "fleet.json")


class Idle:
    """As one was written before backends listed their rules."""

    def solve(self, problem, **_):
        return dsvrp.Result(dsvrp.build_plan(problem, {}))


class Picky(Idle):
    supports = ("setup",)


dsvrp.register_backend("idle", Idle)
dsvrp.register_backend("picky", Picky)


def with_orders(problem, **fields):
    return replace(problem, orders=[replace(order, **fields) for order in problem.orders])


@pytest.mark.parametrize("verb", [dsvrp.solve, dsvrp.simulate])
def test_a_rule_that_a_backend_does_not_list_is_refused_by_name(street, verb):
    with pytest.raises(dsvrp.UnsupportedError, match=r"picky backend cannot honour due \(order"):
        verb(with_orders(street, setup=1, due=5, late_cost=1), backend="picky")


def test_a_rule_that_it_lists_reaches_it(street):
    assert dsvrp.solve(with_orders(street, setup=1), backend="picky").method == "picky"


def test_a_backend_without_a_list_gets_every_rule_that_it_could_know():
    assert len(dsvrp.solve(FLEET, backend="idle").plan.unserved) == len(FLEET.orders)
