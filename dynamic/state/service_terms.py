"""What a day offers its customers, and what that makes of an order or a sample in a search."""

from dataclasses import dataclass, replace

from dsvrp.model.base.errors import InputError, require_number
from dsvrp.model.domain.events import Slot
from dsvrp.model.domain.problem import Order
from dsvrp.model.solving.arrays import Scenario
from dsvrp.model.summary.service_metrics import waits_from


@dataclass(frozen=True)
class ServiceTerms:
    """A day keeps the terms that it opened with.

    `promise` is the width of the window that each accepted order is given. `wait_cost` is charged,
    in planning only, for each unit of time that a customer waits. `lists_every_wait` is for a day
    that release 0.1.0 opened, whose drivers have been shown all the waits of their plans.
    """

    promise: float | None = None
    wait_cost: float = 0.0
    lists_every_wait: bool = False

    def __post_init__(self) -> None:
        require_number("wait_cost", self.wait_cost)
        if self.promise is not None:
            require_number("promise", self.promise)
            if not self.promise:
                raise InputError("promise must be more than 0; leave it out to promise no window")

    def with_wait_cost(self, order: Order) -> Order:
        """The order with a cost on its wait, unless it has a `late_cost` of its own."""
        if not self.wait_cost or order.placed is None or order.late_cost is not None:
            return order
        return replace(order, due=waits_from(order), late_cost=self.wait_cost)

    def price(self, samples: Scenario) -> None:
        """The same for samples, in place. None of them opens before it is placed."""
        if self.wait_cost:
            free = samples["late_cost"] == 0
            samples["due"][free], samples["late_cost"][free] = samples["open"][free], self.wait_cost


NO_TERMS = ServiceTerms()


def within(order: Order, window: Slot | None) -> Order:
    """The order with its promised window, if it has one, in place of its own."""
    if window is None:
        return order
    return replace(order, windows=None, open=window[0], close=window[1])
