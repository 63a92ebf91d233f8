"""Orders, the places that their goods come from, and the visits that a route is made of."""

import math
from collections.abc import Container, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from operator import attrgetter
from typing import Annotated, Any, Literal

from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.validation import Window, checked_window, require_list, require_window
from dsvrp.model.domain.amounts import Amount
from dsvrp.model.domain.declarations import Spec, check_fields, checked_skills, declared
from dsvrp.model.domain.network import require_size
from dsvrp.model.domain.vehicles import Vehicle

Supply = Literal["warehouse", "depot", "aboard", "pickup"]

MAX_WINDOWS = 100


@declared
@dataclass(frozen=True, slots=True)
class Warehouse:
    """A place to load warehouse orders and unload returns.

    Attributes:
        id: Unique among the warehouses.
        location: The id of its location.
        open: A stop begins no sooner.
        close: A stop begins no later.
        service: How long a stop takes, whatever it loads.
    """

    id: str
    location: str
    _: KW_ONLY
    open: float = 0.0
    close: float = math.inf
    service: Annotated[float, Spec(column="time")] = 0.0

    def __post_init__(self) -> None:
        with located(f"warehouse {self.id!r}"):
            check_fields(self, Warehouse)
            require_window(self.open, self.close)


@declared
@dataclass(frozen=True, slots=True)
class Pickup:
    """Where an order's goods are collected.

    Attributes:
        location: The id of its location.
        open: Collecting begins no sooner.
        close: It begins no later.
        service: How long it takes.
        setup: Time before that, unless the stop before was at the same location.
    """

    location: str
    _: KW_ONLY
    open: float = 0.0
    close: float = math.inf
    service: Annotated[float, Spec(column="time")] = 0.0
    setup: Annotated[float, Spec(since=3, column="time")] = 0.0

    def __post_init__(self) -> None:
        with located("pickup"):
            check_fields(self, Pickup)
            require_window(self.open, self.close)


@declared
@dataclass(frozen=True, slots=True, kw_only=True)
class Unlocated:
    """What an order waits for while one of its places has no coordinates.

    Attributes:
        location: Its address, if that was not found.
        pickup: That of its pickup, if that was not found.
        vehicles: Those that may serve it once it is found; by default, all.
    """

    location: str | None = None
    pickup: str | None = None
    vehicles: Sequence[str] | None = None

    def __post_init__(self) -> None:
        with located("unlocated"):
            check_fields(self, Unlocated)


class _Implied(float):
    """An `open` or `close` that came from `windows`, so that `replace` may give other windows."""

    __slots__ = ()


def _checked_windows(name: str, given: Any) -> tuple[Window, ...]:
    """The windows in order. One may begin where another ends."""
    pairs = require_list(name, given, "[[480, 600], [840, 960]]")
    if not pairs:
        raise InputError("windows is empty, so it could never be served; leave it out for any time")
    require_size(name, len(pairs), MAX_WINDOWS)
    windows = sorted(checked_window(f"windows[{n}]", pair) for n, pair in enumerate(pairs))
    for first, second in pairwise(windows):
        if second[0] < first[1]:
            raise InputError(f"windows: {list(first)} and {list(second)} overlap")
    return tuple(windows)


