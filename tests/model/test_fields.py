import math
import pickle
from dataclasses import replace

import pytest

import dsvrp
from dsvrp import (
    Break,
    InputError,
    Location,
    Network,
    Order,
    Pickup,
    Problem,
    UnsupportedError,
    Vehicle,
    Warehouse,
    read_problem,
)
from dsvrp.model.domain.declarations import FLEET_FORMAT, declarations
from dsvrp.model.domain.features import FEATURES, FLEET_RULES, features, require_supported
from support import ROOT

FLEET = read_problem(ROOT / "tests" / "data" / "fleet.json")


def problem_with(of_order=(), of_van=()):
    return Problem(
        Network([Location("hub", 0, 0), Location("shop", 1, 0)]),
        [Vehicle("van", "hub", **{"capacity": {"kg": 9}, "open": 10, "close": 99, **dict(of_van)})],
        [Order("a", "hub", **dict(of_order))],
        [Warehouse("north", "hub")],
    )


def nested(depth):
    return [nested(depth - 1)] if depth else []


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"demand": {"m3": 1}}, "demand: no vehicle has a capacity for 'm3'; the fleet names kg"),
        ({"returns": {"KG": 1}}, "returns: no vehicle has a capacity for 'KG' (did you mean 'kg'"),
        ({"returns": 2}, "returns is the plain number 2, but vehicle 'van': capacity is named"),
        ({"demand": {"kg": -1}}, "demand['kg'] must not be negative"),
        ({"demand": {"": 1}}, "a name in demand must be a non-empty string"),
        ({"windows": []}, "windows is empty"),
        ({"windows": [(5, 9), (0, 6)]}, "windows: [0, 6] and [5, 9] overlap"),
        ({"windows": [(5, 4)]}, "windows[0]: the window ends before it starts"),
        ({"windows": (5, 9)}, "windows[0] must be a list"),
        ({"windows": [(5, 9)], "close": 7}, "close is 7, but its windows close at 9"),
        ({"setup": -1}, "setup must not be negative"),
        ({"due": 5}, "due needs a late_cost"),
        ({"late_cost": 5}, "late_cost needs a due"),
        ({"warehouse": "nort"}, "warehouse 'nort' is unknown (did you mean 'north'?)"),
        ({"warehouse": "north", "supply": "depot"}, "so its supply cannot be 'depot'"),
        ({"pickup": Pickup("shopp")}, "pickup: unknown location 'shopp'"),
        ({"pickup": "shop"}, "pickup must be a Pickup"),
        ({"pickup": Pickup("shop"), "warehouse": "north"}, "give only one"),
        ({"supply": "pickup"}, "it has no pickup"),
        ({"skills": "crane"}, "skills must be a list, such as ['crane']"),
        ({"skills": [""]}, "skills[0] must be a non-empty string"),
        ({"notes": {"when": {1, 2}}}, "notes['when'] must be JSON"),
        ({"notes": {1: 2}}, "a key of notes must be text"),
        ({"notes": nested(40)}, "notes are nested more than 32 deep"),
    ],
)
def test_a_bad_order_is_refused_by_field_and_cause(fields, words):
    with pytest.raises(InputError, match=r"^order 'a': ") as error:
        problem_with(fields)
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"capacity": 9}, "capacity is the plain number 9, but order 'a': demand is named"),
        ({"capacity": {}}, "capacity names no amount"),
        ({"depot_room": {"m3": 1}}, "depot_room lacks 'kg', which order 'a' uses"),
        ({"speed_factor": 0}, "speed_factor must be above zero"),
        ({"max_orders": 1.5}, "max_orders must be a whole number"),
        ({"time_cost": math.inf}, "time_cost must be finite"),
        ({"skills": "crane"}, "skills must be a list"),
        ({"breaks": [Break(0, 9, 1)]}, "lies outside the shift from 10 to 99"),
        ({"breaks": [Break(95, 99, 5)]}, "lies outside the shift from 10 to 99"),
        ({"breaks": [Break(30, 50, 1), Break(20, 40, 1)]}, "from 30 to 50 overlap"),
        ({"breaks": [Break(20, 21, 9), Break(22, 25, 1)]}, "which lasts until 29"),
        ({"breaks": [(20, 30, 5)]}, "breaks[0] must be a Break"),
        ({"breaks": Break(20, 30, 5)}, "breaks must be a list"),
    ],
)
def test_a_bad_vehicle_is_refused_by_field_and_cause(fields, words):
    with pytest.raises(InputError, match=r"^vehicle 'van': ") as error:
        problem_with({"demand": {"kg": 1}}, fields)
    assert words in str(error.value)


def test_every_vehicle_needs_each_name_that_orders_use():
    bike = Vehicle("bike", "hub", {"kg": 5})
    with pytest.raises(InputError, match="vehicle 'bike': capacity lacks 'm3', which order 'sofa'"):
        replace(FLEET, vehicles=[*FLEET.vehicles, bike])


def test_amounts_have_one_number_for_each_dimension(street):
    assert (street.dimensions, street.amounts(3), street.amount_of([3])) == (("",), (3,), 3)
    assert FLEET.dimensions == ("kg", "m3")
    assert FLEET.amounts(FLEET.order("lunch").demand) == (1, 0)
    assert FLEET.amounts(FLEET.vehicle("lorry").capacity) == (math.inf, math.inf)
    assert FLEET.amount_of((1, 2)) == {"kg": 1, "m3": 2}
    assert problem_with({"demand": {"any": 1}}, {"capacity": math.inf}).dimensions == ("any",)


def test_orders_and_vehicles_are_values():
    for item in (*FLEET.orders, *FLEET.vehicles):
        copies = [item, replace(item), pickle.loads(pickle.dumps(item))]
        assert len(set(copies)) == 1
    demand, notes = {"kg": 1}, {"bells": [1]}
    order = Order("a", "hub", demand=demand, notes=notes)
    demand["kg"], notes["bells"][0] = 2, 2
    assert (order.demand, order.notes) == ({"kg": 1}, {"bells": [1]})


def test_open_and_close_follow_the_windows():
    order = Order("a", "hub", windows=[[30, 40], [10, 30]])
    assert (order.open, order.close, order.spans) == (10, 40, ((10, 30), (30, 40)))
    moved = replace(pickle.loads(pickle.dumps(order)), windows=[(50, 60)])
    assert (moved.open, moved.close) == (50, 60)
    assert replace(order, windows=None, close=20).spans == ((10, 20),)


def test_rules_are_refused_by_name(street):
    assert (features(street), features(FLEET)) == (set(), FLEET_RULES)
    require_supported(street, (), "it")
    with pytest.raises(UnsupportedError) as error:
        require_supported(FLEET, set(FEATURES) - {"breaks", "pickup"}, "it")
    assert str(error.value) == "it cannot honour pickup (order 'lunch'), breaks (vehicle 'van')"


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
@pytest.mark.parametrize(
    "name", ["Order", "Vehicle", "Warehouse", "Pickup", "Break", "Source", "Location"]
)
def test_a_field_that_a_release_lacks_is_declared_in_a_later_format(release, name):
    """Or that release would be handed a key that it does not know, under its own format."""
    facts = (ROOT / "tests/data/releases" / release / "surface.txt").read_text().splitlines()
    newest = FLEET_FORMAT if release == "0.2.0" else 1
    for own in declarations(getattr(dsvrp, name)) if f"python {name}" in facts else ():
        is_released = f"python {name}: has {own.name}" in facts
        assert not own.spec.stored or is_released == (own.spec.since <= newest), own.name
