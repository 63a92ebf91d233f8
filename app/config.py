"""One set of settings for every command, from a TOML file, from flags or from Python."""

from __future__ import annotations

import datetime as dt
import inspect
import os
import tomllib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, Unpack, cast, get_args, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from dsvrp.dynamic.decision.epoch import Policy
from dsvrp.dynamic.decision.settings import DispatchSettings, require_dispatch_settings
from dsvrp.dynamic.policies import POLICIES, make_policy, parts_of, policy_factory
from dsvrp.dynamic.state.service_terms import ServiceTerms
from dsvrp.instances.parsing.documents import describe, require_format
from dsvrp.instances.parsing.text import read_text
from dsvrp.instances.roads.address import SERVER_CHECKS
from dsvrp.instances.survey import road_server
from dsvrp.instances.tables.problem import Reading
from dsvrp.instances.tables.vocabulary.settings import column_pairs
from dsvrp.loading import change_day, examine, table_settings
from dsvrp.model.base.errors import (
    InputError,
    located,
    require_count,
    require_number,
    unknown_choice,
)
from dsvrp.model.base.files import PathLike
from dsvrp.model.base.registry import import_reference, is_reference
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.forecast import OwnForecast
from dsvrp.model.domain.network import Network, Rounding
from dsvrp.model.domain.roads import RoadServer
from dsvrp.model.solving.backend import Backend, Budget
from dsvrp.model.summary.workloads import Workload
from dsvrp.registry import BACKENDS
from dsvrp.settings import DayKeywords, Keywords, TableKeywords, Tables

_MOST_DEFAULT_WORKERS = 8
_REFERENCES = ("milp", "bcp")
_PATHS = ("warehouses", "forecast")


@dataclass(frozen=True, kw_only=True)
class Config:
    """The settings of docs/reference/configuration.md. What is `None` has a default that suits.

    `parameters` maps a backend's or policy's name to its keyword arguments. The settings from
    `rounding` on change a problem as it is read or passed in.
    """

    backend: str = "alns"
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    policy: str | Policy | Callable[..., Policy] | None = None
    waiting: str | None = None
    accept: str | None = None
    promise: float | None = None
    wait_cost: float = 0.0
    scenarios: int | None = None
    iterations: int | None = None
    seconds: float | None = None
    bound: float | None = None
    reference: str | None = None
    expected: bool = False
    stability: float = 0.0
    balance: Workload | None = None
    seed: int = 0
    workers: int | None = None
    tiles: str | None = None
    rounding: Rounding | None = None
    speed: float | None = None
    detour: float | None = None
    roads: str | None = field(default=None, repr=False)  # it may hold a password
    roads_timeout: float | None = None
    geocoder: str | None = field(default=None, repr=False)
    geocoder_rate: float | None = None
    fixed_cost: float | None = None
    waves: int | None = None
    warehouses: str | Path | None = None
    forecast: str | Path | None = None
    date: str | dt.date | int | None = None
    timezone: str | None = None
    depot: str | Sequence[float] | None = None
    vehicles: int | None = None
    capacity: float | str | Mapping[str, float] | None = None
    shift: str | None = None
    column: Sequence[str] | Mapping[str, str | Sequence[str]] | str | None = None

    def __post_init__(self) -> None:
        BACKENDS.require(self.backend)
        if isinstance(self.policy, str):
            policy_factory(self.policy)
        tables = self._policy_tables()
        for name in self.parameters:
            if name not in tables:
                self._make(name)
            elif name in POLICIES.built_in:  # a user's policy may be dear to make
                make_policy(name, tables)
        require_dispatch_settings(self.waiting, self.accept, self.scenarios)
        require_number("stability", self.stability)
        if self.balance is not None and self.balance not in get_args(Workload):
            raise unknown_choice("balance", self.balance, get_args(Workload))
        require_count("seed", self.seed)
        if self.bound is not None:
            require_number("bound", self.bound)
        if self.reference not in (None, *_REFERENCES):
            raise unknown_choice("reference", self.reference, _REFERENCES)
        if self.fixed_cost is not None:
            require_number("fixed_cost", self.fixed_cost)
        for name, require in SERVER_CHECKS.items():
            if (value := getattr(self, name)) is not None:
                require(value)
        self.budget()
        ServiceTerms(self.promise, self.wait_cost)
        table_settings(self.for_tables())
        Network((), rounding=self.rounding or "none", speed=self.speed, detour=self.detour)

    @classmethod
    def load(cls, path: PathLike) -> Config:
        """Read a TOML file. Paths in it are relative to the file."""
        with located(path):
            return cls().updated(read_toml(path), Path(path).parent)

    def updated(self, table: Mapping[str, Any], folder: Path) -> Config:
        """These settings with those of a TOML table on top."""
        hints = get_type_hints(Config)
        keys = [own.name for own in fields(self) if own.name != "parameters"]
        changes, parameters = {}, dict(self.parameters)
        for key, value in table.items():
            key = "column" if key == "columns" else key
            if isinstance(value, dict) and (
                key in BACKENDS or key in POLICIES or is_reference(key)
            ):
                parameters[key] = {**parameters.get(key, {}), **value}
            elif key in keys:
                is_text = key in (*_PATHS, "rounding", "policy", "balance")
                value = _coerce(key, value, str if is_text else hints[key])
                is_path = key in _PATHS and not is_reference(value)
                changes[key] = folder / value if is_path else value
            elif key not in ("format", "bench"):
                tables = (f"[{name}]" for name in (*BACKENDS, *POLICIES, "bench"))
                raise unknown_choice("key", key, [*keys, *tables])
        return replace(self, parameters=parameters, **changes)

    def overridden(self, **settings: Unpack[Keywords]) -> Config:
        """These settings with others on top, of which those that are `None` do not count."""
        keys = [own.name for own in fields(self)]
        for key in settings:
            if key not in keys:
                raise unknown_choice("setting", key, keys)
        given: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
        if self.column and "column" in given:  # they add up, and the new ones win
            new, old = (column_pairs(column) for column in (given["column"], self.column))
            kept = [pair for pair in old if not any(set(pair) & set(other) for other in new)]
            given["column"] = ["=".join(pair) for pair in (*new, *kept)]
        return replace(self, **given)

    def make_backend(self) -> Backend:
        return self._make(self.backend)

    def budget(self) -> Budget:
        return Budget(self.seconds, self.iterations, 1 if self.workers is None else self.workers)

    def strategy(self) -> DispatchSettings:
        """Scenarios use every core by default, as that does not change the result."""
        refuse_solve_settings(self, "for a day as it is driven")
        return DispatchSettings(
            backend=self.make_backend(),
            backend_name=self.backend,
            terms=ServiceTerms(self.promise, self.wait_cost),
            policy=self.policy,
            tables=self._policy_tables(),
            forecast=self.own_forecast(),
            waiting=self.waiting,
            accepts_all=self.accept == "all",
            scenarios=self.scenarios,
            iterations=self.iterations,
            seconds=self.seconds,
            stability=self.stability,
            seed=self.seed,
            workers=self.workers or min(cores(), _MOST_DEFAULT_WORKERS),
        )

    @property
    def named_forecast(self) -> dict[str, Any]:
        """The setting of a forecast that is code, and so is stored with a run and not its day."""
        return {"forecast": str(self.forecast)} if is_reference(self.forecast) else {}

    def own_forecast(self) -> OwnForecast | None:
        """The forecast, if `module:name` names an object with `sample`, or a class of such."""
        if not is_reference(self.forecast):
            return None
        model = import_reference(str(self.forecast))
        return OwnForecast(model=model() if isinstance(model, type) else model)

    def read(self, path: Tables) -> Day:
        """The day in a file or in tables, as these settings have it."""
        return self.examine(path).conclude()

    def examine(self, path: Tables) -> Reading:
        """The same, with the diagnostics of how it was read."""
        return examine(path, self._for_reading())

    def applied_to(self, day: Day) -> Day:
        """A day that has been read already, as these settings have it."""
        return change_day(day, self._for_reading(), self.road_server())

    def for_tables(self) -> TableKeywords:
        """The settings that say how tables are read."""
        return cast(TableKeywords, {n: getattr(self, n) for n in TableKeywords.__annotations__})

    def _for_reading(self) -> DayKeywords:
        names = (name for name in READING if name not in self.named_forecast)
        return cast(DayKeywords, {name: getattr(self, name) for name in names})

    def road_server(self) -> RoadServer | None:
        return road_server(self.roads, self.roads_timeout)

    def for_solving(self) -> Config:
        """What is left of the settings once they have been applied to a day."""
        applied: dict[str, Any] = dict.fromkeys(READING)
        return replace(self, **applied | self.named_forecast)

    def _make(self, name: str) -> Backend:
        factory = BACKENDS[name]
        with located(f"[{name}]"):
            keywords = _keywords(factory, self.parameters.get(name, {}), is_dataclass(factory))
            return factory(**keywords)

    def _policy_tables(self) -> dict[str, dict[str, Any]]:
        tables = {}
        for name in self.parameters:
            if name not in BACKENDS.built_in and (name in POLICIES or is_reference(name)):
                with located(f"[{name}]"):
                    tables[name] = _keywords(policy_factory(name), self.parameters[name], True)
        return tables


