"""A mean over days, with Student's 95% confidence interval and t-test.

With whole degrees of freedom the distribution is a finite sum, so this needs no SciPy. numba
imports that wherever it is installed, which would delay every command.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from statistics import fmean, stdev
from typing import NamedTuple, TypeVar

Unit = TypeVar("Unit")

_LEVEL = 0.05
_LEAST_P = 0.0001  # that a table shows
_DECIMALS = 9  # of a difference; beyond them lies the order in which legs were added up


class Estimate(NamedTuple):
    """`p` is two-sided, for a true mean of 0. It is `None` if all values are equal."""

    mean: float
    margin: float | None
    p: float | None

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        mean, margin, freedom = fmean(values), half_width(values), len(values) - 1
        if not margin:
            return cls(mean, margin, None)
        return cls(mean, margin, _tails(abs(mean) / margin * _critical_value(freedom), freedom))

    def text(self, form: str) -> str:
        margin = "" if self.margin is None else f" ± {self.margin:{form.removeprefix('+')}}"
        return f"{self.mean:{form}}{margin}"

    @property
    def p_text(self) -> str:
        if self.p is None:
            return ""
        return f"<{_LEAST_P}" if self.p < _LEAST_P else f"{self.p:.4f}"


def paired(first: Mapping[Unit, float], second: Mapping[Unit, float]) -> list[float]:
    """The first minus the second, on each day that both have."""
    return [round(first[day] - second[day], _DECIMALS) for day in first if day in second]


def half_width(values: Sequence[float]) -> float | None:
    """Of the confidence interval of their mean."""
    if len(values) < 2:
        return None
    return _critical_value(len(values) - 1) * stdev(values) / math.sqrt(len(values))


def _tails(t: float, freedom: int) -> float:
    """The chance that |T| exceeds t (Abramowitz and Stegun 1964, 26.7.3 and 26.7.4)."""
    angle, is_odd = math.atan(t / math.sqrt(freedom)), freedom % 2 == 1
    term, total = math.cos(angle) if is_odd else 1.0, 0.0
    for power in range(freedom % 2, freedom, 2):
        total += math.sin(angle) * term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return max(1 - (2 / math.pi * (angle + total) if is_odd else total), 0.0)


@cache
def _critical_value(freedom: int) -> float:
    low, high = 0.0, 16.0
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if _tails(middle, freedom) > _LEVEL else (low, middle)
    return high
