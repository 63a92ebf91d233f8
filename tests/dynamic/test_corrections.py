"""A dispatcher's say in a day: an approved plan, moves, lists of what was loaded, and undos."""

from dataclasses import replace

import pytest

from dsvrp import (
    Breakdown,
    Cancel,
    Config,
    Dispatcher,
    Done,
    InputError,
    Location,
    Missed,
    Move,
    Network,
    Order,
    OrderChanged,
    Pickup,
    Problem,
    Reason,
    Undo,
    Vehicle,
    Warehouse,
    check,
    read_day,
    simulate,
    solve,
    write_day,
)
from dsvrp.dynamic.dispatch.dispatcher import DayEngine
from dsvrp.dynamic.state.stops import is_work
from support.ruled import RULES, ruled_problem

LINE = Network(Location(f"at{x}", x, 0) for x in range(0, 60, 10))
FLEET = [Vehicle("van", "at0", 10, end=None), Vehicle("spare", "at0", 10, end=None, fixed_cost=99)]
ORDERS = [
    Order(id_, f"at{x}", demand=1, service=2) for id_, x in zip("abc", (10, 20, 30), strict=True)
]
STORE = [Warehouse("w", "at0", service=4)]


def opened(orders=ORDERS, warehouses=(), tracking=True, **settings):
    """Without a warehouse, the van is to finish a at 12, b at 24 and c at 36."""
    problem = Problem(LINE, FLEET, orders, warehouses)
    return Dispatcher(problem, tracking=tracking, iterations=30, **settings)


def told(day, *events):
    for event in events:
        day.report(event)
        assert check(day.state.as_told(), day.result()) == []
    return day.result()


def ahead(day, vehicle="van"):
    return "".join(stop.order or stop.warehouse or "" for stop in day.next_stops(vehicle))


def rules(day, result):
    return {violation.rule for violation in check(day.state.as_told(), result)}


@pytest.mark.parametrize("seed", range(12))
def test_a_day_starts_with_the_work_and_the_times_of_any_valid_plan(seed):
    def work(plan):
        stops = ((route.vehicle, s) for route in plan.routes for s in route.stops if is_work(s))
        return [(id_, s.order, s.warehouse, {*s.orders}, round(s.begin, 6)) for id_, s in stops]

    problem = ruled_problem(seed, 9, 3, RULES if seed % 3 == 0 else None, traffic=seed % 4 == 0)
    plan = solve(problem, iterations=20).plan
    day = DayEngine(problem, None, Config().strategy(), tracking=seed % 2 == 0, plan=plan)
    assert check(problem, day.result()) == []
    assert work(day.result().plan) == work(plan)


@pytest.mark.parametrize("tracking", [True, False])
def test_a_moved_order_stays_and_keeps_its_promise_until_its_vehicle_breaks_down(tracking):
    day = opened(tracking=tracking, promise=90)
    promised = day.state.promises["b"]
    told(day, Move(0, "b", "spare"), OrderChanged(0, replace(ORDERS[1], demand=2)))
    day.place(Order("d", "at20"))
    assert ("b" in ahead(day, "spare"), day.state.promises["b"]) == (True, promised)
    assert all(stop.firm for stop in day.next_stops("spare") if stop.order == "b")
    assert told(day, Breakdown(0, "spare")).plan.by_order["b"].vehicle == "van"


@pytest.mark.parametrize(
    ("more", "before", "reason"),
    [
        ({"vehicles": ["van"]}, Cancel(0, "c"), "no_allowed_vehicle"),
        ({"close": 25}, Done(12, "van", "a"), "window_out_of_reach"),
        ({}, Breakdown(0, "spare"), "broken_down"),
        ({}, Cancel(0, "b"), "cancelled"),
        ({}, Done(24, "van", "b"), "already_served"),
        ({}, Missed(24, "van", "b"), "already_loaded"),
    ],
)
def test_a_move_that_is_refused_says_why_and_changes_nothing(more, before, reason):
    day = opened([ORDERS[0], replace(ORDERS[1], **more), ORDERS[2]])
    plan = told(day, before).plan
    result = told(day, Move(before.time, "b", "spare"))
    assert (result.changes[-1].accepted, result.changes[-1].reason) == (False, reason)
    assert (result.plan, day.state.pins) == (plan, {})


def test_a_miss_at_the_instant_of_a_move_counts():
    result = told(opened(), Move(12, "a", "van"), Missed(12, "van", "a"))
    assert dict(result.plan.unserved) == {"a": Reason.MISSED}


@pytest.mark.parametrize(
    "report",
    [
        Done(20, "van", "a"),
        Done(20, "van", "c"),  # out of turn
        Done(40, "van", "c"),  # which implies the others
        Done(20, "spare", "b"),
        Missed(20, "van", "a"),
        Missed(28, "van", "b", retry=(90, 99)),
    ],
)
@pytest.mark.parametrize("warehouses", [(), STORE])
def test_after_an_undo_the_day_is_as_if_the_report_had_never_come(report, warehouses):
    day, untold = (opened(warehouses=warehouses, promise=200) for _ in range(2))
    for own in (day, untold) if warehouses else ():
        told(own, Done(4, "van", warehouse="w"))
    result = told(day, report, Undo(report.time, report.vehicle, report.order))
    untold.advance(report.time)
    assert (ahead(day), result.tracking.implied, result.plan.unserved) == ("abc", (), ())
    assert (day.problem.orders, day.state.promises) == (
        untold.problem.orders,
        untold.state.promises,
    )
    assert (result.plan.cost, day.state.stranded) == (untold.result().plan.cost, frozenset())


