"""Orders of one instant are decided together, and `accept` says what may be turned down."""

import random
from dataclasses import replace

import pytest

from dsvrp import (
    Day,
    Dispatcher,
    Forecast,
    InputError,
    Location,
    Network,
    Order,
    Problem,
    Source,
    Vehicle,
    check,
    simulate,
)
from dsvrp.dynamic.dispatch.planner import Planner
from support.days import QUICK, STRATEGIES, name_of

each_settings = pytest.mark.parametrize("settings", STRATEGIES, ids=name_of)
LATER = Forecast([Source("at10", 0.1, 0, 50)])


def one_van(street, orders=()):
    return Problem(street.network, [Vehicle("van", "at0", 10, close=300)], orders)


def parcels(*demands):
    return [Order(f"o{n}", "at20", demand=own, placed=5) for n, own in enumerate(demands)]


@each_settings
def test_orders_of_one_instant_are_weighed_against_each_other(street, settings):
    day = Day(one_van(street, parcels(10, 3, 3, 3, 11)), LATER)
    result = simulate(day, **QUICK | settings)
    assert [decision.accepted for decision in result.decisions] == [False, True, True, True, False]
    assert dict(result.plan.unserved) == {"o0": "no_room_found", "o4": "too_large"}


@each_settings
def test_a_batch_asks_the_policy_once(street, settings, monkeypatch):
    asked, replan = [], Planner.replan

    def counted(planner, state, new_orders=()):
        asked.append(len(new_orders))
        return replan(planner, state, new_orders)

    monkeypatch.setattr(Planner, "replan", counted)
    simulate(Day(one_van(street, parcels(*[1] * 12)), LATER), **QUICK | settings)
    assert [count for count in asked if count] == [12]


def test_a_batch_brings_its_addresses_and_gets_its_promises(street):
    dispatcher = Dispatcher(one_van(street), promise=30)
    orders = [Order("a", "new", placed=5), Order("b", "newer"), Order("c", "at10")]
    decisions = dispatcher.place_all(orders, [Location("new", 3, 4), Location("newer", 6, 8)])
    assert [decision[:3] for decision in decisions] == [(id_, 5, True) for id_ in "abc"]
    assert all(decision.promised for decision in decisions)
    assert check(dispatcher.problem, dispatcher.result()) == []
    assert dispatcher.place_all([]) == ()


@pytest.mark.parametrize(
    ("second", "words"), [({"placed": 6}, "'o0' has 5 and 'o1' has 6"), ({"id": "o0"}, "repeated")]
)
def test_a_bad_batch_changes_nothing(street, second, words):
    dispatcher, (one, other) = Dispatcher(one_van(street)), parcels(1, 1)
    with pytest.raises(InputError, match=words):
        dispatcher.place_all([one, replace(other, **second)])
    assert (dispatcher.time, dispatcher.problem.orders) == (0, ())


@each_settings
@pytest.mark.parametrize("placed", [None, 5])
def test_a_penalty_is_no_reason_to_reject_when_all_are_accepted(street, settings, placed):
    day = Day(one_van(street, [Order("far", "at40", penalty=1, placed=placed)]), LATER)
    assert simulate(day, **QUICK | settings).plan.unserved == (("far", "not_worth_cost"),)
    assert simulate(day, accept="all", **QUICK | settings).plan.unserved == ()


def test_no_room_is_kept_when_all_are_accepted(street):
    later = [Source(place, 1, 20, 20, once=True, demand=3) for place in ("at10", "at20", "at30")]
    orders = [*parcels(10), *(source.order(source.location, 20) for source in later)]
    day = Day(one_van(street, orders), Forecast(later))
    assert simulate(day, **QUICK).plan.unserved == (("o0", "keeping_room"),)
    reasons = dict(simulate(day, accept="all", **QUICK).plan.unserved)
    assert reasons == dict.fromkeys(("at10", "at20", "at30"), "no_room_found")


def test_an_unknown_way_to_accept_is_refused(street):
    with pytest.raises(InputError, match="selective"):
        simulate(one_van(street), accept="some")


@pytest.mark.parametrize("seed", range(6))
def test_accepting_all_finds_room_that_takes_repacking_the_whole_fleet(seed):
    rng = random.Random(seed)
    pairs = [(rng.randint(20, 40), rng.randint(20, 40)) for _ in range(10)]
    demands = [demand for pair in pairs for demand in (*pair, 99 - sum(pair))]
    rng.shuffle(demands)
    places = [Location(str(n), rng.uniform(-9, 9), rng.uniform(-9, 9)) for n in range(30)]
    *known, last = (Order(p.id, p.id, demand=d) for p, d in zip(places, demands, strict=True))
    fleet = [Vehicle(f"van{number}", "hub", 100, open=10) for number in range(10)]
    problem = Problem(Network([Location("hub", 0, 0), *places]), fleet, known)
    dispatcher = Dispatcher(problem, accept="all", workers=1)
    assert dispatcher.place(last).accepted
    assert dispatcher.result().plan.unserved == ()
