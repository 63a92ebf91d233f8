"""The wave days of the EURO Meets NeurIPS 2022 competition: a town and a seed make a day."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dsvrp.model.base.errors import InputError, require_count
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.features import require_supported
from dsvrp.model.domain.forecast import MAX_EXPECTED_ORDERS, Choices, Forecast, Source
from dsvrp.model.domain.network import require_size
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Warehouse

_HOUR, _DRAWS, _VEHICLES = 3600, 100, 100


def wave_day(town: Problem, seed: int) -> Day:
    """The competition's day on a town of customers, with times in seconds, and its true forecast.

    Each hour, 100 orders each take the location, the window, the demand and the service time of
    four random customers. Those that cannot be served any more are dropped.

    Args:
        town: Customers who are all known, and equal vehicles at one depot.
        seed: Only the orders depend on it.
    """
    require_count("the seed of the waves", seed)
    van, customers = _only_kind_of_vehicle(town), town.orders
    choices = Choices(
        locations=[customer.location for customer in customers],
        windows=[(customer.open, customer.close) for customer in customers],
        demands=[customer.demand for customer in customers],
        services=[customer.service for customer in customers],
    )
    first, last = (
        max(int(extreme(customer.open for customer in customers) // _HOUR), 1)
        for extreme in (min, max)
    )
    require_size("orders in waves", (last - first + 1) * _DRAWS, MAX_EXPECTED_ORDERS)
    times = [float(_HOUR * hour) for hour in range(first, last + 1)]
    rng = np.random.default_rng(seed)
    drawn = (order for time in times for order in _wave(choices, time, rng))
    orders = [order for order in drawn if _can_serve(town, van, order)]
    problem = replace(
        town,
        vehicles=[replace(van, id=str(number)) for number in range(1, _VEHICLES + 1)],
        orders=[replace(order, id=str(number)) for number, order in enumerate(orders, start=1)],
        warehouses=[Warehouse("depot", van.start, open=van.open, close=van.close)],
        name=day_name(town.name, seed),
    )
    sources = [
        Source(None, _DRAWS, t, t, exact=True, choices=choices, reachable=True) for t in times
    ]
    return Day(problem, Forecast(sources))


def is_town(problem: Problem) -> bool:
    """Whether waves could be drawn from it, and its windows open over hours, were they seconds."""
    with suppress(InputError):
        _only_kind_of_vehicle(problem)
        return any(order.open >= _HOUR for order in problem.orders)
    return False


def day_name(town: str, seed: int) -> str:
    return f"{town}-seed{seed}"


def _only_kind_of_vehicle(town: Problem) -> Vehicle:
    require_supported(town, {"rules"}, "a wave day")
    van, *others = {replace(vehicle, id="van") for vehicle in town.vehicles}
    is_static = not town.events and all(order.placed is None for order in town.orders)
    if others or van.end != van.start or town.warehouses or not town.orders or not is_static:
        raise InputError(
            "waves are drawn from a town of customers who are all known, with equal vehicles at "
            "one depot and no warehouse"
        )
    return van


def _wave(choices: Choices, time: float, rng: np.random.Generator) -> Iterator[Order]:
    """The four draws are made in the competition's order, so that a seed gives its day."""
    draws = [rng.integers(len(choices.locations), size=_DRAWS).tolist() for _ in range(4)]
    for location, window, demand, service in zip(*draws, strict=True):
        yield Order(
            "drawn",
            choices.locations[location],
            demand=choices.demands[demand],
            open=choices.windows[window][0],
            close=choices.windows[window][1],
            service=choices.services[service],
            placed=time,
        )


def _can_serve(town: Problem, van: Vehicle, order: Order) -> bool:
    duration = town.network.duration
    begin = max(order.earliest_loading + duration(van.start, order.location), order.open)
    back = begin + order.service + duration(order.location, van.start)
    return begin <= order.close and back <= van.close
