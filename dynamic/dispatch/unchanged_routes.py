"""Keeping the routes that a new plan need not change, so that drivers see steady times."""

from dataclasses import replace

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.stops import Stops, cut, is_work


def keep_unchanged_routes(
    before: DayState, after: DayState, until: float | None = None
) -> DayState:
    """The new plan, with the times that they had for the vehicles whose work is the same.

    With `until`, only for those that both plans also drive alike up to that time.
    """

    def is_same(old: Stops, new: Stops) -> bool:
        if _work(old) != _work(new):
            return False
        return (
            until is None or cut(after.problem, old, until)[0] == cut(after.problem, new, until)[0]
        )

    same = {id_: own for id_, own in before.routes.items() if is_same(own, after.routes[id_])}
    return replace(after, routes={**after.routes, **same})


def _work(route: Stops) -> list[tuple[object, ...]]:
    return [(s.kind, s.order, s.warehouse, s.orders) for s in route if is_work(s)]
