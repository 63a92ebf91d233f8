"""The arrays of fleet rules and traffic. Rows go by an order's `code` and a vehicle's `number`."""

from typing import NamedTuple

from dsvrp.heuristics.alns.kernels.compiler.records import (
    Indices,
    Integers,
    Numbers,
    Rows,
    Small,
    dtype_of,
)

MOST_LABELS = 24  # at one stop
ABSENT = -2  # in place of a predecessor that no plan of this search can serve
NO_TURN = 2**31 - 1  # of an order that is no first order


class OrderRulesRow:
    """What an order asks beyond its stop's fields."""

    setup: float
    due: float
    late_cost: float
    first_window: Small
    windows_end: Small
    warehouse: Small  # the one that it names
    # Its pickup, or the loading at its named warehouse.
    paired: bool
    pickup_place: Small
    pickup_open: float
    pickup_close: float
    pickup_service: float
    pickup_setup: float


class TieRow:
    """What ties an order to others. These rows go by stop, and each ring leads back to it.

    The orders that follow one root by `after` form a tree, whose served orders share a route.
    """

    is_tied: bool
    predecessor: Small
    mate: Small  # the ring of its group
    relative: Small  # the ring of its tree
    kin: Small  # the ring of all that groups and trees link it to
    kin_size: Small
    # Its place in a depth-first walk of the trees, and the place after its last descendant.
    first: Small
    beyond: Small
    turn: Small  # among the first orders of `vehicle`
    vehicle: Small


class TieScratch:
    torn: Small  # the stop that the last route judged must lose for a tie
    vehicle: Small  # the only one that may take the order being inserted, if `is_bound`
    is_bound: bool


class Window:
    open: float
    close: float


class Rest:
    """A break."""

    open: float
    close: float  # early enough for the later ones, within the shift
    duration: float


class LabelRow:
    """One way to time a route so far: a vehicle that leaves its start at any time `t` up to
    `latest` is done here at `max(t + busy, earliest)`."""

    busy: float
    earliest: float
    latest: float
    lateness: float  # its cost so far, when leaving as early as possible
    calm: float  # leaving by then adds nothing to that
    next_break: Small
    parent: Small
    # This stop's lateness costs `late_cost * max(t - late_from, 0)` more.
    late_from: float
    late_cost: float


class PeriodRow:
    """A stretch of the day with one speed, as a share of the speed in the matrices."""

    start: float
    end: float
    speed: float
    pace: float  # 1 / speed


class TrafficLabelRow:
    """A label in traffic, for one departure. The slopes say what a later one would add."""

    free: float
    free_slope: float
    lateness: float
    late_slope: float
    next_break: Small


class TrafficArrays(NamedTuple):
    periods: Rows[PeriodRow]
    ways: Rows[TrafficLabelRow]  # scratch
    room: Numbers  # one number: see departures.py


class Rules(NamedTuple):
    terms: Rows[OrderRulesRow]
    windows: Rows[Window]
    demand: Numbers  # [code, dimension]
    returns: Numbers
    capacity: Numbers  # [number, dimension]
    depot_room: Numbers
    returns_aboard: Numbers
    breaks: Rows[Rest]
    # The route under test, from its start to its end, and what is found out by position in it.
    route: Indices
    source: Integers  # the position at which an order's goods come aboard
    loaded: Integers  # how many orders come aboard
    ready: Numbers  # when their goods are there
    change: Numbers  # in the load of one dimension
    position: Integers  # by stop
    last_call: Integers  # by warehouse: the position of its latest stop
    labels: Rows[LabelRow]
    peaks: Numbers  # [vehicle, dimension], of the routes refreshed in this iteration
    refused: Integers  # by vehicle: the last `attempt` whose goods it had no room for
    attempt: Integers  # one number: of insertions so far
    gaps: Indices  # scratch
    keys: Numbers
    ties: Rows[TieRow]
    tying: Rows[TieScratch]  # one row
    allowed: Integers  # by gap: the last `attempt` whose order was bound, and might go there


TERMS, TIE, TYING, WINDOW, REST, LABEL, PERIOD, WAY = map(
    dtype_of,
    (OrderRulesRow, TieRow, TieScratch, Window, Rest, LabelRow, PeriodRow, TrafficLabelRow),
)