@declared
@dataclass(frozen=True, slots=True)
class Order:
    """Goods to deliver.

    Attributes:
        id: Unique among the orders.
        location: The id of the location that they go to.
        demand: A number, or named amounts such as `{"kg": 30}`.
        open: Service begins no sooner.
        close: Service begins no later.
        service: How long that takes.
        supply: Where the goods come from: a `warehouse`, the order's own `pickup`, the `depot`
            (aboard from the start), or `aboard` the one vehicle in `vehicles` already. It defaults
            to `warehouse` in a problem that has any.
        release: They are loaded or collected no sooner.
        penalty: The cost of leaving it out. Without one, it is served if at all possible.
        vehicles: The ids of those that may serve it; by default, all.
        placed: When it becomes known; by default, before the day.
        windows: `(open, close)` pairs in place of `open` and `close`. Service begins in one.
        setup: Time before the service, unless the stop before was at the same location.
        due: The time after which beginning its stop is late.
        late_cost: Of each unit of time that it is late.
        pickup: Where its goods are collected.
        warehouse: The id of the one warehouse that has them; by default, any.
        returns: What is collected at the door, as a number or named amounts.
        skills: Its vehicle must have them all.
        notes: Any JSON.
        unlocated: A place of it has no coordinates. Another stands in, and `vehicles` is empty.
        group: A name. The served orders of a group are on one vehicle.
        after: Another order's id. This one is served only later than that, by the same vehicle.
    """

    id: str
    location: str
    _: KW_ONLY
    demand: Amount = 0.0
    open: float = 0.0
    close: float = math.inf
    service: Annotated[float, Spec(column="time")] = 0.0
    supply: Supply | None = None
    release: float = 0.0
    penalty: Annotated[float | None, Spec(column="number")] = None
    vehicles: Annotated[Sequence[str] | None, Spec(refers="vehicle")] = None
    placed: float | None = None
    windows: Annotated[
        Sequence[Window] | None,
        Spec(
            since=2,
            rule=lambda order: order.windows is not None and len(order.windows) > 1,
            check=_checked_windows,
            description="[open, close] pairs, in place of open and close",
        ),
    ] = None
    setup: Annotated[float, Spec(since=2, rule=True, column="time")] = 0.0
    due: Annotated[float | None, Spec(since=2, rule=attrgetter("late_cost"))] = None
    late_cost: Annotated[float | None, Spec(since=2, column="per time")] = None
    pickup: Annotated[Pickup | None, Spec(since=2, rule=True)] = None
    warehouse: Annotated[str | None, Spec(since=2, rule=True, refers="warehouse")] = None
    returns: Annotated[Amount, Spec(since=2, rule=True)] = 0.0
    skills: Annotated[
        Sequence[str], Spec(since=2, rule=True, check=checked_skills, column="skills")
    ] = ()
    notes: Annotated[
        Any,
        Spec(since=2, column="notes", description="any JSON; it is carried to the order's stops"),
    ] = field(default=None, hash=False)
    unlocated: Annotated[Unlocated | None, Spec(since=3, rule=False)] = None
    group: Annotated[str | None, Spec(since=3, column="text")] = None
    after: Annotated[str | None, Spec(since=3, refers="order", column="text")] = None

    def __post_init__(self) -> None:
        try:  # `located` would word the place of every order, and policies make very many
            check_fields(self, Order)
            if self.unlocated is not None:  # which is all that a solver needs to know of it
                object.__setattr__(self, "vehicles", ())
            self._check_times()
            self._settle_supply()
        except InputError as error:
            raise InputError(f"order {self.id!r}: {error}") from None

    @property
    def spans(self) -> Sequence[Window]:
        """Its windows in order, whether it was given `windows` or `open` and `close`."""
        return self.windows or ((self.open, self.close),)

    @property
    def earliest_service(self) -> float:
        """When it is both open and known."""
        return max(self.open, self.placed or 0.0)

    @property
    def earliest_loading(self) -> float:
        """When it is both released and known."""
        return max(self.release, self.placed or 0.0)

    def allows(self, vehicle: Vehicle) -> bool:
        """Whether the vehicle is among its `vehicles`, and has its `skills`."""
        return (self.vehicles is None or vehicle.id in self.vehicles) and (
            not self.skills or all(skill in vehicle.skills for skill in self.skills)
        )

    def lateness_cost(self, begin: float) -> float:
        """What it costs to begin its stop at this time."""
        if self.due is None or not self.late_cost:
            return 0.0
        return self.late_cost * max(begin - self.due, 0.0)

    def _check_times(self) -> None:
        require_window(self.open, self.close)
        if self.windows is not None:
            self._imply_bounds(self.windows)
        if self.due is not None and self.late_cost is None:
            raise InputError("due needs a late_cost; for a deadline that must hold, use close")
        if self.due is None and self.late_cost is not None:
            raise InputError("late_cost needs a due time, after which it is charged")

    def _imply_bounds(self, windows: Sequence[Window]) -> None:
        bounds = (("open", 0.0, windows[0][0]), ("close", math.inf, windows[-1][1]))
        for name, default, implied in bounds:
            given = getattr(self, name)
            if not isinstance(given, _Implied) and given not in (default, implied):
                raise InputError(
                    f"{name} is {given:g}, but its windows {name} at {implied:g}; "
                    "give windows in place of open and close"
                )
            object.__setattr__(self, name, _Implied(implied))

    def _settle_supply(self) -> None:
        if self.pickup is not None:
            if self.warehouse is not None:
                raise InputError("its goods come from a pickup or from a warehouse; give only one")
            self._imply_supply("pickup")
        elif self.warehouse is not None:
            self._imply_supply("warehouse")
        elif self.supply == "pickup":
            raise InputError("its supply is 'pickup', but it has no pickup")
        elif self.supply == "aboard" and len(self.vehicles or ()) != 1:
            raise InputError("an order that is aboard names exactly one vehicle in `vehicles`")

    def _imply_supply(self, supply: Supply) -> None:
        if self.supply not in (None, supply):
            raise InputError(
                f"it has a {supply}, so its supply cannot be {self.supply!r}; leave supply unset"
            )
        object.__setattr__(self, "supply", supply)


def has_setup(order: Order) -> bool:
    """At its door, or at its pickup."""
    return bool(order.setup or (order.pickup and order.pickup.setup))


def without_places(order: Order, missing: Container[str], stand_in: str) -> Order:
    """The order as it stands in a problem whose network lacks the `missing` locations."""
    door = order.location if order.location in missing else None
    source = order.pickup.location if order.pickup and order.pickup.location in missing else None
    if door is None and source is None:
        return order
    return replace(
        order,
        location=stand_in if door else order.location,
        pickup=replace(order.pickup, location=stand_in)
        if order.pickup and source
        else order.pickup,
        supply=None if order.supply == "aboard" else order.supply,
        unlocated=Unlocated(location=door, pickup=source, vehicles=order.vehicles),
    )


class Wait(Order):
    """A visit only to wait. It needs and earns nothing, and no user's rule sees it.

    It is a kind of order, so that a search or a replay can give it a place in a route.
    """

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Collection:
    """The visit to an order's pickup. It opens no sooner than the order is released and placed.

    Attributes:
        order: One that has a `pickup`.
    """

    order: Order

    def __post_init__(self) -> None:
        if self.order.pickup is None:
            raise InputError(f"order {self.order.id!r} has no pickup to collect it from")

    @property
    def id(self) -> str:
        return self.order.id

    @property
    def location(self) -> str:
        return self._pickup.location

    @property
    def open(self) -> float:
        return max(self._pickup.open, self.order.earliest_loading)

    @property
    def close(self) -> float:
        return self._pickup.close

    @property
    def service(self) -> float:
        return self._pickup.service

    @property
    def setup(self) -> float:
        return self._pickup.setup

    @property
    def _pickup(self) -> Pickup:
        assert self.order.pickup is not None
        return self.order.pickup


Visit = Order | Warehouse | Collection
