"""From `group`, `after` and `first_orders` to the rows of `kernels/rules/ties.py`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from dsvrp.heuristics.alns.kernels.compiler.records import Records
from dsvrp.heuristics.alns.kernels.core.rule_tables import ABSENT, NO_TURN, TIE
from dsvrp.heuristics.alns.kernels.core.state import NOTHING
from dsvrp.model.domain.problem import Problem

TIE_RULES = frozenset({"group", "after", "first_orders"})


def tie_rows(problem: Problem, codes: Sequence[int], fleet: Sequence[int], size: int) -> Records:
    """For a search with these orders and vehicles, by number, and stops for `size` orders."""
    orders = {n: problem.orders[c] for n, c in enumerate(codes) if c < len(problem.orders)}
    stops = {order.id: number for number, order in orders.items()}
    ties = np.zeros(size, TIE)
    ties["mate"] = ties["relative"] = ties["kin"] = np.arange(size)
    ties["predecessor"], ties["turn"], ties["vehicle"] = NOTHING, NO_TURN, NOTHING
    groups, successors = defaultdict(list), defaultdict(list)
    for number, order in orders.items():
        if order.group is not None:
            groups[order.group].append(number)
        if order.after is not None:
            ties["predecessor"][number] = ABSENT  # unless a tree reaches it
            successors[stops.get(order.after, ABSENT)].append(number)
    roots = [n for n in successors if n != ABSENT and orders[n].after is None]
    trees = _plant(ties, roots, successors)
    for name, rings in (("mate", groups.values()), ("relative", trees)):
        for ring in rings:
            ties[name][ring] = np.roll(ring, -1)
    for ring in _merged([*groups.values(), *trees]):
        ties["kin"][ring], ties["kin_size"][ring] = np.roll(ring, -1), len(ring)
    seats = {problem.vehicles[number].id: seat for seat, number in enumerate(fleet)}
    for turn, (id_, vehicle) in enumerate(problem.first_on.items()):
        if id_ in stops and vehicle in seats:
            ties["turn"][stops[id_]], ties["vehicle"][stops[id_]] = turn, seats[vehicle]
    has_own = (ties["predecessor"] != NOTHING) | (ties["turn"] != NO_TURN)
    ties["is_tied"] = has_own | (ties["kin_size"] > 1)
    return ties


def _plant(ties: Records, roots: list[int], successors: dict[int, list[int]]) -> list[list[int]]:
    """Fill in the predecessors and the depth-first places. Returns each tree in that order."""
    trees, place = [], 0
    for root in roots:
        tree, stack = [], [root]
        while stack:
            tree.append(number := stack.pop())
            stack += (own := successors.get(number, []))
            ties["predecessor"][own] = number
        ties["first"][tree] = np.arange(place, place := place + len(tree))
        for number in reversed(tree):
            ends = ties["beyond"][successors.get(number, [])]
            ties["beyond"][number] = ends.max(initial=ties["first"][number] + 1)
        trees.append(tree)
    return trees


def _merged(sets: Iterable[list[int]]) -> list[list[int]]:
    """The unions of those that overlap."""
    union_of: dict[int, list[int]] = {}
    for members in sets:
        parts = {id(own): own for own in (union_of.setdefault(n, [n]) for n in members)}
        largest, *others = sorted(parts.values(), key=len, reverse=True)
        for other in others:
            largest += other
            union_of |= dict.fromkeys(other, largest)
    return list({id(own): own for own in union_of.values()}.values())


def leaders(problem: Problem, is_planned: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each order, the one whose part of a large problem it must share.

    An unserved order goes with a planned one of its group, or else with the group's first.
    """
    leader, heads = np.arange(len(problem.orders)), dict[str, int]()
    for number in np.argsort(~is_planned, kind="stable").tolist():
        order = problem.orders[number]
        before = problem.order_index.get(order.after or "", number)
        if order.group is not None:
            leader[number] = heads.setdefault(order.group, number)
        elif not is_planned[number]:
            leader[number] = before if is_planned[before] else number
    return leader
