"""What orders may yet come."""

from __future__ import annotations

import datetime
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from dsvrp.model.errors import InputError, located, require_number
from dsvrp.model.network import Location, Network, nearest, require_size
from dsvrp.model.problem import Order

MAX_SOURCES = 200_000
MAX_EXPECTED_ORDERS = 20_000


@dataclass(frozen=True, slots=True)
class Source:
    """A kind of order that may be placed at `location`, at a uniform time from `first` to `last`.

    With `once`, it places one order with probability `expected`, or none, and an order seen at
    its location in its period uses it up. Otherwise it is a Poisson stream of `expected` orders.
    With `relative`, `open`, `close` and `release` count from the time the order is placed. A source
    with a `weekday` (Monday is 0) is for that day of the week alone. The other fields are those
    of an order.
    """

    location: str
    expected: float
    first: float
    last: float
    _: KW_ONLY
    once: bool = False
    relative: bool = False
    demand: float = 0.0
    open: float = 0.0
    close: float = math.inf
    service: float = 0.0
    release: float = 0.0
    supply: Literal["warehouse", "depot"] | None = None
    weekday: int | None = None

    def __post_init__(self) -> None:
        with located(f"forecast source at {self.location!r}"):
            for field in ("expected", "first", "last"):
                require_number(field, getattr(self, field))
            if self.last < self.first:
                raise InputError(f"last ({self.last}) is before first ({self.first})")
            if self.once and self.expected > 1:
                raise InputError(f"expected is a probability here, but is {self.expected}")
            if self.weekday not in (None, *range(7)):
                raise InputError(f"weekday must be from 0 to 6, but is {self.weekday}")
            self.order("forecast", self.first)

    def order(self, id_: str, placed: float) -> Order:
        """The order that this source places at this time."""
        shift = placed if self.relative else 0.0
        return Order(
            id_,
            self.location,
            demand=self.demand,
            open=self.open + shift,
            close=self.close + shift,
            service=self.service,
            release=self.release + shift,
            supply=self.supply,
            placed=placed,
        )


@dataclass(frozen=True, repr=False)
class Forecast:
    """Independent sources of orders.

    `locations` are the places its sources use that a problem may not have. With `whole_times`,
    orders are placed at whole numbers, as on the Bent days.
    """

    sources: Sequence[Source]
    locations: Sequence[Location] = ()
    whole_times: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "sources", tuple(self.sources))
        object.__setattr__(self, "locations", tuple(self.locations))
        require_size("forecast sources", len(self.sources), MAX_SOURCES)
        require_size("expected orders", round(self.expected_orders), MAX_EXPECTED_ORDERS)

    def __repr__(self) -> str:
        return f"<Forecast of {self.expected_orders:.1f} orders from {len(self.sources)} sources>"

    def fitted_to(self, network: Network) -> tuple[Forecast, Network]:
        """The forecast, and the network with its locations added.

        A road matrix cannot grow, so there each source moves to the matrix's nearest location.
        """
        strangers = [location for location in self.locations if location.id not in network]
        mapped = [location for location in network.locations if location.point]
        forecast = self
        with located("forecast"):
            if strangers and mapped and (strangers[0].lat is None) == network.geographic:
                raise InputError("it and the problem must both have x and y, or both lat and lon")
            if strangers and mapped and network.has_matrix and all(s.point for s in strangers):
                choices = zip(strangers, nearest(strangers, mapped)[0], strict=True)
                moves = {stranger.id: mapped[number].id for stranger, number in choices}
                sources = [
                    replace(s, location=moves.get(s.location, s.location)) for s in self.sources
                ]
                forecast = replace(self, sources=sources, locations=())
            network = network.with_locations(forecast.locations)
            for source in forecast.sources:
                network.index(source.location)
        return forecast, network

    def on(self, weekday: int | None) -> Forecast:
        """The sources for this day of the week, if it has its own; else those without a weekday."""
        own = [source for source in self.sources if source.weekday == weekday]
        return replace(self, sources=own or [s for s in self.sources if s.weekday is None])

    def scaled(self, factor: float) -> Forecast:
        """The forecast of a day that is `factor` times as busy."""
        sources = [replace(s, expected=s.expected * min(factor, 1.0)) for s in self.sources]
        if factor > 1:
            sources += [replace(s, expected=s.expected * (factor - 1), once=False) for s in sources]
        return replace(self, sources=sources)

    @property
    def expected_orders(self) -> float:
        """On the busiest kind of day."""
        totals: dict[int | None, float] = defaultdict(float)
        for source in self.sources:
            totals[source.weekday] += source.expected
        return max(totals.values(), default=0.0)


@dataclass(frozen=True)
class PastDay:
    """The orders of a day gone by, each with its address, to learn a forecast from."""

    orders: Sequence[tuple[Order, Location]]
    date: datetime.date | None = None

    @property
    def dynamic(self) -> list[tuple[Order, Location]]:
        """Those that were placed during the day."""
        return [entry for entry in self.orders if entry[0].placed is not None]
