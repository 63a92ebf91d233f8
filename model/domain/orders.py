"""Orders, the places that their goods come from, and the visits that a route is made of."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Any, Literal, get_args

from dsvrp.model.base.errors import InputError, located, require_id, require_number, unknown_choice
from dsvrp.model.base.validation import checked_notes, checked_skills, require_list, require_window
from dsvrp.model.domain.amounts import Amount, settle_amount
from dsvrp.model.domain.vehicles import Vehicle

Supply = Literal["warehouse", "depot", "aboard", "pickup"]
Window = tuple[float, float]

MAX_WINDOWS = 100

_SUPPLIES = get_args(Supply)


@dataclass(frozen=True, slots=True)
class Warehouse:
    """A place to load warehouse orders and unload returns. That begins from `open` to `close`."""

    id: str
    location: str
    _: KW_ONLY
    open: float = 0.0
    close: float = math.inf
    service: float = 0.0

    def __post_init__(self) -> None:
        with located(f"warehouse {self.id!r}"):
            require_id("id", self.id)
            require_window(self.open, self.close)
            require_number("service", self.service)


@dataclass(frozen=True, slots=True)
class Pickup:
    """Where an order's goods are collected. That begins from `open` to `close`."""

    location: str
    _: KW_ONLY
    open: float = 0.0
    close: float = math.inf
    service: float = 0.0

    def __post_init__(self) -> None:
        with located("pickup"):
            require_id("location", self.location)
            require_window(self.open, self.close)
            require_number("service", self.service)


class _Implied(float):
    """An `open` or `close` that came from `windows`, so that `replace` may give other windows."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Order:
    """Goods to deliver. Service begins from `open` to `close`, or in one of its `windows`.

    `supply` says where the goods come from: a `warehouse` (any, or the one named; no sooner than
    `release`), the order's own `pickup`, the `depot` (aboard from the start), or `aboard` the one
    vehicle in `vehicles` already. It defaults to `warehouse` in a problem that has any. `demand`
    and `returns`, which are collected at the door, are numbers or named amounts.

    `setup` comes before the service, unless the stop before was at the same location. Each unit of
    time by which the stop begins after `due` costs `late_cost`. Without a `penalty` the order is
    served if at all possible. `vehicles` and `skills` limit who may serve it, `placed` is when it
    becomes known, and `notes` is any JSON.
    """

    id: str
    location: str
    _: KW_ONLY
    demand: Amount = 0.0
    open: float = 0.0
    close: float = math.inf
    service: float = 0.0
    supply: Supply | None = None
    release: float = 0.0
    penalty: float | None = None
    vehicles: Sequence[str] | None = None
    placed: float | None = None
    windows: Sequence[Window] | None = None
    setup: float = 0.0
    due: float | None = None
    late_cost: float | None = None
    pickup: Pickup | None = None
    warehouse: str | None = None
    returns: Amount = 0.0
    skills: Sequence[str] = ()
    notes: Any = field(default=None, hash=False)

    def __post_init__(self) -> None:
        with located(f"order {self.id!r}"):
            require_id("id", self.id)
            self._check_times()
            settle_amount(self, "demand", self.demand)
            settle_amount(self, "returns", self.returns)
            if self.penalty is not None:
                require_number("penalty", self.penalty)
            if isinstance(self.vehicles, str):
                raise InputError(f"vehicles must be a list of ids, such as [{self.vehicles!r}]")
            if self.vehicles is not None:
                object.__setattr__(self, "vehicles", tuple(self.vehicles))
            self._settle_supply()
            if type(self.skills) is not tuple or self.skills:
                object.__setattr__(self, "skills", checked_skills(self.skills))
            if self.notes is not None:
                object.__setattr__(self, "notes", checked_notes(self.notes))

    @property
    def spans(self) -> Sequence[Window]:
        """Its windows in order, whether it was given `windows` or `open` and `close`."""
        return self.windows or ((self.open, self.close),)

    @property
    def earliest_service(self) -> float:
        return max(self.open, self.placed or 0.0)

    @property
    def earliest_loading(self) -> float:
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
        require_number("service", self.service)
        require_number("setup", self.setup)
        require_number("release", self.release)
        if self.placed is not None:
            require_number("placed", self.placed)
        if self.windows is not None:
            self._settle_windows()
        if self.due is None and self.late_cost is None:
            return
        if self.late_cost is None:
            raise InputError("due needs a late_cost; for a deadline that must hold, use close")
        if self.due is None:
            raise InputError("late_cost needs a due time, after which it is charged")
        require_number("due", self.due)
        require_number("late_cost", self.late_cost)

    def _settle_windows(self) -> None:
        windows = _checked_windows(self.windows)
        object.__setattr__(self, "windows", windows)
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
        if self.supply is not None and self.supply not in _SUPPLIES:
            raise unknown_choice("supply", self.supply, _SUPPLIES)
        if self.pickup is not None:
            if not isinstance(self.pickup, Pickup):
                raise InputError(f"pickup must be a Pickup, not {self.pickup!r}")
            if self.warehouse is not None:
                raise InputError("its goods come from a pickup or from a warehouse; give only one")
            self._imply_supply("pickup")
        elif self.warehouse is not None:
            require_id("warehouse", self.warehouse)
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


class Wait(Order):
    """A visit only to wait. It needs and earns nothing, and no user's rule sees it.

    It is a kind of order, so that a search or a replay can give it a place in a route.
    """

    __slots__ = ()


def checked_window(field: str, given: Any) -> Window:
    """A pair of times as a window. One that closes at `None` never does."""
    window = require_list(field, given, "[480, 600]")
    with located(field):
        if len(window) != 2:
            raise InputError(f"a window is [open, close], not {list(window)}")
        open_, close = window[0], math.inf if window[1] is None else window[1]
        require_window(open_, close)
    return open_, close


def _checked_windows(given: Any) -> tuple[Window, ...]:
    """The windows in order. One may begin where another ends."""
    pairs = require_list("windows", given, "[[480, 600], [840, 960]]")
    if not pairs:
        raise InputError("windows is empty, so it could never be served; leave it out for any time")
    if len(pairs) > MAX_WINDOWS:
        raise InputError(f"{len(pairs)} windows are more than the limit of {MAX_WINDOWS}")
    windows = sorted(checked_window(f"windows[{n}]", pair) for n, pair in enumerate(pairs))
    for first, second in pairwise(windows):
        if second[0] < first[1]:
            raise InputError(f"windows: {list(first)} and {list(second)} overlap")
    return tuple(windows)


@dataclass(frozen=True, slots=True)
class Collection:
    """The visit to an order's pickup. It opens no sooner than the order is released and placed."""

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
    def _pickup(self) -> Pickup:
        assert self.order.pickup is not None
        return self.order.pickup


Visit = Order | Warehouse | Collection
