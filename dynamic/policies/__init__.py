"""Policies: what to do when an order is placed. They reach a solver only through an `ArrayEpoch`."""

from collections.abc import Callable

from dsvrp.dynamic.decision.array_epoch import Policy
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.policies.greedy import Greedy
from dsvrp.dynamic.policies.gsa import Gsa
from dsvrp.dynamic.policies.msa import Msa
from dsvrp.dynamic.policies.pool import Pool
from dsvrp.dynamic.policies.scs import Scs

BY_NAME: dict[str, Callable[[DispatchSettings], Policy]] = {
    "greedy": Greedy,
    "scs": Scs,
    "msa": Msa,
    "gsa": Gsa,
    "pool": Pool,
}
