"""What the labels of both directions yield: the best routes, the useful arcs, all good routes."""

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.bcp.kernels import entry, inline
from dsvrp.model.bcp.kernels.labels import (
    BATCHES,
    FIRST,
    KEY,
    LABELS,
    LOW,
    NODE,
    NONE,
    STOP,
    WORK,
    Direction,
    Floats,
    Integers,
    LabelTable,
    Resources,
    Words,
    best_partner,
    borrow_graph,
    borrow_table,
    cost_after,
    extend,
    key_after,
    least_completion,
    plant_root,
    remembers,
    uses_no_more,
)

Flag = NDArray[np.bool_]

_MIX, _SHIFT = np.uint64(0x9E3779B97F4A7C15), np.uint64(29)


@entry
def join_best(
    ahead: LabelTable, behind: LabelTable, way: Direction, rules: Resources, costs: Floats,
    pairs: Integers, stop: Flag,
) -> None:  # fmt: skip
    """For each node, the cheapest routes whose forward half ends there, as pairs of labels.

    `costs` comes filled with what a route must undercut, and each of its rows stays sorted.
    """
    ahead, behind, (way, rules) = (
        borrow_table(ahead),
        borrow_table(behind),
        borrow_graph(way, rules),
    )
    terminal, worst = len(way.cost) - 1, costs.shape[1] - 1
    for batch in range(ahead.counts[BATCHES]):
        i = ahead.batches[batch, NODE]
        for j in range(0 if stop[0] else terminal + 1):
            if way.cost[i, j] == np.inf:
                continue
            rest = least_completion(behind, j, key_after(way, ahead.spans[batch, LOW], i, j))
            for label in range(ahead.batches[batch, FIRST], ahead.batches[batch, STOP]):
                if ahead.cost[label] + way.cost[i, j] + rest >= costs[i, worst]:
                    break
                if j < terminal and key_after(way, ahead.real[label, KEY], i, j) <= ahead.limit:
                    continue  # its forward half goes on
                below = costs[i, worst]
                partner, cost = best_partner(ahead, behind, way, rules, label, j, below, False)
                if partner >= 0:
                    _rank(costs, pairs, i, cost, label, partner)


@inline
def _rank(costs: Floats, pairs: Integers, i: int, cost: float, label: int, partner: int) -> None:
    k = costs.shape[1] - 1
    while k and costs[i, k - 1] > cost:
        costs[i, k] = costs[i, k - 1]
        pairs[i, k, 0], pairs[i, k, 1] = pairs[i, k - 1, 0], pairs[i, k - 1, 1]
        k -= 1
    costs[i, k], pairs[i, k, 0], pairs[i, k, 1] = cost, label, partner


@entry
def least_keys(
    table: LabelTable, other: LabelTable, way: Direction, rules: Resources, below: float,
    keys: Floats, stop: Flag,
) -> None:  # fmt: skip
    """For each arc, lower `keys` to the least with which a route below this cost sets out on it."""
    table, other, (way, rules) = borrow_table(table), borrow_table(other), borrow_graph(way, rules)
    for batch in range(table.counts[BATCHES]):
        i, low = table.batches[batch, NODE], table.spans[batch, LOW]
        for j in range(0 if stop[0] else len(way.cost)):
            if way.cost[i, j] == np.inf or keys[i, j] <= low:
                continue
            rest = least_completion(other, j, key_after(way, low, i, j))
            for label in range(table.batches[batch, FIRST], table.batches[batch, STOP]):
                if table.cost[label] + way.cost[i, j] + rest >= below:
                    break
                if best_partner(table, other, way, rules, label, j, below, True)[0] >= 0:
                    keys[i, j] = low
                    break


@entry
def enumerate_routes(
    table: LabelTable, other: LabelTable, way: Direction, rules: Resources, below: float,
    true_costs: Floats, tags: Words, paid: Floats, stop: Flag,
) -> bool:  # fmt: skip
    """Label every elementary route below this reduced cost. Says whether the table had room.

    Of those with the same orders and the same sum of `tags`, only the truly cheapest is needed
    (Baldacci, Christofides and Mingozzi 2008). `paid` gets the true costs, which are infinite for
    the others. A whole route is a label at the terminal.
    """
    table, other, (way, rules) = borrow_table(table), borrow_table(other), borrow_graph(way, rules)
    room, terminal = len(table.cost), len(way.cost) - 1
    for w in range(len(table.memory)):
        table.memory[w] = ~NONE
    chains, links = np.full(room, -1, np.int64), np.full(room, -1, np.int64)
    plant_root(table, way, rules)
    paid[0], table.digest[0], table.counts[WORK], old, new = 0.0, NONE, 0, -1, 1
    while old + 1 < new:
        old += 1
        i = table.node[old]
        if new + terminal >= room or stop[0]:
            return False
        for j in range(0 if paid[old] == np.inf or (old and i == terminal) else terminal + 1):
            if way.cost[i, j] == np.inf or remembers(table, rules, old, j):
                continue
            if best_partner(table, other, way, rules, old, j, below, True)[0] < 0:
                continue
            if extend(table, way, rules, old, new, j):
                table.cost[new] = cost_after(table, way, rules, old, i, j)
                table.digest[new] = table.digest[old] + tags[i, j]
                paid[new] = paid[old] + true_costs[i, j]
                new += _file(table, paid, chains, links, new, j == terminal)
    table.counts[LABELS] = new
    return True


@inline
def _file(
    table: LabelTable, paid: Floats, chains: Integers, links: Integers, new: int,
    is_whole: bool,
) -> int:  # fmt: skip
    """Put a label into the hash table unless one there is as good. Returns how many were added."""
    code = table.digest[new] + np.uint64(table.node[new])
    for w in range(len(table.memory)):
        code = (code ^ (code >> _SHIFT) ^ table.bits[new, w]) * _MIX
    chain = (code >> _SHIFT) % np.uint64(len(chains))
    old, added = chains[chain], 1
    while old >= 0 and added:
        is_alike = (table.node[old] == table.node[new]) & (table.digest[old] == table.digest[new])
        for w in range(len(table.memory)):
            is_alike &= table.bits[old, w] == table.bits[new, w]
        if is_alike and paid[old] <= paid[new] and (is_whole or uses_no_more(table.real, old, new)):
            added = 0
        elif (
            is_alike and paid[new] <= paid[old] and (is_whole or uses_no_more(table.real, new, old))
        ):
            paid[old] = np.inf
        old = links[old]
    if added:
        links[new], chains[chain] = chains[chain], new
    return added
