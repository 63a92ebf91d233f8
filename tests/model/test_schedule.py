import math
import random
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise

import pytest

from dsvrp import (
    Break,
    Collection,
    Location,
    Network,
    Order,
    Pickup,
    Problem,
    Vehicle,
    Warehouse,
    build_plan,
    check,
)
from dsvrp.model.building.build_plan import feasible_part, priced_plan
from dsvrp.model.solving.arrays import EncodedPlan
from dsvrp.model.timing.loads import idle_warehouses, loadings
from dsvrp.model.timing.schedule import (
    earliest_route,
    is_feasible,
    route_cost,
    timed_route,
    visits_of,
)
from support import enumeration
from support.ruled import ruled_problem

LINE = Network([Location(f"at{x}", x, 0) for x in range(0, 42, 2)])
SHIFT = 90


def on_line(van, *orders, warehouses=()):
    problem = Problem(LINE, [van], orders, warehouses)
    return problem, van, list(problem.orders)


def times(route):
    return [(stop.kind, stop.arrive, stop.begin, stop.depart) for stop in route.stops]


def random_sequence(seed):
    """Up to four orders in whole numbers, for which some best departure is a whole number too."""
    rng = random.Random(seed)

    def spans(count, first, last):
        cuts = sorted(rng.sample(range(first, last), 2 * count))
        return list(zip(cuts[::2], cuts[1::2], strict=True))

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    orders = [
        Order(
            f"o{n}",
            f"at{rng.randrange(0, 10, 2)}",
            service=rng.randint(0, 6),
            **sometimes(0.7, windows=spans(rng.randint(1, 3), 8 * n, 50 + 10 * n)),
            **sometimes(0.5, due=rng.randint(0, 60), late_cost=rng.randint(1, 3)),
            **sometimes(0.3, setup=3),
            **sometimes(0.1, placed=rng.randint(0, 40)),
        )
        for n in range(rng.randint(1, 4))
    ]
    starts = [(5 + 25 * n + rng.randint(0, 9)) for n in range(rng.randint(0, 3))]
    van = Vehicle(
        "van",
        "at0",
        1,
        end=rng.choice(["at0", "at6", None]),
        open=rng.randint(0, 5),
        close=SHIFT,
        breaks=[Break(start, start + rng.randint(0, 15), rng.randint(1, 8)) for start in starts],
        **sometimes(0.6, time_cost=rng.randint(1, 4)),
        **sometimes(0.4, max_duration=rng.randint(15, 60)),
        **sometimes(0.3, speed_factor=rng.choice([0.5, 2])),
        **sometimes(0.15, underway=True),
    )
    return on_line(van, *orders)


def rest(breaks, time):
    for taken in breaks:
        time = max(time, taken.open)
        time = time + taken.duration if time <= taken.close else math.inf
    return time


def timings(van, orders, places):
    """(cost, finish) of each departure. A break's place is 0 before leaving, then each leg's."""
    stops = [*orders, *([Order("end", van.end)] if van.end else [])]
    at = [
        [taken for taken, place in zip(van.breaks, places, strict=True) if place == number]
        for number in range(len(stops) + 2)
    ]
    for departure in range(rest(at[0], van.open), SHIFT):
        cost, time = drive(van, zip(at[1:], stops, strict=False), departure)
        if rest(at[-1], time) > SHIFT:
            return  # to leave later is never to arrive sooner
        duration = time - (van.open if van.underway else departure)
        if duration <= van.max_duration:
            yield cost + van.time_cost * duration, time


def drive(van, legs, time):
    here, cost = van.start, 0
    for breaks, order in legs:
        leg = LINE.duration(here, order.location) / van.speed_factor
        arrive = max(time + leg + sum(taken.duration for taken in breaks), rest(breaks, time))
        arrive = max(arrive, order.placed or 0)
        begin = min((max(arrive, a) for a, b in order.spans if arrive <= b), default=math.inf)
        cost += LINE.distance(here, order.location) + order.lateness_cost(begin)
        time, here = begin + order.service + order.setup * (order.location != here), order.location
    return cost, time


def every_timing(van, orders):
    legs = len(orders) + (van.end is not None)
    for places in combinations_with_replacement(range(legs + 2), len(van.breaks)):
        yield from timings(van, orders, places)


