"""The verbs of the public API. Each takes a `Config`, and any of its fields as keywords."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack, cast

from dsvrp.config import Config
from dsvrp.dynamic import simulator
from dsvrp.dynamic.dispatch import dispatcher
from dsvrp.dynamic.scenarios import learning
from dsvrp.history import read_history
from dsvrp.instances import generate as generators
from dsvrp.loading import day_of, read_result, read_start, take_tables
from dsvrp.model import checker
from dsvrp.model.base.errors import InputError, UnsupportedError
from dsvrp.model.base.files import PathLike
from dsvrp.model.checker import Violation, require_answer, require_valid
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.forecast import Forecast, Forecaster, PastDay
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Decision, Result, on_roads
from dsvrp.model.solving.arrays import anchored_to
from dsvrp.model.solving.backend import Backend, Listener, require_support
from dsvrp.settings import DispatcherKeywords, Keywords, TableKeywords, Tables

if TYPE_CHECKING:
    from dsvrp.model.milp.extensible import MilpModel


def solve(
    problem: Problem | Day | Tables,
    config: Config | None = None,
    *,
    start: Plan | PathLike | None = None,
    listeners: Sequence[Listener] = (),
    **settings: Unpack[Keywords],
) -> Result:
    """Plan with all orders known. The plan has passed the checker.

    Args:
        problem: It may be a day, or whatever `read_day` reads.
        config: Settings, which the keywords override.
        start: A plan to start from, or its file. It may lack orders, hold some that are gone, or
            be infeasible. With `stability`, each of its orders that changes vehicles weighs that.
        listeners: Each is called with the `Progress` of the search, and then of the `bound`.
        **settings: Any of `Config`'s, and further tables.

    Raises:
        Interrupted: On Ctrl-C. It holds the best plan so far.
        UnsupportedError: If the backend cannot honour a rule, or the problem is too large for it.
    """
    config, day = apply_settings(problem, config, settings)
    backend = config.make_backend()
    require_support(backend, day.problem, config.backend)
    first = start if isinstance(start, Plan | None) else read_start(start, day.problem)
    if config.stability and first is None:
        logging.getLogger("dsvrp").warning("There is no start to keep, so stability is not used.")

    def search() -> Result:
        result = _search(backend, day.problem, first, config, listeners)
        require_answer(day.problem, result, f"the {config.backend} backend")
        return replace(result, method=result.method or config.backend, problem=day.problem)

    if config.bound is None:
        return search()
    from dsvrp.bounding import solve_and_bound  # numba takes a while to import

    result = solve_and_bound(day.problem, search, config, listeners)
    require_valid(day.problem, result, "the proof")
    return result


def _search(
    backend: Backend,
    problem: Problem,
    start: Plan | None,
    config: Config,
    listeners: Sequence[Listener],
) -> Result:
    run: dict[str, Any] = {"budget": config.budget(), "seed": config.seed, "listeners": listeners}
    if not config.balance and not (config.stability and start):
        return backend.solve(problem, start=start, **run)
    from dsvrp.heuristics.alns.backend import Alns  # numba takes a while to import
    from dsvrp.heuristics.balance import Balancer

    if not isinstance(backend, Alns):
        setting = "balance" if config.balance else "stability"
        raise UnsupportedError(f"the {config.backend} backend cannot weigh {setting}; use alns")
    run["steering"] = anchored_to(problem, start, config.stability)
    if config.balance:
        return Balancer(backend, problem, config.balance, **run).solve(start)
    return backend.solve(problem, start=start, **run)


def simulate(
    day: Day | Problem | Tables,
    config: Config | None = None,
    *,
    on_decision: Callable[[Decision], None] | None = None,
    **settings: Unpack[Keywords],
) -> Result:
    """Drive a day, with each order revealed as it is placed. The day has passed the checker.

    Args:
        day: It may be a problem, or whatever `read_day` reads.
        config: Settings, which the keywords override.
        on_decision: It is called with the answer to each order, as that is given.
        **settings: Any of `Config`'s, and further tables.
    """
    config, day = apply_settings(day, config, settings)
    require_support(config.make_backend(), day.problem, config.backend)
    result = simulator.simulate(day, config.strategy(), on_decision or (lambda _: None))
    require_valid(day.problem, result, f"the {result.method} policy")
    return replace(result, problem=day.problem)


def check(problem: Problem | Day | Tables, result: Result | Plan | PathLike) -> list[Violation]:
    """Every rule that the result breaks. An empty list means that it is valid.

    Args:
        problem: It may be a day, or whatever `read_day` reads.
        result: It may be a plan alone, or a file.
    """
    own = day_of(problem).problem
    found = result if isinstance(result, Result | Plan) else read_result(result, own)
    return checker.check(on_roads(own, found) if isinstance(found, Result) else own, found)


def milp_model(problem: Problem | Day | Tables) -> "MilpModel":
    """The problem as a Pyomo model, to add constraints to and to solve with any solver.

    Args:
        problem: It may be a day, or whatever `read_day` reads.

    Raises:
        UnsupportedError: If the MILP cannot honour a rule, or the problem is too large for it.
    """
    from dsvrp.model.milp.backend import Milp
    from dsvrp.model.milp.extensible import MilpModel  # Pyomo takes a while to import

    own = day_of(problem).problem
    require_support(Milp(), own)
    return MilpModel(own)


def learn_forecast(
    history: Sequence[PastDay | Day | Problem | Tables] | Tables, **settings: Unpack[TableKeywords]
) -> Forecast:
    """A forecast of the orders placed during a day, by weekday where there are enough days.

    Args:
        history: What `read_history` gives, or what it takes.
        **settings: Those of `read_history`.
    """
    is_many = isinstance(history, Sequence | Iterator) and not isinstance(history, str)
    given: list[Any] = list(cast(Any, history)) if is_many else [history]
    days = [day for day in given if isinstance(day, PastDay)]
    rest = [source for source in given if not isinstance(source, PastDay)]
    return learning.learn_forecast(days + read_history(*rest, **settings) if rest else days)


class Dispatcher(dispatcher.DayEngine):
    """Runs a live day: it is told of orders and events one at a time.

    Args:
        problem: The fleet, and the orders that are known before the day.
        forecast: One in place of the day's own, its file, or any object with `sample`.
        config: Settings, which the keywords override.
        tracking: The day runs on what its drivers report.
        **settings: Any of `Config`'s, and further tables.
    """

    def __init__(
        self,
        problem: Problem | Day | Tables,
        forecast: Forecast | Forecaster | PathLike | None = None,
        config: Config | None = None,
        *,
        tracking: bool = False,
        **settings: Unpack[DispatcherKeywords],
    ) -> None:
        config, day = apply_settings(problem, config, {**settings, "forecast": forecast})
        super().__init__(day.problem, day.forecast, config.strategy(), tracking)

    def result(self) -> Result:
        """The day so far, and then the plan for the rest."""
        return replace(super().result(), problem=self.problem)


def generate(
    seed: int = 0,
    *,
    day_class: int = 4,
    size: int | None = None,
    sites: Problem | Day | PathLike | None = None,
    town_seed: int = 0,
    warehouses: int | Sequence[Location] = 0,
    vehicles: int | None = None,
) -> Day:
    """A day in the style of Bent's, with its forecast.

    Args:
        seed: Of the day's orders.
        day_class: From 1, which is calm, to 6, which is hectic.
        size: The number of sites, each of which places one order a day on average.
        sites: A problem to take them from; by default, a synthetic town of 100.
        town_seed: Of that town.
        warehouses: How many to spread over the town, or their locations.
        vehicles: By default, two more than the day would need in hindsight without warehouses.
    """
    if sites is None:
        town = generators.synthetic_town(100 if size is None else size, town_seed)
    else:
        town = generators.town_of(day_of(sites).problem, size)
    if vehicles is None:
        ample = generators.bent_day(town, day_class, max(len(town.sites) // 2, 3), seed).problem
        vehicles = _fewest_vehicles(ample) + 2
    day = generators.bent_day(town, day_class, vehicles, seed)
    if isinstance(warehouses, int):
        warehouses = generators.spread_warehouses(town, warehouses)
    return day.with_warehouses(warehouses) if warehouses else day


def _fewest_vehicles(problem: Problem) -> int:
    costly = [replace(vehicle, fixed_cost=10 * vehicle.close) for vehicle in problem.vehicles]
    iterations = min(300 * len(problem.orders), 300_000)
    return solve(replace(problem, vehicles=costly), iterations=iterations).plan.vehicles_used


def apply_settings(
    given: Day | Problem | Tables, config: Config | None, settings: Mapping[str, Any]
) -> tuple[Config, Day]:
    """The settings, and the day as they have it. A `forecast` may be one itself, or its path."""
    keywords = dict(settings)
    if keywords.get("reference") is not None:
        raise InputError("reference is a setting of `dsvrp gap`; to certify a plan, give `bound`")
    if keywords.get("expected"):
        raise InputError("expected is a setting of `dsvrp gap`")
    forecast = None
    if not isinstance(keywords.get("forecast"), str | os.PathLike | None):
        forecast, config = keywords.pop("forecast"), config and replace(config, forecast=None)
    if isinstance(given, Day | Problem):
        for name in (*TableKeywords.__annotations__, "geocoder", "geocoder_rate"):
            if keywords.get(name) is not None:
                raise InputError(f"{name} says how tables are read, so give it to read_day")
        config = (config or Config()).overridden(**keywords)
        day = day_of(given) if forecast is None else replace(day_of(given), forecast=forecast)
        return config, config.applied_to(day)
    given, keywords = take_tables(given, keywords, are_sites=True)
    config = (config or Config()).overridden(**keywords)
    day = config.read(given)
    return config, day if forecast is None else replace(day, forecast=forecast)
