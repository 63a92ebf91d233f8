"""Sources with choices, exact counts and the fleet rules: sampled, stored and learnt."""

import json
from dataclasses import replace

import numpy as np
import pytest

from dsvrp import (
    Choices,
    Day,
    Forecast,
    InputError,
    Location,
    Network,
    Order,
    Pickup,
    Source,
    UnsupportedError,
    Vehicle,
    Warehouse,
    learn_forecast,
    read_forecast,
    read_history,
    write_day,
    write_forecast,
)
from dsvrp.dynamic.scenarios.learning import measure_fit
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.model.solving.arrays import sampled_order

MIX = Choices(locations=["at20", "at40", "at40"], windows=[(0, 75), (90, None)], services=[1, 170])
BATCH = Source(None, 3000, 50, 50, exact=True, choices=MIX, demand=2)
MEAL = Source(
    "at40", 5, 0, 100, relative=True, demand={"m3": 2}, due=30, late_cost=3,
    pickup=Pickup("at20", open=12, service=2),
)  # fmt: skip


@pytest.fixture
def named(street):
    vans = [replace(van, capacity={"kg": 9, "m3": 9}) for van in street.vehicles]
    stores = [*street.warehouses, Warehouse("far", "at30")]
    return replace(street, vehicles=vans, orders=(), warehouses=stores)


def drawn(problem, *sources, time=0):
    sampler = Sampler(Forecast(sources), problem)
    scenario = sampler.draw(time, sampler.expected_after(time, []), np.random.default_rng(0))
    return scenario, [sampled_order(problem, scenario, n) for n in range(len(scenario))]


def test_an_exact_source_draws_each_part_on_its_own(street):
    _, orders = drawn(street, BATCH)
    assert len(orders) == 3000
    assert {(o.release, o.demand) for o in orders} == {(50, 2)}
    far_and_early = [o for o in orders if o.location == "at40" and o.close == 75]
    assert len(far_and_early) == pytest.approx(3000 * 2 / 3 / 2, rel=0.08)
    assert np.mean([o.service == 1 for o in far_and_early]) == pytest.approx(0.5, abs=0.05)
    assert drawn(street, BATCH, time=50)[1] == []


def test_orders_that_cannot_be_reached_are_dropped(street):
    # From the warehouse at 10, at time 50: 40 is too far for 75, and 170 outlasts the shift.
    _, orders = drawn(street, replace(BATCH, reachable=True))
    kinds = {(order.location, order.open, order.service) for order in orders}
    assert kinds == {("at20", 50, 1), ("at20", 90, 1), ("at40", 90, 1)}


def test_the_mean_drive_weighs_choices_and_goes_by_a_pickup(street, named):
    assert Sampler(Forecast([BATCH]), street).drive_time == pytest.approx(100 / 3)
    backwards = replace(MEAL, location="at20", pickup=Pickup("at40"))
    assert Sampler(Forecast([backwards]), named).drive_time == 60


def test_samples_have_the_rules_of_their_source(named):
    parcel = Source("at20", 5, 0, 100, warehouse="far", demand={"kg": 1, "m3": 4})
    scenario, orders = drawn(named, MEAL, parcel)
    assert set(scenario["source"]) == {0, 1}
    for sample, order in zip(scenario, orders, strict=True):
        if sample["source"] == 0:
            assert (order.pickup, order.late_cost) == (Pickup("at20", service=2), 3)
            assert np.subtract((order.release, order.due), sample["placed"]) == pytest.approx(
                [12, 30]
            )
            assert order.demand == {"kg": 0, "m3": 2}
        else:
            assert (order.warehouse, order.demand, order.due) == ("far", parcel.demand, None)


@pytest.mark.parametrize(
    ("source", "version"),
    [(BATCH, 2), (MEAL, 2), (Source("a", 1, 0, 0, exact=True), 2), (Source("a", 1, 0, 9), 1)],
)
def test_a_forecast_is_stored_in_the_oldest_format_that_holds_it(source, version, tmp_path):
    write_forecast(tmp_path / "f.json", Forecast([source]))
    assert json.loads((tmp_path / "f.json").read_text())["format"] == version
    assert read_forecast(tmp_path / "f.json").sources == (source,)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"location": None}, "needs a location"),
        ({"exact": True}, "first equal to last"),
        ({"choices": MIX}, "choices of locations, and a value of its own"),
        ({"location": None, "choices": MIX, "once": True}, "needs one location"),
        ({"due": 5}, "due needs a late_cost"),
        ({"warehouse": "fra"}, "'fra' is unknown"),
        ({"demand": {"kilos": 1}}, "no vehicle has a capacity for 'kilos'"),
        ({"demand": 1}, "plain number"),
        ({"choices": Choices(demands=[{"kg": 1}, {"l": 1}])}, "capacity for 'l'"),
        ({"pickup": Pickup("nowhere")}, "unknown location 'nowhere'"),
    ],
)
def test_a_source_that_does_not_fit_is_refused(named, fields, cause):
    given = {"location": "at20", "expected": 1, "first": 0, "last": 9} | fields
    with pytest.raises(InputError, match=cause):
        Day(named, Forecast([Source(**given)]))


def test_a_bad_choice_is_named():
    with pytest.raises(InputError, match=r"choices: windows\[1\]: the window ends before"):
        Choices(windows=[(0, 1), (5, 4)])


def test_a_demand_is_refused_beyond_eight_amounts(named):
    wide = replace(named, vehicles=[Vehicle("van", "at0", dict.fromkeys("abcdefghi", 1))])
    assert drawn(wide, Source("at20", 1, 9, 9, exact=True))[1][0].location == "at20"
    with pytest.raises(UnsupportedError, match="at most 8 named amounts"):
        Day(wide, Forecast([Source("at20", 1, 0, 9, demand={"a": 1})]))


def test_on_a_matrix_choices_and_pickups_move_to_its_nearest_locations():
    network = Network([Location("a", 0, 0), Location("b", 9, 0)], [[0, 9], [9, 0]])
    source = Source(None, 1, 0, 9, choices=Choices(locations=["a", "x"]), pickup=Pickup("y"))
    forecast = Forecast([source], [Location("x", 8, 0), Location("y", 1, 0)])
    assert forecast.fitted_to(network)[0].sources[0].places == ("a", "b", "a")


def test_pickups_warehouses_amounts_and_deadlines_are_learnt(named, tmp_path):
    for day in range(4):
        meals = [MEAL.order(f"meal {t}", t + day) for t in (10, 40, 70)]
        parcel = Order("parcel", "at20", warehouse="far", demand={"kg": 4}, placed=50)
        write_day(tmp_path / f"{day}.json", replace(named, orders=[*meals, parcel]))
    history = read_history(tmp_path)
    forecast = learn_forecast(history)
    points = {place.id: place.point for place in forecast.locations}
    meals = [source for source in forecast.sources if source.pickup]
    assert sum(source.expected for source in meals) == 3
    assert {
        (s.relative, s.due, s.late_cost, s.pickup.open, points[s.pickup.location], s.demand["m3"])
        for s in meals
    } == {(True, 30, 3, 12, (20, 0), 2)}
    assert {source.warehouse for source in forecast.sources} == {None, "far"}
    assert measure_fit(history).actual_demand == 1  # of kg
    assert len(Day(named, forecast).forecast.places) == 2
