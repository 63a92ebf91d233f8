"""What a driver is told, at every moment of random tracked days; and drivers under kills."""

import json
from collections import Counter

from dsvrp import Dispatcher, Done, Location, Missed, Network, Order, Problem, Vehicle
from dsvrp.dynamic.state.stops import delivered_orders, loaded_orders
from dsvrp.reporting.driver import DriverView
from scripts.examples import play_drivers
from support.families import random_days


def test_every_delivery_has_its_goods_and_no_goods_go_both_ways():
    seen = Counter()

    class Watched(Dispatcher):
        def report(self, event, location=None):
            lost = super().report(event, location)
            for vehicle in self.state.routes:
                view = DriverView(self.state, vehicle, self.time).to_json((), closed=False)
                seen.update(name for name, own in view.items() if own)
                check(self.state, vehicle, json.loads(json.dumps(view, allow_nan=False)))
                if isinstance(event, Done | Missed) and event.vehicle == vehicle:
                    subjects = [own["stop"]["name"] for own in view["reported"]]
                    assert (event.order or event.warehouse) in subjects
            return lost

    def check(state, vehicle, view):
        aboard = {order for stop in state.past(vehicle) for order in loaded_orders(stop)}
        listed = []
        for subject in (stop["subject"] for stop in view["stops"] if "subject" in stop):
            if subject.get("stop") == "order":
                listed.append(order := subject["order"])
                assert order in aboard or state.problem.order(order).supply in ("depot", "aboard")
            else:
                aboard.update(subject.get("orders", [subject.get("order")]))
        assert listed == delivered_orders(state.unreported(vehicle))
        assert not {own["order"] for own in view["aboard"]} & set(listed)
        assert not view["fates"].keys() & set(listed)
        assert not (view["broken"] and view["stops"])

    assert list(random_days.faults(range(12), tracking=True, kind=Watched)) == []
    assert set(seen) >= {"load", "aboard", "broken", "reported"}


def test_a_doubtful_address_is_said():
    network = Network([Location("hub", 0, 0), Location("9 High St", 1, 0, doubt="only the street")])
    problem = Problem(network, [Vehicle("van", "hub", 1)], [Order("a", "9 High St")])
    day = Dispatcher(problem, policy="greedy", iterations=1, tracking=True)
    stops = DriverView(day.state, "van", 0).to_json((), closed=False)["stops"]
    assert [stop["notes"] for stop in stops if stop["name"] == "a"] == [
        [("check the address", "only the street")]
    ]


def test_drivers_on_bad_phones_lose_nothing_to_a_kill():
    scores = play_drivers.played(1, steady=True, tracking=True, vans=1, kills=1)
    assert (scores["kills"], scores["stops"] > 15, scores["acknowledged"] > 20) == (1, True, True)