def test_an_undo_leaves_later_reports_and_lets_overruled_ones_take_effect():
    day = opened()
    told(day, Done(12, "van", "a"), Done(24, "van", "b"), Undo(25, "van", "a"))
    assert (ahead(day), day.result().plan.by_order["b"].stop.depart) == ("ac", 24)
    assert not told(day, Cancel(26, "b")).plan.unserved
    assert dict(told(day, Undo(27, "van", "b")).plan.unserved) == {"b": Reason.CANCELLED}
    result = told(day, Missed(28, "van", "a"), Done(29, "van", "a"), Undo(30, "van", "a"))
    assert dict(result.plan.unserved)["a"] is Reason.MISSED


def test_the_two_stops_of_a_pickup_are_undone_in_turn():
    day = opened([Order("p", "at20", pickup=Pickup("at10"))])
    told(day, Done(10, "van", "p"), Done(20, "van", "p"))
    for kinds in (["order"], ["pickup", "order"]):
        told(day, Undo(21, "van", "p"))
        assert [stop.kind for stop in day.next_stops("van")] == kinds
    with pytest.raises(InputError, match="no report on 'p'"):
        day.report(Undo(21, "van", "p"))


def test_only_what_a_driver_lists_is_loaded():
    day = opened(warehouses=STORE)
    told(day, Move(0, "c", "spare"), Done(0, "van", warehouse="w", orders=["a", "c"]))
    loading = day.state.past("van")[-1]
    assert (loading.orders, ahead(day, "spare")) == (("a", "c"), "")
    assert ahead(day).index("w") < ahead(day).index("b")


def test_a_late_list_corrects_a_loading_that_was_implied():
    day = opened(warehouses=STORE)
    told(day, Done(16, "van", "a"), Done(4, "van", warehouse="w", orders=["a", "b"]))
    assert day.state.past("van")[1].orders == ("a", "b")
    assert ahead(day).index("w") < ahead(day).index("c")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Done(1, "van", "a", orders=["a"]), "name the warehouse"),
        (lambda: Done(1, "van", warehouse="w", orders=["z"]), "order 'z' is unknown"),
        (lambda: Done(1, "van", warehouse="w", orders=["d"]), "not at a warehouse"),
        (lambda: Missed(1, "van", "a", reason=7), "reason must be text"),
        (lambda: Undo(1, "van"), "name the order or the warehouse"),
        (lambda: Move(1, "a", "bus"), "vehicle 'bus' is unknown"),
    ],
)
def test_a_bad_correction_is_refused_with_its_cause(make, words):
    day = opened([*ORDERS, Order("d", "at10", supply="depot")], STORE)
    with pytest.raises(InputError, match=words):
        day.report(make())


def test_the_checker_notices_a_move_an_undo_or_a_list_that_was_ignored():
    def deaf_to(event, day, **answers):
        day.state = replace(day.state, problem=day.problem.with_event(event), **answers)
        return rules(day, day.result())

    changes = told(opened(), Move(0, "b", "spare")).changes
    assert deaf_to(Move(0, "b", "spare"), opened(), changes=changes) == {"moves"}
    told(day := opened(), Done(12, "van", "a"))
    assert deaf_to(Undo(12, "van", "a"), day) == {"reports"}
    result = told(day := opened(warehouses=STORE), Done(4, "van", warehouse="w"))
    listed = replace(day.problem, events=[Done(4, "van", warehouse="w", orders=["a", "b"])])
    assert [own.where for own in check(listed, result)] == ["order 'c'"]


def test_a_file_with_corrections_is_simulated(tmp_path):
    events = [Move(0, "c", "spare"), Done(12, "van", "a", notes={"by": "Eva"})]
    events += [Missed(24, "van", "b", reason="dog"), Undo(25, "van", "b")]
    write_day(tmp_path / "day.json", Problem(LINE, FLEET, ORDERS, events=events))
    day = read_day(tmp_path / "day.json")
    assert list(day.problem.events) == events
    plan = simulate(day, iterations=30).plan
    assert (plan.by_order["c"].vehicle, plan.unserved) == ("spare", ())


@pytest.mark.parametrize("time", [60, 103.7])
def test_after_a_miss_a_vehicle_goes_home_by_the_only_road(time):
    places = [Location(f"l{n}") for n in range(3)]
    ring = Network(places, durations=[[0, 24, None], [None, 0, 10], [4, None, 0]])
    order = Order("o", "l2", pickup=Pickup("l1", service=3, open=57, close=91))
    problem = Problem(ring, [Vehicle("van", "l0", 8)], [order], events=[Missed(time, "van", "o")])
    plan = simulate(problem, iterations=5).plan
    assert dict(plan.unserved) == {"o": Reason.MISSED}
    assert plan.routes[0].legs == (("l0", "l1"), ("l1", "l2"), ("l2", "l0"))
