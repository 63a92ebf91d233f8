"""Ordering short lists by a key."""

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.compiler.records import Indices, Numbers


@inline
def pop_least(items: Indices, keys: Numbers, count: int) -> tuple[int, float]:
    """Take the item of the least key out of the first `count`. Returns both."""
    least, index = keys[0], 0
    for other in range(1, count):
        index = other if keys[other] < least else index
        least = min(least, keys[other])
    item = int(items[index])
    items[index], keys[index] = items[count - 1], keys[count - 1]
    return item, least


@inline
def keep_below(items: Indices, keys: Numbers, count: int, bound: float, unwanted: int) -> int:
    """Keep the items whose keys are below a bound, but no copy of one. Returns how many."""
    kept = 0
    for index in range(count):
        item, key = items[index], keys[index]
        items[kept], keys[kept] = item, key
        kept += (key < bound) & (item != unwanted)
    return kept


@kernel
def sort_by_key(items: Indices, keys: Numbers, count: int) -> None:
    """Sort the first `count` items, least key first. The lists are short, so by insertion."""
    for unsorted in range(1, count):
        item, key, slot = items[unsorted], keys[unsorted], unsorted
        while slot > 0 and keys[slot - 1] > key:
            items[slot], keys[slot] = items[slot - 1], keys[slot - 1]
            slot -= 1
        items[slot], keys[slot] = item, key
