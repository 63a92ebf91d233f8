"""Policies: what to do when an order is placed. They reach a solver only through an `Epoch`."""

from collections.abc import Callable

from dsvrp.dynamic.planning.epoch import Policy
from dsvrp.dynamic.planning.policies.greedy import Greedy
from dsvrp.dynamic.planning.policies.gsa import Gsa
from dsvrp.dynamic.planning.policies.msa import Msa
from dsvrp.dynamic.planning.policies.pool import Pool
from dsvrp.dynamic.planning.policies.scs import Scs
from dsvrp.dynamic.planning.settings import DispatchSettings

BY_NAME: dict[str, Callable[[DispatchSettings], Policy]] = {
    "greedy": Greedy,
    "scs": Scs,
    "msa": Msa,
    "gsa": Gsa,
    "pool": Pool,
}
