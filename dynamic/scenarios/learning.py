"""Learning a forecast from past days (Eichler 2018, section 7.1).

Each past order becomes a Poisson source: an order like it, at its address, at about its time. A
past address stands for its neighbourhood, so the forecast serves for addresses never seen before.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, pvariance

import numpy as np

from dsvrp.dynamic.scenarios.sampling import SMALLEST_WAVE
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.amounts import part
from dsvrp.model.domain.forecast import Forecast, PastDay, Source
from dsvrp.model.domain.network import Location, nearest
from dsvrp.model.domain.problem import Order, Pickup

_DAYS_PER_WEEKDAY = 3  # with fewer, a weekday gets the forecast of all days
_MOST_ORDERS = 40_000  # older days are dropped beyond this
_FEWEST_SITES, _SITES_PER_DAILY_ORDER, _MOST_SITES = 400, 2, 2000  # bounds the dispatcher's matrix
_HELD_OUT = 0.25


@dataclass(frozen=True)
class Fit:
    """How well a forecast learnt from the earlier days describes the last quarter of them.

    `time_error` is the largest gap between the two distributions of the time of day (0 to 1).
    `address_error` is the mean straight line from an order to the forecast's nearest address.
    Of named amounts, the demands are those of the first name in the alphabet.
    """

    held_out_days: int
    expected_orders: float
    actual_orders: float
    daily_error: float
    time_error: float
    expected_demand: float
    actual_demand: float
    new_addresses: float
    address_error: float | None


def learn_forecast(history: Sequence[PastDay]) -> Forecast:
    """A forecast of the orders placed during a day, by weekday where there are enough days."""
    days = _recent(history)
    orders = [entry for day in days for entry in day.dynamic]
    if not orders:
        raise InputError("no order in the history has a `placed` time within its day")
    pickups = [day.pickup_of(o) for day in days for o, _ in day.dynamic if o.pickup]
    sites = _sites([location for _, location in orders] + pickups, len(orders) / len(days))
    timing = _Timing(orders, len(days))
    groups: dict[int | None, list[PastDay]] = defaultdict(list, {None: days})
    for day in days:
        if day.date is not None:
            groups[day.date.weekday()].append(day)
    sources = [
        timing.source(_at_sites(day, order, location, sites), 1 / len(group), weekday)
        for weekday, group in groups.items()
        if weekday is None or _DAYS_PER_WEEKDAY <= len(group) < len(days)
        for day in group
        for order, location in day.dynamic
    ]
    return Forecast(sources, [site for site in dict.fromkeys(sites.values()) if site.point])


def measure_fit(history: Sequence[PastDay]) -> Fit | None:
    """`None` if there are too few days or orders to hold any out."""
    days = _recent(history)
    cut = len(days) - math.ceil(len(days) * _HELD_OUT)
    past, held = days[:cut], days[cut:]
    actual = [entry for day in held for entry in day.dynamic]
    if not actual or not any(day.dynamic for day in past):
        return None
    forecast = learn_forecast(past)
    daily = [forecast.on(day.date.weekday() if day.date else None) for day in held]
    sources = [source for own in daily for source in own.sources]
    expected = [own.expected_orders for own in daily]
    weights = [source.expected for source in sources]
    seen = {_address(location) for day in past for _, location in day.dynamic}
    places = [location for _, location in actual if location.point]
    away = nearest(places, forecast.locations)[1] if places and forecast.locations else None
    named = (order.demand for order, _ in actual if isinstance(order.demand, Mapping))
    dimension = min((name for demand in named for name in demand), default="")
    return Fit(
        held_out_days=len(held),
        expected_orders=fmean(expected),
        actual_orders=len(actual) / len(held),
        daily_error=fmean(abs(e - len(day.dynamic)) for e, day in zip(expected, held, strict=True)),
        time_error=_time_error(sources, [order.placed or 0.0 for order, _ in actual]),
        expected_demand=fmean([part(source.demand, dimension) for source in sources], weights),
        actual_demand=fmean(part(order.demand, dimension) for order, _ in actual),
        new_addresses=fmean(_address(location) not in seen for _, location in actual),
        address_error=None if away is None else float(away.mean()),
    )


class _Timing:
    """How far an order's time may be blurred, and whether its window moves along."""

    def __init__(self, orders: Sequence[tuple[Order, Location]], days: int) -> None:
        times = np.array([order.placed for order, _ in orders], float)
        self._first, self._last = float(times.min()), float(times.max())
        self._blur = 1.5 * float(times.std()) * len(times) ** -0.2  # Silverman's rule, for a box
        if len(times) >= SMALLEST_WAVE * days * len(np.unique(times)):
            self._blur = 0.0  # they come in waves, at the same instants every day
        timed = [(o, _address(door)) for o, door in orders if _deadline(o) < math.inf]
        leads = [_deadline(order) - (order.placed or 0.0) for order, _ in timed]
        self._least_lead = float(np.quantile(leads, 0.05)) if leads else 0.0
        # "Within two hours" or "by noon"? Whichever varies less, at one address if possible.
        by_address = defaultdict(list)
        for (order, address), lead in zip(timed, leads, strict=True):
            by_address[address].append((lead, _deadline(order)))
        groups = [group for group in by_address.values() if len(group) > 2]
        groups = groups or [[entry for group in by_address.values() for entry in group]]
        spread = [
            sum(pvariance([e[n] for e in group]) for group in groups if group) for n in (0, 1)
        ]
        self._relative = spread[0] < spread[1]

    def source(self, order: Order, expected: float, weekday: int | None) -> Source:
        placed = order.placed or 0.0
        blur = min(self._blur, placed - self._first, self._last - placed)
        if not self._relative:  # a later order would have less notice than orders do
            blur = min(blur, max(_deadline(order) - placed - self._least_lead, 0.0))
        shift = placed if self._relative else 0.0

        def opening(time: float) -> float:
            return time - shift if time > placed else 0.0

        pickup = order.pickup and Pickup(
            order.pickup.location,
            open=opening(order.pickup.open),
            service=order.pickup.setup + order.pickup.service,
        )
        return Source(
            order.location,
            expected,
            placed - blur,
            placed + blur,
            relative=self._relative,
            demand=order.demand,
            open=opening(order.open),
            close=max(order.close - shift, 0.0),
            service=order.setup + order.service,
            release=opening(order.release),
            supply="depot" if order.supply == "depot" else None,
            weekday=weekday,
            pickup=pickup,
            warehouse=order.warehouse,
            due=None if order.due is None else max(order.due - shift, 0.0),
            late_cost=order.late_cost,
        )


