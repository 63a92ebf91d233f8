"""What orders may yet come."""

from __future__ import annotations

import datetime
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Annotated, Any, Literal, Protocol

from dsvrp.model.base.errors import InputError, UnsupportedError, located
from dsvrp.model.base.validation import Window
from dsvrp.model.domain.amounts import MAX_SAMPLE_DIMENSIONS, Amount, is_nothing
from dsvrp.model.domain.declarations import Spec, check_fields, declarations, declared
from dsvrp.model.domain.network import Location, Network, nearest, require_size
from dsvrp.model.domain.problem import Order, Pickup, Problem

MAX_SOURCES = 200_000
MAX_EXPECTED_ORDERS = 20_000
MAX_CHOICES = 20_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Choices:
    """Lists from which each order of a source draws its parts, each part on its own.

    All entries of a list are equally likely, so repeat one to give it more weight. A list that is
    empty leaves that part to the source.

    Attributes:
        locations: The ids of doors.
        windows: `(open, close)` pairs.
        demands: Numbers, or named amounts.
        services: Service times.
    """

    locations: Sequence[str] = ()
    windows: Sequence[Window] = ()
    demands: Sequence[Amount] = ()
    services: Sequence[float] = ()

    def __post_init__(self) -> None:
        with located("choices"):
            check_fields(self, Choices)
            for own in declarations(Choices):
                require_size(own.name, len(getattr(self, own.name)), MAX_CHOICES)


@declared
@dataclass(frozen=True, slots=True)
class Source:
    """A kind of order that may be placed, at a uniform time from `first` to `last`.

    `demand`, `open`, `close`, `service`, `release`, `supply`, `pickup`, `warehouse`, `due` and
    `late_cost` are those of its orders.

    Attributes:
        location: The id of their door, or `None` if `choices` has locations.
        expected: Their mean number, in a Poisson stream.
        first: None is placed sooner.
        last: None is placed later.
        once: It places one order with probability `expected`, or none. An order seen at its
            location in its period uses it up.
        relative: Its orders' times count from when each is placed.
        weekday: It is for that day of the week alone. Monday is 0.
        exact: It places just `expected` orders, all at one instant.
        choices: What each order draws anew.
        reachable: An order is dropped if no vehicle that set out with it at once could serve it and
            end its shift in time.
    """

    location: Annotated[str | None, Spec(description="null if its choices have locations")]
    expected: float
    first: float
    last: float
    _: KW_ONLY
    once: bool = False
    relative: bool = False
    demand: Amount = 0.0
    open: float = 0.0
    close: float = math.inf
    service: float = 0.0
    release: float = 0.0
    supply: Literal["warehouse", "depot"] | None = None
    weekday: int | None = None
    pickup: Annotated[Pickup | None, Spec(since=2)] = None
    warehouse: Annotated[str | None, Spec(since=2)] = None
    due: Annotated[float | None, Spec(since=2)] = None
    late_cost: Annotated[float | None, Spec(since=2)] = None
    exact: Annotated[bool, Spec(since=2)] = False
    choices: Annotated[Choices | None, Spec(since=2)] = None
    reachable: Annotated[bool, Spec(since=2)] = False

    def __post_init__(self) -> None:
        with located(self.title):
            check_fields(self, Source, but=Order)  # the order below checks the rest
            if self.last < self.first:
                raise InputError(f"last ({self.last}) is before first ({self.first})")
            if self.once and self.expected > 1:
                raise InputError(f"expected is a probability here, but is {self.expected}")
            if self.exact and (self.first != self.last or self.once):
                raise InputError("an exact source needs first equal to last, and is not once")
            if self.weekday not in (None, *range(7)):
                raise InputError(f"weekday must be from 0 to 6, but is {self.weekday}")
            self._check_choices()
            object.__setattr__(self, "demand", self.order("forecast", self.first).demand)

    @property
    def doors(self) -> Sequence[str]:
        """The locations that its orders go to."""
        if self.location is not None:
            return (self.location,)
        return self.choices.locations if self.choices else ()

    @property
    def places(self) -> Sequence[str]:
        """Its doors, and its pickup."""
        return self.doors if self.pickup is None else (*self.doors, self.pickup.location)

    def order(self, id_: str, placed: float) -> Order:
        """The order that this source places at this time, at its first door and with no choice."""
        shift, pickup = placed if self.relative else 0.0, self.pickup
        if isinstance(pickup, Pickup) and shift:
            pickup = replace(pickup, open=pickup.open + shift, close=pickup.close + shift)
        return Order(
            id_,
            self.doors[0],
            demand=self.demand,
            open=self.open + shift,
            close=self.close + shift,
            service=self.service,
            release=self.release + shift,
            supply=self.supply,
            placed=placed,
            pickup=pickup,
            warehouse=self.warehouse,
            due=None if self.due is None else self.due + shift,
            late_cost=self.late_cost,
        )

    def moved(self, moves: Mapping[str, str]) -> Source:
        """The source with these locations in place of its own."""
        pickup, choices = self.pickup, self.choices
        if pickup is not None:
            pickup = replace(pickup, location=moves.get(pickup.location, pickup.location))
        if choices is not None:
            choices = replace(choices, locations=[moves.get(p, p) for p in choices.locations])
        location = None if self.location is None else moves.get(self.location, self.location)
        return replace(self, location=location, pickup=pickup, choices=choices)

    @property
    def title(self) -> str:
        """What a message calls it."""
        if self.location is None:
            return f"forecast source from time {self.first}"
        return f"forecast source at {self.location!r}"

    def _check_choices(self) -> None:
        if not self.doors:
            raise InputError("it needs a location, or choices of locations")
        if self.choices is None:
            return
        if self.once and self.location is None:
            raise InputError("a source that orders once needs one location")
        own = {
            "locations": self.location is not None,
            "windows": self.open or self.close < math.inf,
            "demands": not is_nothing(self.demand),
            "services": self.service,
        }
        for name, is_given in own.items():
            if is_given and getattr(self.choices, name):
                raise InputError(f"it has choices of {name}, and a value of its own too; give one")


