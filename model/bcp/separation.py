"""Finding cuts that a fractional solution breaks and no plan does."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from dsvrp.model.bcp.graph import Mask
from dsvrp.model.bcp.kernels.labels import Floats
from dsvrp.model.bcp.master import ZERO, MasterSolution
from dsvrp.model.bcp.rows import FlowRow, MasterRow, SubsetRow, mask_of
from dsvrp.model.bcp.tuning import BcpTuning
from dsvrp.model.domain.problem import Problem

Subset = tuple[int, ...]

_SEEDS_PER_CUT = 6  # triples that are tried as the core of a quintuple
_TRIPLES_PER_ORDER = 20


def load_shares(problem: Problem) -> list[Floats]:
    """For each amount that can fill the largest vehicle, the share of it that each order takes."""
    largest = np.max([problem.amounts(vehicle.capacity) for vehicle in problem.vehicles], axis=0)
    demands = np.array([problem.amounts(0.0 if o.pickup else o.demand) for o in problem.orders])
    forgiven = largest * (1 + 1e-9) + 2e-6
    shares = np.minimum(demands.reshape(-1, len(largest)) / forgiven, 1.0)
    return [share for share in shares.T if share.sum() > 1]


def capacity_cuts(solution: MasterSolution, shares: Floats, tuning: BcpTuning) -> list[MasterRow]:
    """A set of orders is entered as often as it fills a vehicle, less once for each left out.

    Orders that follow each other with no warehouse between are aboard together. From each order, a
    set grows by whichever is most closely tied to it.
    """
    orders, flows = len(shares), solution.routes.flows(solution.values)
    ties, seeds = (flows + flows.T)[:orders, :orders], np.arange(orders)
    inside, pull = np.eye(orders, dtype=bool), ties.copy()
    entries, load = np.ones(orders), shares.copy()
    worst, sets = np.full(orders, tuning.violation), np.zeros_like(inside)
    for _ in range(orders - 1):
        added = np.where(inside, -1.0, pull + 0.1 * shares).argmax(axis=1)
        entries += 1 - pull[seeds, added]
        load += shares[added]
        inside[seeds, added] = True
        pull += ties[added]
        is_worse = np.ceil(load) - entries > worst + ZERO
        worst[is_worse], sets[is_worse] = (np.ceil(load) - entries)[is_worse], inside[is_worse]
    found = dict.fromkeys(tuple(np.flatnonzero(sets[seed]).tolist()) for seed in np.argsort(-worst))
    cuts: list[MasterRow] = []
    for members in [members for members in found if members][: tuning.capacity_cuts]:
        heads, trips = mask_of(len(flows), members), math.ceil(shares[list(members)].sum())
        cuts.append(FlowRow(~heads, heads, trips, unserved=members, is_cut=True))
    return cuts


def subset_cuts(
    solution: MasterSolution,
    rows: Sequence[MasterRow],
    tuning: BcpTuning,
    check_stop: Callable[[], None],
    *,
    limited: bool,
) -> list[MasterRow]:
    """Cuts on one, three or five orders. A cut that `rows` has already gets a longer memory."""
    is_part = solution.values < 1 - ZERO
    routes, values = solution.routes[is_part], solution.values[is_part]
    counts = routes.counts(len(solution.unserved))
    subsets = _violated(counts, values, tuning, check_stop)
    cuts = [SubsetRow(subset, upper=len(subset) // 2, is_cut=True) for subset in subsets]
    if not limited or not cuts:
        return list(cuts)
    known = {row.orders: row.memory for row in rows if isinstance(row, SubsetRow)}
    paths = [routes.nodes(route) for route in range(len(routes))]
    by_nodes = values @ counts.sum(axis=1) <= tuning.node_memory_up_to * values.sum()
    for number, cut in enumerate(cuts):
        paying = np.flatnonzero(counts[:, cut.orders].sum(axis=1) > 1)
        memory = _memory(cut.orders, [paths[route] for route in paying], routes.terminal, by_nodes)
        if (before := known.get(cut.orders)) is not None:
            memory |= before
        cuts[number] = replace(cut, memory=memory)
    return list(cuts)


def _violated(
    counts: Floats, values: Floats, tuning: BcpTuning, check_stop: Callable[[], None]
) -> list[Subset]:
    def excess(subset: Subset) -> float:
        return float(values @ (counts[:, subset].sum(axis=1) // 2)) - len(subset) // 2

    def best(subsets: Sequence[Subset], most: int) -> Iterator[Subset]:
        uses: Counter[int] = Counter()
        for subset in subsets:
            is_fresh = all(uses[order] < tuning.cuts_per_order for order in subset)
            if most and is_fresh and excess(subset) > tuning.violation:
                uses.update(subset)
                most -= 1
                yield subset

    visited = np.flatnonzero(counts.any(axis=0))
    if len(visited) < 3:
        return []
    visits = np.minimum(counts[:, visited], 1.0)
    together = np.einsum("r,ri,rj->ij", values, visits, visits)
    triples: dict[Subset, float] = {}
    for core in range(len(visited)):
        check_stop()
        triples |= _best_pairs((core,), visits, values, together, _TRIPLES_PER_ORDER)
    ranked = sorted(triples, key=triples.__getitem__, reverse=True)
    quintuples: dict[Subset, float] = {}
    cores = tuning.quintuples * _SEEDS_PER_CUT if len(visited) >= 5 else 0
    for triple in ranked[:: max(len(ranked) // (4 * cores + 1), 1)][:cores]:
        check_stop()
        quintuples |= _best_pairs(triple, visits, values, together, 2)
    larger = sorted(quintuples, key=quintuples.__getitem__, reverse=True)
    found = list(best([(order,) for order in visited.tolist()], tuning.triples))
    for subsets, most in ((ranked, tuning.triples), (larger, tuning.quintuples)):
        found += best(
            [tuple(visited[list(subset)].tolist()) for subset in subsets[: 20 * most]], most
        )
    return found


def _best_pairs(
    core: Subset, visits: Floats, values: Floats, together: Floats, count: int
) -> dict[Subset, float]:
    """The core with each of the two more orders that give it the greatest left-hand side."""
    met = visits[:, core].sum(axis=1)
    odd, weights = visits[met % 2 == 1], values[met % 2 == 1]
    alone = weights @ odd
    sides = (
        together + alone + alone[:, None] - 2 * np.einsum("ri,rj->ij", odd * weights[:, None], odd)
    )
    sides[core, :] = sides[:, core] = -1.0
    sides = np.triu(sides + values @ (met // 2), 1).ravel()
    cells = np.flatnonzero(sides > len(core) // 2 + 0.8)
    cells = cells[np.argsort(-sides[cells], kind="stable")[:count]]
    pairs = (divmod(cell, len(together)) for cell in cells.tolist())
    return {
        tuple(sorted((*core, *pair))): side
        for pair, side in zip(pairs, sides[cells].tolist(), strict=True)
        if pair[0] not in core and pair[1] not in core
    }


def _memory(subset: Subset, paths: Sequence[list[int]], terminal: int, by_nodes: bool) -> Mask:
    """The least memory with which these routes keep their coefficients, in both directions."""
    memory, nodes = np.zeros((terminal + 1, terminal + 1), bool), set(subset)
    for path in paths:
        met = [position for position, node in enumerate(path) if node in subset]
        if len(met) % 2 and sum(met[2::2]) - sum(met[1::2]) < sum(met[1::2]) - sum(met[:-1:2]):
            met = met[1:]
        for first, second in zip(met[::2], met[1::2], strict=False):
            memory[path[first:second], path[first + 1 : second + 1]] = True
            nodes.update(path[first:second])
    inside = mask_of(len(memory), nodes if by_nodes else subset)
    return memory | memory.T | np.outer(inside, inside)
