"""Where `group`, `after` and `first_orders` let an order stand.

They are judged among the planned orders alone. So an order stays while its predecessor is pending,
and `operators/tied_orders.py` takes it out if that finds no place.
"""

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel, with_rules
from dsvrp.heuristics.alns.kernels.core.rule_tables import ABSENT, NO_TURN, TieRow
from dsvrp.heuristics.alns.kernels.core.state import END, NOTHING, PICKUP, Workspace


@inline
def descends(one: TieRow, ancestor: TieRow) -> bool:
    return bool(ancestor.first < one.first < ancestor.beyond)


@inline
def _neighbouring_vehicles(work: Workspace, number: int) -> tuple[int, int]:
    """Those of the next planned orders in the rings of its group and its tree."""
    ties, stops = work.rules.ties, work.stops
    mate, relative = int(ties[number].mate), int(ties[number].relative)
    while mate != number and not stops[mate].planned:
        mate = int(ties[mate].mate)
    while relative != number and not stops[relative].planned:
        relative = int(ties[relative].relative)
    return (
        NOTHING if mate == number else int(stops[mate].vehicle),
        NOTHING if relative == number else int(stops[relative].vehicle),
    )


@kernel
def find_torn(work: Workspace, vehicle: int) -> int:
    """An order of this route that breaks a tie. Where two routes clash, a first order stays."""
    rules, stops, ties = work.rules, work.stops, work.rules.ties
    rules.attempt[0] += 1  # which here marks the orders that have been passed
    number, last = int(stops[work.vehicles[vehicle].start].next), NOTHING
    while stops[number].kind != END:
        if stops[number].kind < PICKUP:
            tie = ties[number]
            if tie.is_tied:
                if last != NOTHING and ties[last].turn > tie.turn:
                    return last
                ancestor = int(tie.predecessor)
                while ancestor >= 0 and not stops[ancestor].planned:
                    ancestor = int(ties[ancestor].predecessor)
                is_early = ancestor >= 0 and rules.allowed[ancestor] != rules.attempt[0]
                mate, relative = _neighbouring_vehicles(work, number)
                is_apart = NOTHING != mate != vehicle or NOTHING != relative != vehicle
                if ancestor == ABSENT or is_early or (is_apart and tie.turn == NO_TURN):
                    return number
                rules.allowed[number] = rules.attempt[0]
            last = number
        number = int(stops[number].next)
    return NOTHING


@with_rules(False)
def is_torn(work: Workspace, number: int) -> bool:
    """Whether this is the stop that the last route judged must lose for a tie."""
    return bool(work.search[0].tied and work.rules.tying[0].torn == number)


@kernel
def bind(work: Workspace, number: int) -> float:
    """Note where its ties let an order go. Returns the worth of the planned ones that follow it."""
    ties, tying, tie = work.rules.ties, work.rules.tying[0], work.rules.ties[number]
    mate, relative = _neighbouring_vehicles(work, number)
    vehicle = max(mate, relative, int(tie.vehicle))
    is_lost = tie.predecessor == ABSENT
    if tie.predecessor >= 0:
        is_lost = not (work.stops[tie.predecessor].planned or work.stops[tie.predecessor].pending)
    is_split = NOTHING != mate != vehicle or NOTHING != relative != vehicle
    is_split = is_split or (tie.turn != NO_TURN and tie.vehicle != vehicle)
    tying.is_bound, tying.vehicle = is_lost or vehicle != NOTHING, NOTHING
    if is_lost or is_split or vehicle == NOTHING:
        return 0.0
    route, worth = work.vehicles[vehicle], 0.0
    gap, beyond, other = int(route.start), int(route.end), int(work.stops[route.start].next)
    has_sequence = tie.relative != number or tie.turn != NO_TURN
    while other != route.end:
        stop = work.stops[other]
        if stop.kind < PICKUP:
            if ties[other].turn < tie.turn or descends(tie, ties[other]):
                if beyond != route.end:
                    return 0.0
                gap = other
            elif not has_sequence:
                break
            if ties[other].turn > tie.turn or descends(ties[other], tie):
                beyond = other if beyond == route.end else beyond
            if descends(ties[other], tie):
                worth += work.search[0].required_penalty if stop.required else stop.penalty
        other = int(stop.next)
    while gap != beyond:
        work.rules.allowed[gap] = work.rules.attempt[0]
        gap = int(work.stops[gap].next)
    tying.vehicle = vehicle
    return worth


@with_rules(False)
def is_bound(work: Workspace) -> bool:
    """Whether the order being inserted can go on one vehicle at most."""
    return bool(work.rules.tying[0].is_bound)


@with_rules(NOTHING)
def bound_vehicle(work: Workspace) -> int:
    return int(work.rules.tying[0].vehicle)


@inline
def ties_allow(work: Workspace, gap: int) -> bool:
    """Whether the order being inserted may be served in this gap."""
    rules = work.rules
    if not work.search[0].tied:
        return True
    if rules.tying[0].is_bound:
        return bool(rules.allowed[gap] == rules.attempt[0])
    following = work.stops[gap].next
    while PICKUP <= work.stops[following].kind < END:
        following = work.stops[following].next
    return bool(work.stops[following].kind == END or rules.ties[following].turn == NO_TURN)
