"""A day that runs on reports: a vehicle keeps its orders however late, and its times move on."""

from dsvrp.dynamic.dispatch.execution import Aftermath
from dsvrp.dynamic.dispatch.follower import keep_unchanged_routes
from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.stops import delivered_orders
from dsvrp.dynamic.tracking.eta import fits, retime_route, taken_off, unbegun


class ByReports:
    takes_reports = True

    def take_off(self, state: DayState, order: str) -> Aftermath:
        return Aftermath(taken_off(state, {order}), True)

    def put_off(self, state: DayState, vehicle: str, split: Split) -> Aftermath:
        """A later report overrules the new times."""
        moved = state if state.has_ended(vehicle) else retime_route(state, vehicle, split)
        return Aftermath(moved, False)

    def fit_shift(self, state: DayState, vehicle: str) -> Aftermath:
        state = self.put_off(state, vehicle, state.split(vehicle)).state
        if not state.track(vehicle).overruns:
            return Aftermath(state, False)
        return Aftermath(taken_off(state, delivered_orders(state.split(vehicle).ahead)), True)

    def park(self, state: DayState, vehicle: str) -> DayState:
        return retime_route(state, vehicle, unbegun(state, vehicle)).without_cargo(vehicle)

    def drive_on(self, state: DayState, vehicle: str) -> DayState:
        """It gives up only the orders that have no room."""
        planned = delivered_orders(state.split(vehicle).ahead)
        while planned and not fits(state, vehicle):
            state = taken_off(state, {planned.pop()})
        return state

    def adopt(self, state: DayState, planned: DayState) -> DayState:
        """No review follows a report, so the other drivers keep their times."""
        return keep_unchanged_routes(state, planned)