def _keywords(factory: Callable[..., Any], table: Mapping[str, Any], typed: bool) -> dict[str, Any]:
    """A table as a factory's keywords. If it is `typed`, each must suit its annotation."""
    accepted, hints = inspect.signature(factory).parameters, dict[str, Any]()
    if typed:
        is_plain_class = isinstance(factory, type) and not is_dataclass(factory)
        # An annotation may name what is imported only for type checkers, and a partial has none.
        with suppress(NameError, TypeError):
            hints = get_type_hints(cast(Any, factory).__init__ if is_plain_class else factory)
    known = [key for key in accepted if key not in parts_of(factory)]
    if all(p.kind is not p.VAR_KEYWORD for p in accepted.values()):
        for key in table:
            if key not in known:
                raise unknown_choice("key", key, known or ["none"])
    return {key: _coerce(key, value, hints.get(key, Any)) for key, value in table.items()}


# The settings that change the day itself.
READING = tuple(own.name for own in fields(Config) if own.name in DayKeywords.__annotations__)


def refuse_solve_settings(config: Config, elsewhere: str) -> None:
    if config.bound is not None:
        raise InputError(f"bound certifies the plan of `solve`, and means nothing {elsewhere}")
    if config.balance is not None:
        raise InputError(f"balance steers the search of `solve`, and is not weighed {elsewhere}")


def read_toml(path: PathLike) -> dict[str, Any]:
    try:
        table = tomllib.loads(read_text(path, may_be_empty=True))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    require_format(table, "config")
    return table


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _coerce(key: str, value: Any, hint: Any) -> Any:
    if isinstance(value, bool) and hint is not Any and bool not in (hint, *get_args(hint)):
        raise InputError(f"{key}: cannot be true or false")
    try:
        adapter = TypeAdapter(hint, config=ConfigDict(arbitrary_types_allowed=True))
        return adapter.validate_python(value)
    except ValidationError as error:
        raise InputError(f"{key}: {describe(error.errors()[0], value)}") from None
