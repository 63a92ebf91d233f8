import json
from dataclasses import replace

import pytest

from dsvrp import (
    Collection,
    Day,
    InputError,
    Location,
    Result,
    build_plan,
    read_day,
    read_problem,
    read_result,
    write_day,
    write_result,
)
from dsvrp.instances.native.problem_json import day_to_json
from dsvrp.instances.native.result_json import result_to_json
from dsvrp.instances.parsing.documents import validate
from dsvrp.model.domain.day import QuoteRequest
from dsvrp.model.domain.features import FEATURES
from dsvrp.service.days.messages import NewOrder
from support import ROOT
from support.ruled import ruled_problem

SAMPLE = ROOT / "tests" / "data" / "fleet.json"


@pytest.mark.parametrize("rule", [None, *FEATURES])
def test_every_rule_comes_back_as_it_was_written(rule, tmp_path):
    for seed in range(5):
        problem = ruled_problem(seed, rules=rule and [rule])
        write_day(tmp_path / "day.json", problem)
        again = read_problem(tmp_path / "day.json")
        assert (again.orders, again.vehicles) == (problem.orders, problem.vehicles)
        assert again.traffic == problem.traffic


def test_the_format_rises_only_with_a_new_field(street):
    def format_of(problem, *inquiries):
        return day_to_json(Day(problem, inquiries=inquiries))["format"]

    order, van = street.orders[0], street.vehicles[0]
    assert format_of(street) == 1
    assert format_of(replace(street, orders=[replace(order, notes=False)])) == 2
    assert format_of(replace(street, vehicles=[replace(van, time_cost=1)])) == 2
    assert format_of(replace(street, orders=[], vehicles=[replace(van, capacity={"kg": 1})])) == 2
    assert format_of(replace(street, traffic=[(5, 0.5)])) == 2
    assert format_of(street, QuoteRequest(replace(order, id="q", placed=1, setup=2))) == 2
    assert result_to_json(Result(build_plan(street, {})), street)["format"] == 1


def test_a_result_holds_pickups_breaks_and_notes(tmp_path):
    problem = read_problem(SAMPLE)
    sofa, lunch, _ = problem.orders
    visits = [problem.warehouse("north"), sofa, Collection(lunch), lunch]
    result = Result(build_plan(problem, {"van": visits}))
    write_result(tmp_path / "result.json", problem, result)
    assert read_result(tmp_path / "result.json", problem) == result
    document = json.loads((tmp_path / "result.json").read_text())
    (route,) = document["routes"]
    assert (document["format"], route["notes"]) == (2, "Ana")
    assert [(s["kind"], s["order"], s["notes"]) for s in route["stops"] if "notes" in s] == [
        ("order", "sofa", {"name": "Nováková", "floor": 3, "bells": [{"ring": None}]}),
        ("pickup", "lunch", [1, "two"]),
        ("order", "lunch", [1, "two"]),
    ]
    assert "break" in [stop["kind"] for stop in route["stops"]]
    assert document["unserved"][0]["notes"] == 0


def test_null_is_no_limit():
    van, lorry = read_problem(SAMPLE).vehicles
    assert van.capacity == {"kg": 100, "m3": float("inf")}
    assert lorry.capacity == float("inf")


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("orders 0 demand", {"kgs": 1}, "'sofa': demand: no vehicle has a capacity for 'kgs' (did"),
        ("orders 0 demand", {"kg": "x"}, "orders[0] (id 'sofa').demand.kg: should be a valid num"),
        ("orders 0 demand", {"kg": None}, "orders[0] (id 'sofa').demand.kg"),
        ("orders 0 demand", {"kg": True}, "demand.kg: must be a number"),
        ("orders 0 demand", [1, 2], "orders[0] (id 'sofa').demand: should be a valid number"),
        ("orders 0 demand", 5, "order 'sofa': demand is the plain number 5"),
        ("orders 0 windows", [10, 20], "windows[0]: should be a pair such as [480, 600], not 10"),
        ("orders 0 windows", [[1, 2, 3]], "windows[0]: should be a pair"),
        ("orders 0 windows", [[1]], "windows[0][1]: is missing"),
        ("orders 0 skills", "crane", "orders[0] (id 'sofa').skills: should be a valid list"),
        ("orders 0 notes", {"a": [float("nan")]}, "order 'sofa': notes['a'][0] must be JSON"),
        ("orders 0 notes", "\ud800", "order 'sofa': notes holds half of a surrogate pair"),
        ("orders 1 pickup", "shop", "orders[1] (id 'lunch').pickup: should be an object"),
        ("orders 1 pickup", {"locaton": "a"}, "did you mean 'location'"),
        ("orders 1 pickup open", -1, "order 'lunch': pickup: open must not be negative"),
        ("vehicles 0 breaks", [{"open": 1}], "(id 'van').breaks[0].duration: is missing"),
        ("vehicles 0 breaks 0 duration", -1, "vehicle 'van': breaks[0]: break: duration must not"),
        ("vehicles 0 max_orders", 2.5, "vehicles[0] (id 'van').max_orders"),
    ],
)
def test_a_bad_field_is_named_with_its_file(tmp_path, path, value, words):
    document = place = json.loads(SAMPLE.read_text())
    *steps, last = (int(step) if step.isdigit() else step for step in path.split())
    for step in steps:
        place = place[step]
    place[last] = value
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"bad\.json") as error:
        read_day(tmp_path / "bad.json")
    assert words in str(error.value)


def test_a_posted_pickup_may_have_coordinates():
    entry = validate(NewOrder, {"id": "a", "x": 1, "y": 2, "pickup": {"x": 3, "y": 4, "open": 5}})
    order, locations = entry.parts()
    assert locations == [Location(order.location, 1, 2), Location(order.pickup.location, 3, 4)]
    assert order.pickup.open == 5
    assert json.loads(json.dumps(entry.given_fields()))["pickup"] == {"x": 3, "y": 4, "open": 5}
    with pytest.raises(InputError, match="pickup: location: is missing"):
        validate(NewOrder, {"id": "a", "location": "b", "pickup": {}}).parts()
