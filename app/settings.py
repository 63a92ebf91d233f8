"""The settings as keywords of the public functions, for type checkers, editors and the reference.

Each is also a field of `Config`, unless it gives a table. `None` is as good as leaving one out.
"""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypedDict

from dsvrp.dynamic.decision.epoch import Policy
from dsvrp.model.base.files import PathLike
from dsvrp.model.domain.forecast import Forecast, Forecaster
from dsvrp.model.domain.network import Rounding


class DataFrame(Protocol):
    """Of pandas, Polars or another library that Narwhals knows."""

    @property
    def columns(self) -> Any: ...


OneTable = PathLike | DataFrame
Tables = OneTable | Mapping[str, OneTable]  # a file, a folder, the orders, or tables by their names


class TableKeywords(TypedDict, total=False):
    """How tables are read.

    Attributes:
        date: Which day of the tables to plan.
        timezone: Of their plain clock times, such as `Europe/Prague`.
        depot: Where the fleet starts and ends, as `(lat, lon)`; with a `geocoder`, an address.
        vehicles: The size of the fleet, for a file that has none; or the table of vehicles.
        capacity: Of each of those vehicles: `800`, or `"800 kg, 6 m3"`.
        shift: Of each of those vehicles, such as `"08:00-17:00"`.
        column: Headings to read as fields: `{"demand": "Gewicht"}`, or `"demand=Gewicht"`.
    """

    date: str | dt.date | int | None
    timezone: str | None
    depot: str | Sequence[float] | None
    vehicles: int | OneTable | None
    capacity: float | str | Mapping[str, float] | None
    shift: str | None
    column: Sequence[str] | Mapping[str, str | Sequence[str]] | str | None


class ProblemKeywords(TableKeywords, total=False):
    """How a problem is read and changed.

    Attributes:
        rounding: Of each leg.
        speed: In km/h with latitude and longitude, where it defaults to 30.
        detour: Road distance for each unit of a straight line.
        roads: The URL of an OSRM server, which gives the legs and their shapes.
        roads_timeout: Seconds for one of its replies, with retries.
        geocoder: The URL of a Nominatim server, which finds the coordinates of tables' addresses.
        geocoder_rate: The most requests that it gets in a second. By default, 1.
        fixed_cost: Of using a vehicle, in place of each one's own.
        waves: Draws a day of hourly waves from the file's town, with this seed.
        warehouses: Their table; or a file of sites, each of which becomes an always open warehouse
            that has every order's goods.
        locations: Their table.
        traffic: Its table.
        distances: Their matrix, as a table.
        durations: Their matrix, as a table.
    """

    rounding: Rounding | None
    speed: float | None
    detour: float | None
    roads: str | None
    roads_timeout: float | None
    geocoder: str | None
    geocoder_rate: float | None
    fixed_cost: float | None
    waves: int | None
    warehouses: OneTable | None
    locations: OneTable | None
    traffic: OneTable | None
    distances: OneTable | None
    durations: OneTable | None


class DayKeywords(ProblemKeywords, total=False):
    """How a day is read and changed.

    Attributes:
        forecast: One in place of the day's own: a `Forecast`, its file, or any object with
            `sample(time, seen, rng)`.
    """

    forecast: Forecast | Forecaster | PathLike | None


class SearchKeywords(TypedDict, total=False):
    """How a problem is solved, and a day is dispatched.

    Attributes:
        backend: The name of the static solver. By default it is `alns`.
        parameters: The keywords of backends and policies, by their names.
        policy: A name, `module:Class`, a factory or a `Policy`. By default, `pool` with a forecast,
            and otherwise `greedy`.
        waiting: `drive-first`, `wait-first`, `scenario` or `relocation`, for `greedy` and `scs`.
        accept: With `all`, only what cannot be served is rejected; `selective` may also keep room.
        promise: Each accepted order gets a window this wide, which is kept.
        wait_cost: Of each unit of time that a customer waits.
        scenarios: How many futures a policy weighs.
        iterations: Of each search. With this limit alone, a seeded result repeats.
        seconds: The time limit of the search, or of each decision.
        bound: For `solve`: the seconds to spend after the search on proving how good its plan is.
        reference: For `dsvrp gap`: `milp` or `bcp`, which gives the optimum.
        expected: For `dsvrp gap`: measure policies against the optimal one.
        stability: The cost of changing a stop that a driver has been told of; for `solve`, of each
            order that leaves the vehicle which it has in the `start`.
        balance: For `solve`: evens out the vehicles' `orders` or `duration`.
        seed: Of all randomness.
        workers: How many cores to use.
        tiles: The URL of the tiles that maps are drawn on, with `{z}`, `{x}` and `{y}`.
    """

    backend: str | None
    parameters: Mapping[str, Mapping[str, Any]] | None
    policy: str | Policy | Callable[..., Policy] | None
    waiting: str | None
    accept: str | None
    promise: float | None
    wait_cost: float | None
    scenarios: int | None
    iterations: int | None
    seconds: float | None
    bound: float | None
    reference: str | None
    expected: bool | None
    stability: float | None
    balance: Literal["orders", "duration"] | None
    seed: int | None
    workers: int | None
    tiles: str | None


class DispatcherKeywords(SearchKeywords, ProblemKeywords):
    """All but `forecast`, which a dispatcher takes by position too."""


class Keywords(SearchKeywords, DayKeywords):
    """Every setting."""
