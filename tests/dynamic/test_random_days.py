"""A quick share of the random days, and that it notices what it is there for."""

from dataclasses import replace

from dsvrp import Dispatcher, Done, Reason
from support.families import random_days


def test_random_days_keep_every_guarantee():
    assert list(random_days.faults(range(48))) == []


def test_it_notices_a_report_that_is_dropped():
    class Deaf(Dispatcher):
        def report(self, event, location=None):
            if not isinstance(event, Done):
                return super().report(event, location)
            self.state = replace(self.state, problem=self.problem.with_event(event))
            return ()

    faults = random_days.faults(range(1, 48, 6), tracking=True, kind=Deaf)
    assert any("is reported as done" in fault for fault in faults)


def test_it_notices_an_idle_vehicle_that_was_not_used():
    class Lazy(Dispatcher):
        def place(self, order, location=None):
            before = self.state
            refusal = super().place(order, location)._replace(accepted=False, promised=None)
            self.state = replace(
                before,
                problem=self.problem,
                decisions=(*before.decisions, refusal),
                unserved={**before.unserved, order.id: Reason.NO_ROOM_FOUND},
            )

    assert any("could serve it" in fault for fault in random_days.faults(range(48), kind=Lazy))


def test_it_notices_a_past_that_changes():
    class Forgetful(Dispatcher):
        def finish(self):
            routes = {id_: stops[:1] for id_, stops in self.state.routes.items()}
            self.state = replace(self.state, routes=routes)

    faults = random_days.faults(range(48), kind=Forgetful)
    assert any("the past before" in fault for fault in faults)
