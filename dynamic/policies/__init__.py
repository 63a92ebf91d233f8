"""Policies: what to do when an order is placed. They reach a solver only through a `Situation`."""

from collections.abc import Callable

from dsvrp.dynamic.policies.greedy import Greedy
from dsvrp.dynamic.policies.gsa import Gsa
from dsvrp.dynamic.policies.msa import Msa
from dsvrp.dynamic.policies.pool import Pool
from dsvrp.dynamic.policies.scs import Scs
from dsvrp.dynamic.situation import Policy
from dsvrp.dynamic.strategy import Strategy

BY_NAME: dict[str, Callable[[Strategy], Policy]] = {
    "greedy": Greedy,
    "scs": Scs,
    "msa": Msa,
    "gsa": Gsa,
    "pool": Pool,
}
