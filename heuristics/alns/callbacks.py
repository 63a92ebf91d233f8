"""The Python end of the kernels' hook, which answers for a user's rules and removers."""

import ctypes
import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

import numpy as np

from dsvrp.heuristics.alns.kernels.core.hooks import ASK_RULES
from dsvrp.heuristics.alns.kernels.core.state import Workspace
from dsvrp.heuristics.alns.parameters import Remover
from dsvrp.model.base.errors import InputError
from dsvrp.model.base.interrupts import deferred_interrupt
from dsvrp.model.domain.problem import Collection, Order, Problem, Visit
from dsvrp.model.solving.arrays import Scenario, sampled_order
from dsvrp.model.timing.schedule import rule_cost

_HOOK = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_RANKED = 64  # orders per seed that a user's remover chooses from


class Callbacks:
    """The hook of one search."""

    def __init__(
        self, problem: Problem, removers: Sequence[Remover], work: Workspace, scenario: Scenario
    ) -> None:
        self.in_use = bool(problem.rules or removers)
        if not self.in_use:
            return
        self._problem, self._removers, self._plan = problem, removers, work
        self._sample = cache(lambda number: sampled_order(problem, scenario, number))
        self._route_cost = lru_cache(maxsize=200_000)(self._ask_rules)
        self._ranking = cache(self._rank)
        self._error: BaseException | None = None
        self._hook = _HOOK(self._answer)
        work.search["hook"] = ctypes.cast(self._hook, ctypes.c_void_p).value

    def call(self, kernel: Callable[..., None], *arguments: object) -> None:
        """Run a kernel. No exception can cross it, so one from the hook is raised afterwards."""
        if not self.in_use:
            kernel(*arguments)
            return
        with deferred_interrupt():
            kernel(*arguments)
        if self._error is not None:
            raise self._error

    def _answer(self, question: int, subject: int, length: int) -> float:
        message = self._plan.message
        try:
            if question == ASK_RULES:
                return self._route_cost(subject, message[:length].tobytes())
            ranking = self._ranking(question, subject)
            message[: len(ranking)] = ranking
        except BaseException as error:
            self._error = self._error or error
            return math.inf if question == ASK_RULES else 0
        return len(ranking)

    def _ask_rules(self, vehicle: int, codes: bytes) -> float:
        visits = self._visits(np.frombuffer(codes, np.int64).tolist())
        cost = float(rule_cost(self._problem, self._problem.vehicles[vehicle], visits))
        if not cost >= 0:
            raise InputError(f"a rule's cost must be zero or more, or infinite, but is {cost}")
        return cost

    def _rank(self, remover: int, seed: int) -> list[int]:
        codes = self._plan.stops["code"][: self._plan.search["orders"][0]].tolist()
        orders, metric = list(map(self._order, codes)), self._removers[remover].metric
        return sorted(range(len(orders)), key=lambda n: metric(orders[seed], orders[n]))[:_RANKED]

    def _visits(self, codes: list[int]) -> list[Visit]:
        visits: list[Visit] = []
        for position, code in enumerate(codes):
            visit = self._order(code) if code >= 0 else self._problem.warehouses[~code]
            collects = isinstance(visit, Order) and visit.pickup and code not in codes[:position]
            visits.append(Collection(self._order(code)) if collects else visit)
        return visits

    def _order(self, code: int) -> Order:
        own = self._problem.orders
        return own[code] if code < len(own) else self._sample(code - len(own))
