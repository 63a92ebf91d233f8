"""Days as a Gymnasium environment."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np
from numpy.typing import NDArray

from dsvrp.api import apply_settings
from dsvrp.config import Config
from dsvrp.dynamic.dispatch.stepped_day import AGENT, Offer, SteppedDay
from dsvrp.dynamic.simulator import addresses, has_reports, known_at_dawn, timeline
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.model.base.errors import (
    LARGEST_NUMBER,
    InputError,
    located,
    require_count,
    require_number,
)
from dsvrp.model.base.files import PathLike
from dsvrp.model.building.build_plan import rank
from dsvrp.model.checker import require_valid
from dsvrp.model.domain.day import Day, QuoteRequest
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.result import Result
from dsvrp.model.solving.backend import require_support
from dsvrp.settings import Keywords

Observation = dict[str, NDArray[Any]]

if TYPE_CHECKING or find_spec("gymnasium"):
    import gymnasium

    _Base = gymnasium.Env[Observation, int]
else:  # `from dsvrp import *` must work without the extra
    _Base = object

_OF_ORDER, _OF_VEHICLE = 7, 5  # features


class DispatchEnv(_Base):
    """A Gymnasium environment. An episode is a day, and a step is one new order.

    Action 0 rejects the order, and 1 to n give it to that vehicle, at its cheapest place. The last
    action leaves it to the planner. An action that the mask forbids rejects it. The rewards of a
    day add up to minus its cost, less `lost_cost` for each unserved order without a penalty.

    Args:
        days: Days or their files. `reset` draws one, unless its option `day` gives the index.
        config: The planner's settings, which the keywords override. Its policy defaults to Greedy.
        lost_cost: What a lost order weighs, in units of cost.
        **settings: Any of `Config`'s.
    """

    def __init__(
        self,
        days: Iterable[Day | Problem | PathLike] | Day | Problem | PathLike,
        config: Config | None = None,
        *,
        lost_cost: float = 1000.0,
        **settings: Unpack[Keywords],
    ) -> None:
        if not find_spec("gymnasium"):
            raise InputError("DispatchEnv needs Gymnasium: install dsvrp's `gym` extra")
        require_number("lost_cost", lost_cost)
        self._days, self._lost_cost = list[Day](), lost_cost
        is_one = isinstance(days, str) or not isinstance(days, Iterable)
        for number, given in enumerate(cast(Any, [days] if is_one else days)):
            with located(f"days[{number}]"):
                own, day = apply_settings(given, config, settings)
                require_support(own.make_backend(), day.problem, own.backend)
                if has_reports(day) or all(order.placed is None for order in day.problem.orders):
                    raise InputError("it needs an order that is `placed`, and no driver's report")
                self._days.append(day)
        if not self._days:
            raise InputError("days: there are none")
        self._settings = replace(own, policy=own.policy or "greedy").strategy()
        self._day = self._days[0]
        self._dawns: dict[int, DayState] = {}
        self._engine: SteppedDay | None = None
        self._offer: Offer | None = None
        self._fleet = fleet = max(len(day.problem.vehicles) for day in self._days)
        spaces, most = cast(Any, gymnasium.spaces), LARGEST_NUMBER
        self.action_space = spaces.Discrete(fleet + 2)
        self.observation_space = spaces.Dict(
            order=spaces.Box(-most, most, (_OF_ORDER,)),
            vehicles=spaces.Box(-most, most, (fleet, _OF_VEHICLE)),
            action_mask=spaces.MultiBinary(fleet + 2),
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin a day, and drive it up to its first new order."""
        super().reset(seed=seed)
        if unknown := set(options or ()) - {"day"}:
            raise InputError(f"options: {min(unknown)!r} is unknown; there is only 'day'")
        number = (options or {}).get("day", int(self.np_random.integers(len(self._days))))
        require_count("day", number, 0, len(self._days) - 1)
        self._day = day = self._days[number]
        day = replace(day, forecast=self._settings.forecast) if self._settings.forecast else day
        dawn = self._dawns.get(number) or known_at_dawn(day)
        self._engine = engine = SteppedDay(dawn, day.forecast, self._settings)
        if self._settings.policy == "greedy":  # another may remember something of the dawn
            self._dawns[number] = engine.state
        self._timeline, self._paid = deque(timeline(day)), 0.0
        return self._next_order(engine)

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Answer the order, and drive on to the next, or to the end of the day."""
        engine, offer, fleet = self._engine, self._offer, self._fleet
        if engine is None or offer is None:
            raise gymnasium.error.ResetNeeded("no order awaits an answer; call reset()")
        if action not in self.action_space:
            raise InputError(f"action must be a whole number from 0 to {fleet + 1}, not {action!r}")
        if action > fleet:
            engine.place(offer.order, offer.addresses)
        else:
            vehicles = dict(enumerate(self._day.problem.vehicle_index, start=1))
            engine.answer(offer, vehicles.get(int(action)))
        observation, info = self._next_order(engine)
        lost, cost = rank(engine.problem, engine.state.plan())
        before, self._paid = self._paid, lost * self._lost_cost + cost
        return observation, before - self._paid, self._offer is None, False, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now. The observation and the info have it as `action_mask`."""
        mask, index = np.zeros(self._fleet + 2, bool), self._day.problem.vehicle_index
        roomy = self._offer.insertions if self._offer else {}
        mask[[0, *(1 + index[vehicle] for vehicle in roomy), -1]] = True
        return mask

    def result(self) -> Result:
        """The day as driven, once the episode is over. It has passed the checker."""
        if self._engine is None or self._offer is not None:
            raise InputError("there is a result only at the end of an episode")
        result = replace(self._engine.result(), method=AGENT, problem=self._day.problem)
        require_valid(self._day.problem, result, "the environment")
        return result

    def _next_order(self, engine: SteppedDay) -> tuple[Observation, dict[str, Any]]:
        self._offer, network = None, self._day.problem.network
        while self._timeline and self._offer is None:
            if isinstance(news := self._timeline.popleft(), Order):
                self._offer = engine.offer(news, addresses(news, network))
            elif not isinstance(news, QuoteRequest):
                engine.report(news, addresses(news, network))
        order, vehicles = np.zeros(_OF_ORDER), np.zeros((self._fleet, _OF_VEHICLE))
        if self._offer is None:
            engine.finish()
        else:
            self._describe(self._offer, engine.state, order, vehicles)
        mask = self.action_masks().astype(np.int8)
        features = {"order": _bounded(order), "vehicles": _bounded(vehicles)}
        return {**features, "action_mask": mask}, {"action_mask": mask.copy()}

    def _describe(
        self, offer: Offer, state: DayState, of_order: NDArray[Any], of_vehicles: NDArray[Any]
    ) -> None:
        """See docs/tutorials/learning.md. A vehicle that has no room has a row of zeros."""
        day, order, now = self._day.problem, offer.order, state.time
        window = (max(order.open - now, 0), max(order.close - now, 0))
        point = day.network[order.location].point or (0, 0)
        of_order[:] = now, *window, order.service, sum(day.amounts(order.demand)), *point
        for vehicle in offer.snapshot.problem.vehicles if offer.snapshot else ():
            if insertion := offer.insertions.get(vehicle.id):
                of_vehicles[day.vehicle_index[vehicle.id]] = (
                    insertion.cost,
                    vehicle.open - now,
                    day.network.duration(vehicle.start, order.location),
                    sum(isinstance(visit, Order) for visit in insertion.visits) - 1,
                    max(state.routes[vehicle.id][-1].arrive - now, 0),
                )


def _bounded(features: NDArray[Any]) -> NDArray[np.float32]:
    """No limit, or no road, is -1."""
    finite = np.where(features < math.inf, features, -1)
    return finite.clip(-LARGEST_NUMBER, LARGEST_NUMBER).astype(np.float32)