def _deadline(order: Order) -> float:
    return order.close if order.due is None else min(order.due, order.close)


def _at_sites(day: PastDay, order: Order, door: Location, sites: dict[object, Location]) -> Order:
    """The order at the forecast's locations."""
    pickup = order.pickup
    if pickup is not None:
        pickup = replace(pickup, location=sites[_address(day.pickup_of(order))].id)
    return replace(order, location=sites[_address(door)].id, pickup=pickup)


def _recent(history: Sequence[PastDay]) -> list[PastDay]:
    days = list(history)
    if all(day.date for day in days):
        days.sort(key=lambda day: day.date or 0)
    while len(days) > 1 and sum(len(day.orders) for day in days) > _MOST_ORDERS:
        days.pop(0)
    return days


def _address(location: Location) -> object:
    """Ids of locations may differ from day to day; coordinates do not."""
    return location.point or location.id


def _sites(locations: Sequence[Location], daily_orders: float) -> dict[object, Location]:
    """For each address, the forecast's location: its own, or the nearest of the busiest ones."""
    distinct = {_address(location): location for location in locations}
    counts = Counter(map(_address, locations))
    mapped = [distinct[address] for address, _ in counts.most_common() if distinct[address].point]
    if len({location.lat is None for location in mapped}) > 1:
        raise InputError("some days of the history have x and y, others lat and lon")
    limit = min(max(_FEWEST_SITES, round(_SITES_PER_DAILY_ORDER * daily_orders)), _MOST_SITES)
    if len(mapped) > limit:
        # Equally busy addresses come in the order of the days, so draw among them evenly.
        np.random.default_rng(0).shuffle(mapped)
        mapped.sort(key=lambda location: -min(counts[_address(location)], 3))
    kept = [
        replace(location, id=f"forecast {n}") for n, location in enumerate(mapped[:limit], start=1)
    ]
    choices = nearest(mapped, kept)[0] if mapped else []
    return distinct | {_address(place): kept[n] for place, n in zip(mapped, choices, strict=True)}


def _time_error(sources: Sequence[Source], times: Sequence[float]) -> float:
    """The Kolmogorov-Smirnov distance, at 200 times of day."""
    first, last, weight = np.array([(s.first, s.last, s.expected) for s in sources]).T
    grid = np.linspace(min(times), max(times), 200)
    shares = (np.clip((t - first + 1e-9) / (last - first + 1e-9), 0, 1) for t in grid)
    expected = np.array([np.average(share, weights=weight) for share in shares])
    actual = np.searchsorted(np.sort(times), grid, "right") / len(times)
    return float(np.abs(expected - actual).max())
