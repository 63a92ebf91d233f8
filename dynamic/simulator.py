"""The simulator. It alone holds the future, and reveals it to a dispatcher as the clock runs."""

from collections.abc import Callable
from dataclasses import replace

from dsvrp.dynamic.day.timeline import Day, Inquiry
from dsvrp.dynamic.dispatcher import Dispatcher
from dsvrp.dynamic.planning.settings import DispatchSettings
from dsvrp.model.events import Event
from dsvrp.model.network import Location, Network
from dsvrp.model.problem import Order, Problem
from dsvrp.model.result import Decision, Result


def simulate(
    day: Day, settings: DispatchSettings, on_decision: Callable[[Decision], None] = lambda _: None
) -> Result:
    """The day as driven. At one instant, orders come first, then quotes, then events."""
    network = day.problem.network
    dispatcher, quotes = Dispatcher(known_at_dawn(day), day.forecast, settings), []
    for happening in timeline(day):
        if isinstance(happening, Order):
            on_decision(dispatcher.place(happening, addresses(happening, network)))
        elif isinstance(happening, Inquiry):
            order = happening.order
            quotes.append(dispatcher.quote(order, happening.slots, addresses(order, network)))
        else:
            dispatcher.report(happening)
    dispatcher.finish()
    return replace(dispatcher.result(), quotes=tuple(quotes))


def addresses(order: Order, network: Network) -> list[Location]:
    """Where the order is delivered, and where it is collected if it has a pickup."""
    return [network[stop.location] for stop in (order, order.pickup) if stop is not None]


def timeline(day: Day) -> list[Order | Inquiry | Event]:
    """All that happens during the day, in order."""
    timed: list[tuple[float, Order | Inquiry | Event]] = [
        *((order.placed, order) for order in day.problem.orders if order.placed is not None),
        *((inquiry.order.placed or 0.0, inquiry) for inquiry in day.inquiries),
        *((event.time, event) for event in day.problem.events),
    ]
    return [happening for _, happening in sorted(timed, key=lambda entry: entry[0])]


def known_at_dawn(day: Day) -> Problem:
    """The problem without its future. Unless a matrix needs them, later addresses go too."""
    problem, network = day.problem, day.problem.network
    known = [order for order in problem.orders if order.placed is None]
    if not network.has_matrix:
        needed = {place.id for order in known for place in addresses(order, network)}
        needed.update(warehouse.location for warehouse in problem.warehouses)
        needed.update(end for v in problem.vehicles for end in (v.start, v.end or v.start))
        needed.update(day.forecast.places if day.forecast else ())
        network = network.over([place for place in network.locations if place.id in needed])
    return replace(problem, network=network, orders=known, events=())
