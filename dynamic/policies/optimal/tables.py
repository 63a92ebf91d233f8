"""Arrays of outcomes.

An outcome is the complex number `lost + cost * 1j`. numpy orders those by their real parts first,
which is just the objective, with no large weight to swamp the cost's digits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.complex128]
Numbers = NDArray[np.intp]

NEVER = 1e30  # lost orders, of a state that breaks a promise. Infinity times a chance has a NaN.
_TIE = 1e-12


def merge_repeats(table: Table, axis: int) -> tuple[Table, Numbers]:
    """The table without the slices that equal the one before, and where each slice is now."""
    slices = np.moveaxis(table, axis, 0)
    is_new = np.append(True, (slices[1:] != slices[:-1]).any(axis=(1, 2)))
    return table.compress(is_new, axis), np.cumsum(is_new) - 1


class Values(NamedTuple):
    """Outcomes by a vehicle's place and time, and by the other's position; stored less repeats."""

    table: Table
    times: Numbers
    columns: Numbers

    def at(self, places: int | Numbers, times: Numbers) -> Table:
        return np.take(self.table[places, self.times[times]], self.columns, axis=1)

    def one(self, place: int, time: int, column: int) -> complex:
        return complex(self.table[place, self.times[time], self.columns[column]])


class Ties:
    """Makes expected losses equal that differ only by rounding, so that the cost decides."""

    def __init__(self) -> None:
        self._losses = np.array([0.0, NEVER])

    def settle(self, table: Table) -> Table:
        table[table.real > NEVER**0.5] = NEVER
        losses = self._losses
        for loss in np.unique(table.real):
            if np.abs(losses - loss).min() > _TIE:
                losses = np.sort(np.append(losses, loss))
        table.real, self._losses = losses[np.searchsorted(losses, table.real - _TIE)], losses
        return table
