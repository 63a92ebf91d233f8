"""The verbs of the public API. Each takes a `Config`, and any of its fields as keywords."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from dsvrp.config import Config
from dsvrp.dynamic import dispatcher, simulator
from dsvrp.dynamic.day.timeline import Day
from dsvrp.dynamic.forecast.sources import Forecast
from dsvrp.instances import generate as generators
from dsvrp.model.backend import Listener
from dsvrp.model.checker import require_valid
from dsvrp.model.network import Location
from dsvrp.model.plan import Plan
from dsvrp.model.problem import Problem
from dsvrp.model.result import Decision, Result


def solve(
    problem: Problem | Day,
    config: Config | None = None,
    *,
    start: Plan | None = None,
    listeners: Sequence[Listener] = (),
    **settings: Any,
) -> Result:
    """Plan with all orders known. The plan has passed the checker.

    On Ctrl-C it raises `Interrupted`, which holds the best plan so far.
    """
    config, day = _settled(problem, config, settings)
    result = config.make_backend().solve(
        day.problem, start=start, budget=config.budget(), seed=config.seed, listeners=listeners
    )
    require_valid(day.problem, result, f"the {config.backend} backend")
    return replace(result, method=result.method or config.backend)


def simulate(
    day: Day | Problem,
    config: Config | None = None,
    *,
    on_decision: Callable[[Decision], None] | None = None,
    **settings: Any,
) -> Result:
    """Drive a day, with each order revealed as it is placed. The day has passed the checker."""
    config, day = _settled(day, config, settings)
    result = simulator.simulate(day, config.strategy(), on_decision or (lambda _: None))
    require_valid(day.problem, result, f"the {result.method} policy")
    return result


class Dispatcher(dispatcher.Dispatcher):
    """Runs a live day: it is told of orders and events one at a time.

    `problem` holds the fleet and the orders known before the day.
    """

    def __init__(
        self,
        problem: Problem,
        forecast: Forecast | None = None,
        config: Config | None = None,
        **settings: Any,
    ) -> None:
        config, day = _settled(Day(problem, forecast), config, settings)
        super().__init__(day.problem, day.forecast, config.strategy())


def generate(
    seed: int = 0,
    *,
    day_class: int = 4,
    size: int | None = None,
    sites: Problem | None = None,
    town_seed: int = 0,
    warehouses: int | Sequence[Location] = 0,
    vehicles: int | None = None,
) -> Day:
    """A day in the style of Bent's, with its forecast, on a problem's `sites` or a synthetic town.

    `size` is the number of sites, each of which places one order a day on average. By default the
    fleet is what the day would need in hindsight without warehouses, plus two, as Bent's are.
    """
    if sites is None:
        town = generators.synthetic_town(100 if size is None else size, town_seed)
    else:
        town = generators.town_of(sites, size)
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


def _settled(
    day: Day | Problem, config: Config | None, settings: dict[str, Any]
) -> tuple[Config, Day]:
    config = (config or Config()).overridden(**settings)
    return config, config.applied_to(day if isinstance(day, Day) else Day(day))
