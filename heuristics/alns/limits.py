"""Closing times and capacities as the kernels hold them."""

import numpy as np
from numpy.typing import ArrayLike

from dsvrp.heuristics.alns.kernels.compiler.records import Numbers
from dsvrp.heuristics.alns.kernels.core.state import NEVER
from dsvrp.model.base.tolerance import SLACK


def limit(values: ArrayLike) -> Numbers:
    """Finite, and with the slack that forgives floating-point noise."""
    limits: Numbers = np.minimum(np.asarray(values, float) * (1 + 1e-15) + SLACK, NEVER)
    return limits
