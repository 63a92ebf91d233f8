"""The simulator. It alone holds the future, and reveals it to a dispatcher as the clock runs."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from typing import cast

from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.dispatch.dispatcher import DayEngine
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.day import Day, QuoteRequest
from dsvrp.model.domain.events import Event, Fact, OrderChanged, Position, VehicleAdded
from dsvrp.model.domain.forecast import OwnForecast
from dsvrp.model.domain.network import Location, Network
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.result import Decision, Result


def simulate(
    day: Day, settings: DispatchSettings, on_decision: Callable[[Decision], None] = lambda _: None
) -> Result:
    """The day as driven. One with drivers' reports among its events has tracking.

    At one instant, new vehicles come first, then the orders together, then quotes, then events.
    """
    day = replace(day, forecast=settings.forecast) if settings.forecast else day
    network, quotes = day.problem.network, []
    dispatcher = DayEngine(known_at_dawn(day), day.forecast, settings, has_reports(day))
    for placed, happenings in groupby(timeline(day), _placed):
        if placed is not None:
            orders = cast(list[Order], list(happenings))
            places = {p.id: p for order in orders for p in addresses(order, network)}
            for decision in dispatcher.place_all(orders, list(places.values())):
                on_decision(decision)
            continue
        for news in happenings:
            if isinstance(news, QuoteRequest):
                order = news.order
                quotes.append(dispatcher.quote(order, news.slots, addresses(order, network)))
            else:
                dispatcher.report(cast(Event, news), addresses(news, network))
    dispatcher.finish()
    return replace(dispatcher.result(), quotes=tuple(quotes))


def has_reports(day: Day) -> bool:
    return any(isinstance(event, Fact) for event in day.problem.events)


def addresses(news: Order | Event, network: Network) -> list[Location]:
    """The places that an order or an event makes known."""
    match news:
        case OrderChanged(order=order) | (Order() as order):
            return [network[stop.location] for stop in (order, order.pickup) if stop is not None]
        case VehicleAdded(vehicle=vehicle):
            return [network[vehicle.start], network[vehicle.end or vehicle.start]]
        case Position(location=str(location)):
            return [network[location]]
    return []


def timeline(day: Day) -> list[Order | QuoteRequest | Event]:
    """All that happens during the day, in order."""
    timed: list[tuple[float, Order | QuoteRequest | Event]] = [
        *((order.placed, order) for order in day.problem.orders if order.placed is not None),
        *((inquiry.order.placed or 0.0, inquiry) for inquiry in day.inquiries),
        *((event.time, event) for event in day.problem.events),
    ]
    timed.sort(key=lambda entry: (entry[0], not isinstance(entry[1], VehicleAdded)))
    return [happening for _, happening in timed]


def _placed(happening: Order | QuoteRequest | Event) -> float | None:
    return happening.placed if isinstance(happening, Order) else None


def known_at_dawn(day: Day) -> Problem:
    """The problem without its future. Later addresses go too, unless a matrix or a user's
    forecast needs them.
    """
    problem, network = day.problem, day.problem.network
    for id_, vehicle in problem.first_on.items():
        if (placed := problem.order(id_).placed) is not None:
            raise InputError(
                f"vehicle {vehicle!r}: first_orders: {id_!r} is placed at {placed:g}, but a day "
                "needs them known before it"
            )
    known = [order for order in problem.orders if order.placed is None]
    fleet = [vehicle for vehicle in problem.vehicles if vehicle.id not in problem.added_at]
    if not network.has_matrix and not isinstance(day.forecast, OwnForecast):
        needed = {place.id for order in known for place in addresses(order, network)}
        needed.update(warehouse.location for warehouse in problem.warehouses)
        needed.update(end for v in fleet for end in (v.start, v.end or v.start))
        needed.update(day.forecast.places if day.forecast else ())
        network = network.over([place for place in network.locations if place.id in needed])
    return replace(problem, network=network, vehicles=fleet, orders=known, events=(), is_part=True)
