"""Tables of legs: a matrix, or straight lines that are measured only as they are asked for."""

from __future__ import annotations

from typing import Any, Literal, Self

import numpy as np

from dsvrp.model.domain.geometry import Matrix, euclidean, great_circles

Rounding = Literal["none", "dimacs", "nearest", "thousandth"]

_MOST_REMEMBERED = 50_000  # single legs; numpy takes 20 µs over one


class StraightLines:
    """It is indexed as the matrix would be, by a row or by rows and columns, with the same bits."""

    def __init__(
        self, points: Matrix, geographic: bool, detour: float, pace: float, rounding: Rounding
    ) -> None:
        self._points, self._measure = points, great_circles if geographic else euclidean
        self._detour, self._pace, self._rounding = detour, pace, rounding
        self._singles: dict[tuple[int, int], float] = {}

    def __len__(self) -> int:
        return len(self._points)

    def transpose(self) -> Self:
        return self

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, tuple):
            return self._legs(self._measure(self._points[key, None], self._points))[0]
        if not (isinstance(key[0], int) and isinstance(key[1], int)):
            return self._between(*key)
        if (leg := self._singles.get(key)) is None:
            if len(self._singles) >= _MOST_REMEMBERED:
                self._singles.clear()
            leg = self._singles[key] = float(self._between(*key))
        return leg

    def _between(self, rows: Any, columns: Any) -> Matrix:
        rows, columns = np.broadcast_arrays(rows, columns)
        origins, points = self._points[rows.ravel()], self._points[columns.ravel()]
        return self._legs(self._measure(origins, points, paired=True)).reshape(rows.shape)

    def _legs(self, lines: Matrix) -> Matrix:
        return round_legs(lines * self._detour * self._pace, self._rounding)


LegTable = Matrix | StraightLines


def round_legs(legs: Matrix, rounding: Rounding) -> Matrix:
    """The legs rounded and read-only; in place unless they are a user's own matrix."""
    if rounding != "none":
        legs = legs if legs.flags.writeable else legs.copy()
        # The nudge keeps a leg of exactly 0.3, stored as 0.29999..., from dropping to 0.2.
        steps, nudge = {"dimacs": (10, 1e-9), "nearest": (1, 0.5)}.get(rounding, (1000, 0.5))
        legs *= steps
        legs += nudge
        np.floor(legs, out=legs)
        legs /= steps
    legs.flags.writeable = False
    return legs
