"""Dynamic, stochastic vehicle routing with warehouses.

The names here are the public API; see docs/guides/python.md. Every submodule is private.
Each name is imported on first use, which keeps `dsvrp --help` instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dsvrp.model.base import notebooks as _notebooks

if TYPE_CHECKING:
    from dsvrp.api import Dispatcher, check, generate, learn_forecast, milp_model, simulate, solve
    from dsvrp.config import Config
    from dsvrp.dynamic.decision.epoch import Epoch, Policy
    from dsvrp.dynamic.tracking.next_stops import NextStop
    from dsvrp.environment import DispatchEnv
    from dsvrp.heuristics.alns.parameters import Remover
    from dsvrp.history import read_history
    from dsvrp.instances.benchmarks.vienna import read_vienna_day
    from dsvrp.instances.benchmarks.waves import wave_day
    from dsvrp.loading import read_day, read_forecast, read_problem, read_result
    from dsvrp.model.base.errors import InputError, RoadsError, SolverError, UnsupportedError
    from dsvrp.model.building.build_plan import build_plan
    from dsvrp.model.checker import Violation, cost_difference
    from dsvrp.model.domain.day import Day
    from dsvrp.model.domain.events import (
        Breakdown,
        Cancel,
        Delay,
        Done,
        Missed,
        Move,
        OrderChanged,
        Position,
        ShiftChanged,
        Undo,
        VehicleAdded,
    )
    from dsvrp.model.domain.forecast import Choices, Forecast, Source
    from dsvrp.model.domain.network import Location, Network
    from dsvrp.model.domain.plan import Plan, Reason, Route, Stop
    from dsvrp.model.domain.problem import (
        Break,
        Collection,
        Order,
        Overtime,
        Pickup,
        Problem,
        RouteRule,
        Vehicle,
        Warehouse,
    )
    from dsvrp.model.domain.traffic import Traffic
    from dsvrp.model.milp.extensible import MilpModel
    from dsvrp.model.result import Decision, OperatorUse, Quote, Result
    from dsvrp.model.solving.backend import Backend, Budget, Interrupted, Progress
    from dsvrp.policy_check import check_policy
    from dsvrp.registry import register_backend, register_policy
    from dsvrp.reporting.page import Report
    from dsvrp.saving import write_day, write_forecast, write_result

__version__ = "0.3.0"
__all__ = [
    "Backend", "Break", "Breakdown", "Budget", "Cancel", "Choices", "Collection", "Config", "Day",
    "Decision", "Delay", "DispatchEnv", "Dispatcher", "Done", "Epoch", "Forecast", "InputError",
    "Interrupted", "Location", "MilpModel", "Missed", "Move", "Network", "NextStop", "OperatorUse",
    "Order", "OrderChanged", "Overtime", "Pickup", "Plan", "Policy", "Position", "Problem",
    "Progress", "Quote", "Reason", "Remover", "Report", "Result", "RoadsError", "Route",
    "RouteRule", "ShiftChanged", "SolverError", "Source", "Stop", "Traffic", "Undo",
    "UnsupportedError", "Vehicle", "VehicleAdded", "Violation", "Warehouse", "build_plan", "check",
    "check_policy", "cost_difference", "generate", "learn_forecast", "milp_model", "read_day",
    "read_forecast", "read_history", "read_problem", "read_result", "read_vienna_day",
    "register_backend", "register_policy", "simulate", "solve", "wave_day", "write_day",
    "write_forecast", "write_result",
]  # fmt: skip

_MODULES = {
    "api": "Dispatcher check generate learn_forecast milp_model simulate solve",
    "config": "Config",
    "environment": "DispatchEnv",
    "dynamic.tracking.next_stops": "NextStop",
    "model.domain.day": "Day",
    "model.domain.forecast": "Choices Forecast Source",
    "heuristics.alns.parameters": "Remover",
    "registry": "register_backend register_policy",
    "policy_check": "check_policy",
    "dynamic.decision.epoch": "Epoch Policy",
    "loading": "read_day read_forecast read_problem read_result",
    "saving": "write_day write_forecast write_result",
    "history": "read_history",
    "instances.benchmarks.vienna": "read_vienna_day",
    "instances.benchmarks.waves": "wave_day",
    "model.building.build_plan": "build_plan",
    "model.solving.backend": "Backend Budget Interrupted Progress",
    "model.checker": "Violation cost_difference",
    "model.base.errors": "InputError RoadsError SolverError UnsupportedError",
    "model.domain.events": "Breakdown Cancel Delay Done Missed Move OrderChanged Position "
    "ShiftChanged Undo VehicleAdded",
    "model.domain.network": "Location Network",
    "model.domain.plan": "Plan Reason Route Stop",
    "model.domain.problem": "Break Collection Order Overtime Pickup Problem RouteRule Vehicle "
    "Warehouse",
    "model.milp.extensible": "MilpModel",
    "model.result": "Decision OperatorUse Quote Result",
    "model.domain.traffic": "Traffic",
    "reporting.page": "Report",
}

if not TYPE_CHECKING:  # or type checkers would accept any name

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names.split():
                return getattr(import_module(f"dsvrp.{module}"), name)
        raise AttributeError(f"module 'dsvrp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def _draw(problem: "Problem", result: "Result | None" = None) -> str:
    from dsvrp.reporting.notebook import summary

    return summary(problem, result)


_notebooks.draw = _draw