def finish(route):
    return next(stop.depart for stop in reversed(route.stops) if stop.kind != "break")


def test_the_times_of_a_sequence_are_the_best_of_all():
    feasible = 0
    for seed in range(400):
        problem, van, orders = random_sequence(seed)
        outcomes = list(every_timing(van, orders))
        earliest = (
            earliest_route(problem, van, orders) if is_feasible(problem, van, orders) else None
        )
        if not outcomes:
            assert (route_cost(problem, van, orders), earliest) == (math.inf, None), seed
            continue
        feasible += 1
        route = timed_route(problem, van, orders)
        assert route_cost(problem, van, orders) == min(outcomes)[0], seed
        assert (priced_plan(problem, [route], ()).cost, finish(route)) == min(outcomes), seed
        assert finish(earliest) == min(time for _, time in outcomes), seed
    assert 150 < feasible < 380


def test_timed_routes_pass_the_checker():
    for seed in range(500):
        problem, van, orders = random_sequence(seed)
        for timing in (timed_route, earliest_route):
            plan = priced_plan(problem, [timing(problem, van, orders)], ())
            assert (check(problem, plan) == []) == is_feasible(problem, van, orders), seed


def test_every_sequence_costs_what_the_brute_force_says():
    feasible = 0
    for seed in range(300):
        problem, rng = ruled_problem(seed, vehicles=1), random.Random(seed)
        (van,), visits = problem.vehicles, []
        for order in sorted(problem.orders, key=lambda order: order.open):
            longer = list(visits)
            if order.pickup:
                longer.insert(rng.randint(0, len(longer)), Collection(order))
            elif order.supply == "warehouse" and rng.random() < 0.7:
                longer.append(problem.warehouse(order.warehouse or problem.warehouses[0].id))
            longer.append(order)
            cost = route_cost(problem, van, longer)
            if cost < math.inf and not idle_warehouses(van, longer):
                visits, feasible = longer, feasible + 1
                plan = build_plan(problem, {van.id: visits})
                assert check(problem, plan) == [], seed
            elif cost < math.inf:
                continue
            cost += van.fixed_cost * (not van.underway)
            assert cost == pytest.approx(enumeration.route_cost(problem, van, longer)), seed
    assert feasible > 400


def test_a_break_is_taken_along_a_leg():
    van = Vehicle("van", "at0", 1, breaks=[Break(10, 12, 5)])
    problem, van, orders = on_line(van, Order("a", "at20", close=25))
    plan = build_plan(problem, {"van": orders})
    assert times(plan.routes[0]) == [
        ("start", 0, 0, 0),
        ("break", 10, 10, 15),
        ("order", 25, 25, 25),
        ("end", 45, 45, 45),
    ]
    places = [plan.at(time)["van"] for time in (5, 12, 20)]
    assert [(at.stop.kind, at.progress) for at in places] == [
        ("start", 0.25),
        ("break", 0.5),
        ("start", 0.75),
    ]


def test_breaks_before_leaving_and_after_returning_cost_nothing():
    van = Vehicle("van", "at0", 1, time_cost=1, breaks=[Break(0, 50, 5), Break(150, 160, 5)])
    problem, van, orders = on_line(van, Order("a", "at10", open=100, close=110))
    plan = build_plan(problem, {"van": orders})
    assert times(plan.routes[0]) == [
        ("start", 0, 0, 90),
        ("break", 0, 0, 5),
        ("order", 100, 100, 100),
        ("end", 110, 110, 110),
        ("break", 150, 150, 155),
    ]
    assert plan.cost == 20 + 20


def test_a_later_window_spares_a_wait_at_the_door():
    first = Order("a", "at10", windows=[(10, 20), (80, 95)])
    route = timed_route(*on_line(Vehicle("van", "at0", 1), first, Order("b", "at20", open=100)))
    assert [stop.begin for stop in route.stops[1:]] == [90, 100, 120]
    assert all(stop.arrive == stop.begin for stop in route.stops)


