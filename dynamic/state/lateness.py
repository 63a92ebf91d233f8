"""Stops that begin too late, as they may with tracking, and how a search gets past them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dsvrp.dynamic.state.service_terms import within
from dsvrp.model.base.tolerance import FORGIVEN
from dsvrp.model.domain.events import Slot
from dsvrp.model.domain.plan import Stop
from dsvrp.model.domain.problem import Order, Problem


def lateness(
    day: Problem, promises: Mapping[str, Slot], stops: Iterable[Stop], *, due: bool = True
) -> dict[str, float]:
    """By how much these stops' orders begin after their windows, promises and `due` times."""
    found: dict[str, float] = {}
    for stop in stops:
        if stop.order is not None:
            limit = _limit(day.order(stop.order), promises.get(stop.order), stop, due)
            if stop.begin > limit + FORGIVEN + 1e-14 * limit:
                found[stop.order] = max(stop.begin - limit, found.get(stop.order, 0.0))
    return found


def _limit(order: Order, promise: Slot | None, stop: Stop, due: bool) -> float:
    if stop.kind == "pickup" and order.pickup is not None:
        return order.pickup.close
    spans = order.spans if promise is None else within(order, promise).spans
    close = next((b for a, b in reversed(spans) if a <= stop.begin + FORGIVEN), spans[0][1])
    return min(close, order.due) if due and order.due is not None else close


def open_until(order: Order, kind: str, time: float) -> Order:
    """The order with the last window of its stop of this kind open until that time, at least."""
    if kind == "pickup":
        if order.pickup is None or time <= order.pickup.close:
            return order
        return replace(order, pickup=replace(order.pickup, close=time))
    if time <= order.close:
        return order
    if order.windows is None:
        return replace(order, close=time)
    return replace(order, windows=(*order.windows[:-1], (order.windows[-1][0], time)))