@dataclass(frozen=True, repr=False)
class Forecast:
    """What orders may yet come.

    Attributes:
        sources: They are independent.
        locations: The places that they use and a problem may not have.
        whole_times: Orders are placed at whole numbers, as on the Bent days.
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
            if strangers and mapped and not network.can_grow and all(s.point for s in strangers):
                choices = zip(strangers, nearest(strangers, mapped)[0], strict=True)
                moves = {stranger.id: mapped[number].id for stranger, number in choices}
                sources = [source.moved(moves) for source in self.sources]
                forecast = replace(self, sources=sources, locations=())
            network = network.with_locations(forecast.locations)
            for place in sorted(forecast.places):
                network.index(place)
        return forecast, network

    def require_fit(self, problem: Problem) -> None:
        """Refuse a source whose warehouse or amounts the problem does not have."""
        kinds: dict[object, tuple[Source, Amount]] = {}
        for source in self.sources:
            for demand in (source.choices and source.choices.demands) or (source.demand,):
                names = tuple(demand) if isinstance(demand, Mapping) else bool(demand)
                kinds.setdefault((source.warehouse, names), (source, demand))
        anywhere = problem.vehicles[0].start
        for source, demand in kinds.values():
            with located(source.title):
                order = Order("forecast", anywhere, demand=demand, warehouse=source.warehouse)
                problem.admit(order)
            if len(problem.dimensions) > MAX_SAMPLE_DIMENSIONS and not is_nothing(demand):
                raise UnsupportedError(
                    f"{source.title}: a forecast with a demand works for at most "
                    f"{MAX_SAMPLE_DIMENSIONS} named amounts, but the problem has "
                    f"{len(problem.dimensions)}"
                )

    @property
    def places(self) -> set[str]:
        """The ids of all locations that its sources use."""
        return {place for source in self.sources for place in source.places}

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


class Forecaster(Protocol):
    def sample(self, time: float, seen: Sequence[Order], rng: Any) -> Iterable[Order]:
        """The orders still to come after `time`, given those `seen`. `rng` is numpy's."""
        ...


@dataclass(frozen=True, repr=False)
class OwnForecast(Forecast):
    """In place of sources, a user's object with `sample(time, seen, rng)`."""

    sources: Sequence[Source] = ()
    model: Any = None

    def __post_init__(self) -> None:
        if not callable(getattr(self.model, "sample", None)):
            raise InputError(
                f"forecast: {self.model!r} is no Forecast, and has no sample(time, seen, rng)"
            )

    def __repr__(self) -> str:
        return f"<Forecast by {self.model!r}>"


@dataclass(frozen=True)
class PastDay:
    """The orders of a day gone by, each with its address, and the locations of their pickups."""

    orders: Sequence[tuple[Order, Location]]
    date: datetime.date | None = None
    pickups: Mapping[str, Location] = field(default_factory=dict)  # by the id of the location

    def pickup_of(self, order: Order) -> Location:
        """Where an order with a pickup was collected. Without coordinates, the id has to do."""
        assert order.pickup is not None
        return self.pickups.get(order.pickup.location) or Location(order.pickup.location)

    @property
    def dynamic(self) -> list[tuple[Order, Location]]:
        """Those that were placed during the day."""
        return [entry for entry in self.orders if entry[0].placed is not None]