def test_a_long_route_with_every_rule_of_time_is_timed():
    rng = random.Random(1)
    breaks = [Break(300, 900, 20), Break(1000, 1600, 20)]
    van = Vehicle("van", "at0", 1, time_cost=2, max_duration=1900, breaks=breaks)
    orders = [
        Order(
            f"o{n}",
            f"at{rng.randrange(0, 42, 2)}",
            windows=[(30 * n + 100 * k, 30 * n + 100 * k + 80) for k in range(4)],
            due=30 * n + 200,
            late_cost=0.1,
        )
        for n in range(60)
    ]
    problem, van, orders = on_line(van, *orders)
    plan = priced_plan(problem, [timed_route(problem, van, orders)], ())
    assert check(problem, plan) == []
    assert plan.cost == pytest.approx(route_cost(problem, van, orders))


NEAR, FAR = Warehouse("near", "at2"), Warehouse("far", "at8")


def test_an_order_is_loaded_at_the_last_stop_at_its_own_warehouse():
    named, other = Order("a", "at4", warehouse="near"), Order("b", "at6", supply="warehouse")
    problem, van, _ = on_line(Vehicle("van", "at0", 1), named, other, warehouses=[NEAR, FAR])
    assert loadings([NEAR, FAR, other, named]) == [[named], [other], [], []]
    assert is_feasible(problem, van, [NEAR, FAR, other, named])
    assert not is_feasible(problem, van, [FAR, other, named])


def test_returns_take_room_until_the_next_warehouse():
    van = Vehicle("van", "at0", {"kg": 10, "m3": 1})
    orders = [Order(id_, "at4", supply="depot", returns={"m3": 0.6}) for id_ in "ab"]
    problem, van, (a, b) = on_line(van, *orders, warehouses=[NEAR, FAR])
    assert not is_feasible(problem, van, [a, b])
    assert idle_warehouses(Vehicle("van", "at0", 1), [FAR, a, FAR, NEAR, b]) == [0, 2]
    plan = build_plan(problem, {"van": [FAR, a, FAR, NEAR, b]})
    assert visits_of(problem, plan.routes[0]) == [a, NEAR, b]


def test_picked_up_goods_stay_aboard_across_a_warehouse():
    ride = Order("ride", "at20", demand=6, pickup=Pickup("at4", service=2), release=9)
    van = Vehicle("van", "at0", 10, max_orders=2)
    problem, van, (ride, parcel) = on_line(
        van, ride, Order("parcel", "at10", demand=5), warehouses=[FAR]
    )
    collect = Collection(ride)
    for wrong in ([ride], [collect], [ride, collect], [collect, FAR, parcel, ride]):
        assert not is_feasible(problem, van, wrong)
    visits = [collect, ride, FAR, parcel]
    assert not is_feasible(problem, replace(van, max_orders=1), visits)
    plan = build_plan(problem, {"van": visits})
    assert plan.routes[0].orders == ("ride", "parcel")
    assert plan.by_order["ride"].loading[:5] == ("pickup", "at4", 9, 9, 11)
    assert feasible_part(problem, plan) == plan
    draft = EncodedPlan.of(problem, plan)
    assert (draft.visit.tolist(), draft.visits(problem)) == ([0, 0, -1, 1], {"van": visits})


def test_a_draft_takes_no_half_of_a_pair():
    problem, _, orders = on_line(Vehicle("van", "at0", 1), Order("a", "at4"))
    plan = build_plan(problem, {"van": orders})
    paired = replace(problem, orders=[Order("a", "at4", pickup=Pickup("at2"))])
    assert len(EncodedPlan.of(paired, plan).visit) == 0


def test_distance_has_its_price_and_its_limit():
    van = Vehicle("van", "at0", 1, distance_cost=2.5, fixed_cost=7, max_distance=20)
    problem, van, orders = on_line(van, Order("a", "at10"))
    plan = build_plan(problem, {"van": orders})
    assert (plan.cost, plan.distance, route_cost(problem, van, orders)) == (57, 20, 50)
    assert not is_feasible(problem, replace(van, max_distance=19.9), orders)


def test_collections_at_one_address_become_one_call():
    orders = [Order(id_, at, pickup=Pickup("at0")) for id_, at in (("a", "at4"), ("b", "at8"))]
    problem, _, (a, b) = on_line(Vehicle("van", "at0", 1), *orders)
    plan = build_plan(problem, {"van": [Collection(a), a, Collection(b), b]})
    moves = [(x.location, y.location) for x, y in pairwise(plan.routes[0].stops)]
    assert [move for move in moves if move[0] != move[1]] == [
        ("at0", "at4"),
        ("at4", "at8"),
        ("at8", "at0"),
    ]
