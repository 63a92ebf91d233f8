"""A quick share of the random days, and that it notices what it is there for."""

from dataclasses import replace

from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.state.day_state import DayState
from support.families import random_days


def test_random_days_keep_every_guarantee():
    assert list(random_days.faults(range(48))) == []


def test_it_notices_a_report_that_is_dropped(monkeypatch):
    monkeypatch.setattr("dsvrp.dynamic.dispatch.tracked.with_done", lambda state, _: state)
    assert "is reported as done" in next(random_days.faults(range(1, 48, 6), tracking=True))


def test_it_notices_an_idle_vehicle_that_was_not_used(monkeypatch):
    monkeypatch.setattr(Planner, "replan", lambda *_: None)
    monkeypatch.setattr(Planner, "give_to_idle_vehicle", lambda *_: None)
    assert "could serve it" in next(random_days.faults(range(48)))


def test_it_notices_a_past_that_changes(monkeypatch):
    split = DayState.split
    monkeypatch.setattr(DayState, "split", lambda state, id_: split(replace(state, time=0), id_))
    assert any("the past before" in fault for fault in random_days.faults(range(0, 120, 6)))
