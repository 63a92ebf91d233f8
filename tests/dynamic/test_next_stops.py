"""What drivers are told. The random days hold firm stops to their word on any day."""

from dataclasses import replace

from dsvrp import Dispatcher
from dsvrp.dynamic.simulator import known_at_dawn
from support.days import QUICK, small_day
from support.families import random_days
from support.guarantees.days import broken_guarantees


def told(dispatcher):
    return [(stop.order or stop.kind, stop.firm) for stop in dispatcher.next_stops("van")]


def test_a_delivery_is_firm_once_no_other_vehicle_can_make_it(street):
    dispatcher = Dispatcher(street, policy="greedy", iterations=200)
    assert not any(firm for _, firm in told(dispatcher))
    dispatcher.advance(15)
    assert told(dispatcher) == [("a", True), ("b", True), ("c", False), ("end", True)]
    alone = Dispatcher(replace(street, vehicles=street.vehicles[:1]), iterations=200)
    assert [name for name, firm in told(alone) if firm] == ["a", "b", "c"]


def test_of_the_waits_in_a_plan_only_the_next_is_told():
    day, hidden, firm_moves = small_day(), 0, 0
    dispatcher = Dispatcher(known_at_dawn(day), day.forecast, policy="gsa", **QUICK)
    for time in range(0, 120, 15):
        dispatcher.advance(time)
        for vehicle in dispatcher.state.routes:
            planned, stops = dispatcher.state.next_stops(vehicle), dispatcher.next_stops(vehicle)
            assert list(stops) == [*planned[:1], *(s for s in planned[1:] if s.kind != "wait")]
            hidden += len(planned) - len(stops)
            firm_moves += sum(stop.firm for stop in stops if stop.kind == "wait")
    assert hidden
    assert firm_moves


def test_firm_stops_hold_through_a_busy_day():
    assert list(broken_guarantees(small_day(2), QUICK)) == []


def test_a_stop_that_is_wrongly_called_firm_is_noticed():
    class Overconfident(Dispatcher):
        def next_stops(self, vehicle):
            for stop in (stops := super().next_stops(vehicle)):
                stop.firm = True
            return stops

    assert "firm stops were taken back" in next(random_days.faults(range(48), kind=Overconfident))
