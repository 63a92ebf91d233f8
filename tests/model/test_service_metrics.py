"""Waits and speculation, on routes that are small enough to measure by hand."""

from dataclasses import replace

import pytest

from dsvrp import Breakdown, Order, Plan, Reason, Route, Stop
from dsvrp.model.domain.plan import Unserved
from dsvrp.model.summary.service_metrics import customer_waits, speculation, waits_from


def plan_along(*stops, unserved=()):
    """Each stop is a kind and a place on the street; an order's id stands for its kind."""
    made = [
        Stop("order", f"at{x}", 50, 50, 50, kind)
        if len(kind) == 1
        else Stop(kind, f"at{x}", 0, 0, 0)
        for kind, x in (("start", 0), *stops)
    ]
    return Plan((Route("van", tuple(made)),), unserved, 0, 0, 1)


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        ([("a", 20), ("end", 0)], (0, 0)),
        ([("wait", 10), ("a", 20), ("end", 0)], (10, 0)),
        ([("a", 20), ("wait", 40), ("break", 40), ("wait", 30), ("end", 0)], (30, 40)),
        ([("a", 20), ("wait", 0), ("b", 30), ("end", 0)], (0, 0)),
        ([("a", 20), ("wait", 40)], (20, 20)),
    ],
)
def test_speculation_is_the_way_to_places_without_work(street, stops, expected):
    assert speculation(street, plan_along(*stops)) == expected


def test_a_drive_that_an_event_made_vain_is_no_speculation(street):
    plan = plan_along(("wait", 40), ("end", 0), unserved=(Unserved("c", Reason.CANCELLED),))
    assert speculation(street, plan) == (0, 0)
    broken = replace(street, events=[Breakdown(5, "van")])
    assert speculation(broken, plan_along(("wait", 10))) == (0, 0)


def test_a_customer_waits_from_the_order_or_from_its_window(street):
    a, b, c = street.orders
    problem = replace(street, orders=[replace(a, placed=10), replace(b, placed=10), c])
    assert customer_waits(problem, plan_along(("a", 20), ("b", 30), ("c", 40))) == [40, 15]
    assert waits_from(Order("d", "at0", windows=[(0, 5), (30, 60)], placed=10)) == 30
