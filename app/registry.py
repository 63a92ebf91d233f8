"""Backends by name: ours, those registered from Python, and those that packages announce."""

from collections.abc import Callable
from importlib import import_module
from importlib.metadata import entry_points

from dsvrp.model.base.errors import InputError, unknown_choice
from dsvrp.model.solving.backend import Backend

Factory = Callable[..., Backend]

ENTRY_POINT_GROUP = "dsvrp.backends"

_BUILT_IN = {
    "alns": ("dsvrp.heuristics.alns.backend", "Alns"),
    "ortools": ("dsvrp.heuristics.ortools.backend", "OrTools"),
    "milp": ("dsvrp.heuristics.warm_milp", "WarmMilp"),
}
_registered: dict[str, Factory] = {}


def register_backend(name: str, factory: Factory) -> None:
    """Make a backend available by name. Its table in a config becomes the factory's keywords."""
    if name in _BUILT_IN:
        raise InputError(f"{name!r} is a built-in backend; choose another name")
    _registered[name] = factory


def backend_names() -> list[str]:
    announced = (entry.name for entry in entry_points(group=ENTRY_POINT_GROUP))
    return list(dict.fromkeys([*_BUILT_IN, *_registered, *announced]))


def backend_factory(name: str) -> Factory:
    """What makes the backend of this name. It is imported only now."""
    factory: Factory
    if name in _BUILT_IN:
        module, attribute = _BUILT_IN[name]
        factory = getattr(import_module(module), attribute)
    elif name in _registered:
        factory = _registered[name]
    elif announced := list(entry_points(group=ENTRY_POINT_GROUP, name=name)):
        factory = announced[0].load()
    else:
        raise unknown_choice("backend", name, backend_names())
    return factory
