"""The tuned numbers of branch, cut and price.

Effort is counted in looks at a label, of which a core manages some 60 million a second. Only the
shares of a time limit rest on the clock, so a run that is limited by nodes alone repeats exactly.
"""

from dataclasses import dataclass
from typing import NamedTuple


class QuickPricing(NamedTuple):
    """A heuristic pricing: so many arcs at each order, and so many labels in each bucket."""

    arcs: int
    width: int
    weak: bool
    slices: int


@dataclass(frozen=True, kw_only=True)
class BcpTuning:
    """One set of defaults serves all problems, in any units."""

    # Pricing
    quick: tuple[QuickPricing, ...] = (
        QuickPricing(8, 2, True, 12),
        QuickPricing(25, 8, True, 16),
        QuickPricing(20, 16, False, 16),
    )
    few_routes: int = 5  # a stage that finds no more than these is as good as spent
    cheap_pricing: float = 2.0  # a stage that takes no more than so many solves needs none below it
    slices: int = 24
    neighbours: int = 8
    most_neighbours: int = 24
    routes_per_node: int = 3
    routes_per_round: int = 100
    smoothing: float = 0.8
    columns: int = 1200  # in the master, before the dearest are dropped
    close_enough: float = 0.03  # the share of the gap that column generation may leave open

    # Cuts
    capacity_cuts: int = 30
    triples: int = 50
    quintuples: int = 20
    cuts_per_order: int = 5
    violation: float = 0.05
    node_memory_up_to: float = 12.0  # orders in a mean route; longer ones remember by arcs
    progress: float = 0.04  # the share of the gap that a round must close
    widest_gap: float = 0.02  # what it counts as at most, as a share of the cost
    slow_rounds: int = 3
    cutting_work: float = 6e7  # of one exact pricing: no more cuts beyond it
    rollback_work: float = 4e8  # and beyond this, some are taken back

    # Fixing and enumeration
    refix: float = 0.85  # the share to which the gap must have shrunk since the last try
    retry_enumeration: float = 0.75  # the same for the gap over the fourth root of the limit
    fewest_enumerated: int = 30_000  # labels; the limit grows with the work so far
    most_enumerated: int = 1_500_000
    work_per_enumerated: float = 800.0

    # Branching
    candidates: int = 12
    pivots: int = 60  # for each half of each

    # Plans
    first_iterations: int = 600  # of the heuristic, for each order
    later_iterations: int = 200  # at least, and more as the search goes on:
    work_per_iteration: float = 3000.0
    longest_run: int = 16  # as a multiple of the shortest
    dive_rounds: int = 8  # of pricing, after each route that is fixed
    far_gap: float = 0.012  # beyond it the plan is likely at fault, and parts are planned afresh
    part_size: int = 45  # orders
    part_nodes: int = 5
    part_work: float = 2e7
    part_share: float = 0.35
    dive_share: float = 0.07  # of the work
    first_share: float = 0.15  # of the time, at most
    later_share: float = 0.03  # for each later run
    count_share: float = 0.6  # of what is left, to serve more orders or prove that none can be
