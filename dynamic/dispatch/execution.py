"""How a day knows what its vehicles have done: by its plan, or by the drivers' reports.

The kind is chosen when the day opens. Events are written once, in terms of these steps on routes,
none of which searches.
"""

from typing import NamedTuple, Protocol

from dsvrp.dynamic.state.day_state import DayState, Split


class Aftermath(NamedTuple):
    """A state, and whether its plan may no longer hold, so that a search must repair it."""

    state: DayState
    needs_repair: bool


class Execution(Protocol):
    takes_reports: bool  # so calls may come late, and a vehicle may be ahead of any estimate

    def take_off(self, state: DayState, order: str) -> Aftermath:
        """Drop the stops of an order whose service has not begun."""

    def put_off(self, state: DayState, vehicle: str, split: Split) -> Aftermath:
        """Go on with the stops ahead, once the vehicle is free."""

    def fit_shift(self, state: DayState, vehicle: str) -> Aftermath:
        """Keep a vehicle to its changed shift."""

    def park(self, state: DayState, vehicle: str) -> DayState:
        """End the route of a vehicle that has broken down, and give up on its cargo."""

    def drive_on(self, state: DayState, vehicle: str) -> DayState:
        """Keep a vehicle that no search can plan for on its way, with the orders it can serve."""

    def adopt(self, state: DayState, planned: DayState) -> DayState:
        """Put in force a plan that was made to fit in a few more orders."""
