"""Policies by name. They reach a solver only through an epoch."""

from collections.abc import Callable, Mapping
from inspect import signature
from typing import Any, cast

from dsvrp.dynamic.decision.array_policy import ArrayPolicy
from dsvrp.dynamic.decision.epoch import Policy
from dsvrp.dynamic.policies.greedy import Greedy
from dsvrp.dynamic.policies.gsa import Gsa
from dsvrp.dynamic.policies.msa import Msa
from dsvrp.dynamic.policies.optimal import Optimal
from dsvrp.dynamic.policies.pool import Pool
from dsvrp.dynamic.policies.pool.consensus import Consensus
from dsvrp.dynamic.policies.pool.holding import Holding
from dsvrp.dynamic.policies.pool.queueing import Queueing
from dsvrp.dynamic.policies.pool.waves import WavePricing
from dsvrp.dynamic.policies.scs import Scs
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.registry import Registry, import_reference, is_reference

Factory = Callable[..., Policy | ArrayPolicy]
Tables = Mapping[str, Mapping[str, Any]]  # the keywords of each policy, by its name

POLICIES = Registry[Factory](
    "policy",
    "dsvrp.policies",
    {
        "greedy": Greedy,
        "scs": Scs,
        "msa": Msa,
        "gsa": Gsa,
        "pool": Pool,
        "holding": Holding,
        "wave-pricing": WavePricing,
        "queueing": Queueing,
        "consensus": Consensus,
        "optimal": Optimal,
    },
)


def default_policy(has_forecast: bool = True) -> str:
    return "pool" if has_forecast else "greedy"


def policy_factory(name: str) -> Factory:
    """The name may also be `module:Class`."""
    return import_reference(name) if is_reference(name) else POLICIES[name]


def name_of(policy: object) -> str:
    """Of a policy or its factory: as registered, or else as in Python."""
    if isinstance(policy, str):
        return policy
    rows = {**POLICIES.built_in, **POLICIES.registered}.items()
    known = (name for name, factory in rows if factory is policy or factory is type(policy))
    policy = getattr(policy, "func", policy)  # of a `functools.partial`
    return next(known, getattr(policy, "__name__", type(policy).__name__))


def parts_of(factory: object) -> dict[str, str]:
    """The names of a policy's parts, by the keyword that takes each."""
    members = getattr(factory, "__dict__", {}).items()
    return {key: name_of(part) for key, part in members if isinstance(part, ArrayPolicy)}


def make_policy(given: Any, tables: Tables) -> Policy | ArrayPolicy:
    """The policy for one day, from a name, a factory or a policy."""
    name, policy = name_of(given), policy_factory(given) if isinstance(given, str) else given
    if isinstance(policy, type) or (callable(policy) and not hasattr(policy, "decide")):
        parts = {key: make_policy(part, tables) for key, part in parts_of(policy).items()}
        keywords = {**tables.get(name, {}), **parts}
        with located(f"[{name}]"):
            try:
                signature(policy).bind(**keywords)
            except TypeError as error:
                raise InputError(str(error)) from None
            policy = policy(**keywords)
    if not isinstance(policy, ArrayPolicy) and not callable(getattr(policy, "decide", None)):
        raise InputError(f"policy: {policy!r} has no method decide(epoch)")
    return cast(Policy | ArrayPolicy, policy)
