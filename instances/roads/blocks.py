"""Which requests to make for the legs that are missing."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]


class Block(NamedTuple):
    rows: Indices
    columns: Indices


def cover(missing: NDArray[np.bool_], side: int) -> list[Block]:
    """Blocks of at most `side` squared legs that hold every missing one.

    Rows that miss the same columns make an exact rectangle, so a new address costs one row and
    one column. Where the gaps are scattered, it is cheaper to ask again for some known legs: the
    server searches once from each point of a request.
    """
    rows = np.flatnonzero(missing.any(axis=1))
    if not len(rows):
        return []
    alike = defaultdict(list)
    for row in rows.tolist():
        alike[np.packbits(missing[row]).tobytes()].append(row)
    exact = [
        block
        for group in alike.values()
        for block in _cut(np.array(group), np.flatnonzero(missing[group[0]]), side)
    ]
    whole = _cut(rows, np.flatnonzero(missing.any(axis=0)), side)
    rough = [block for block in whole if missing[np.ix_(*block)].any()]
    is_thin = len(alike) <= 2
    return exact if is_thin or _points(exact) <= _points(rough) else rough


def _cut(rows: Indices, columns: Indices, side: int) -> Iterator[Block]:
    """A thin block may be longer than `side`, up to the URL of 8 kB that proxies let through."""

    def length(breadth: int) -> int:
        return min(side * side // breadth, 3 * side - breadth)

    height = min(len(rows), length(min(len(columns), side)))
    width = length(min(height, side))
    for top in range(0, len(rows), height):
        for left in range(0, len(columns), width):
            yield Block(rows[top : top + height], columns[left : left + width])


def _points(blocks: list[Block]) -> int:
    return sum(len(rows) + len(columns) for rows, columns in blocks)
