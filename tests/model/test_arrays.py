import numpy as np

from dsvrp import Location, Network, Order, Pickup, Problem, Vehicle, Warehouse
from dsvrp.model.solving.arrays import SAMPLE, concatenate, sampled_order

NETWORK = Network([Location(name, x, 0) for x, name in enumerate("abc")])
WAREHOUSES = [Warehouse("west", "a"), Warehouse("east", "c")]


def only_sample(capacity=10, **fields) -> Order:
    scenario = np.zeros(1, SAMPLE)
    for field, value in ({"location": 1, "close": 50} | fields).items():
        scenario[field] = value
    problem = Problem(NETWORK, [Vehicle("van", "a", capacity)], [], WAREHOUSES)
    return problem.admit(sampled_order(problem, concatenate(scenario, scenario), 1))


def test_a_sample_of_zeros_has_no_fleet_rule():
    order = only_sample(demand=3)
    assert order == Order(order.id, "b", demand=3, close=50, penalty=0, supply="depot")


def test_a_sample_keeps_its_pickup_warehouse_deadline_and_amounts():
    order = only_sample(has_pickup=True, pickup=2, pickup_service=4, release=7, late_cost=2)
    assert order.pickup == Pickup("c", service=4)
    assert (order.release, order.due, order.late_cost) == (7, 0, 2)
    assert only_sample(from_warehouse=True, names_warehouse=True, warehouse=1).warehouse == "east"
    named = only_sample({"kg": 9, "m3": 9}, demand=3, more_demand=[2, 0, 0, 0, 0, 0, 0])
    assert named.demand == {"kg": 3, "m3": 2}
