"""What solving a problem or driving a day returns."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple, Self

from dsvrp.model.base import notebooks
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.events import Missed, Move, OrderChanged, Slot, subjects
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.domain.roads import RoadNetwork
from dsvrp.model.summary import rows


class _DecisionFields(NamedTuple):
    order: str
    time: float
    accepted: bool
    seconds: float


class Decision(_DecisionFields):
    """The answer to an order placed at `time`, and the wall-clock seconds it took.

    `promised` is the window in which its service will begin, on a day that promises one. `policy`
    names the policy that decided; under pool, its part. `reason` says why a change, a move or a
    retry was refused. These are had by name only, so that a decision still unpacks into four. Equal
    answers are equal whichever policy gave them, and for whatever reason.
    """

    promised: Slot | None = None
    policy: str | None = None
    reason: str | None = None

    def __new__(
        cls,
        order: str,
        time: float,
        accepted: bool,
        seconds: float,
        promised: Slot | None = None,
        *,
        policy: str | None = None,
        reason: str | None = None,
    ) -> Self:
        decision = super().__new__(cls, order, time, accepted, seconds)
        if promised is not None:
            decision.promised = (promised[0], promised[1])
        if policy is not None:
            decision.policy = policy
        if reason is not None:
            decision.reason = str(reason)
        return decision

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | vars(self)

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self.promised == getattr(other, "promised", None)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()

    def __repr__(self) -> str:
        return f"Decision({', '.join(f'{k}={v!r}' for k, v in self._asdict().items())})"


class Quote(NamedTuple):
    """When an order could be served.

    Attributes:
        order: Its id.
        time: The answer holds were it placed then.
        slots: The `(open, close)` pairs, of those asked for, in which it could.
    """

    order: str
    time: float
    slots: tuple[Slot, ...]

    @property
    def possible(self) -> bool:
        """Whether any slot is."""
        return bool(self.slots)


class OperatorUse(NamedTuple):
    """What one operator of the ALNS did in a search.

    Attributes:
        name: Of a remover, or `recombination`.
        calls: How often it was used. For a remover, each call is one iteration.
        wins: The calls that improved the plan they began with.
        bests: The wins that gave the best plan so far of their annealing.
        seconds: Its share of the wall-clock time. A remover's includes the repair.
    """

    name: str
    calls: int
    wins: int
    bests: int
    seconds: float


@dataclass(frozen=True)
class Tracking:
    """What is known of a day with tracking at `time`.

    `reported` says how many of each route's first stops rest on reports. The orders in `implied`
    count as served only because a later stop was reported. `late` says by how much each of those
    orders began after its window, promise or due time, and `at_risk` by how much the others will.
    The vehicles in `overrun` pass a limit of their own, such as the end of the shift.
    """

    time: float
    reported: Mapping[str, int]
    implied: tuple[str, ...] = ()
    late: Mapping[str, float] = field(default_factory=dict)
    at_risk: Mapping[str, float] = field(default_factory=dict)
    overrun: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Result:
    """A plan and how it came about.

    `stops`, `orders` and `routes` give data frames of the `library` named, such as `"polars"`; by
    default of one that is in use.

    Attributes:
        plan: The routes, as planned or as driven.
        method: The name of the backend or policy.
        seconds: How long it searched.
        iterations: How many it made.
        bound: From an exact backend, or with the setting `bound`: no plan costs less, if it leaves
            out no more orders without a penalty than this one does.
        optimal: Likewise: whether this plan is proven the best.
        decisions: Of a day as driven, one for each dynamic order. A static plan has `None`.
        quotes: The answers to the day's requests for them.
        promise: The width of its promised windows. With one, each known order that it took on has
            a decision too.
        fallbacks: Under a policy, in how many searches plain insertion stood in for the backend,
            whose plan was illegal or served fewer orders than its start.
        problem: `solve` and `simulate` fill it in, and the data frames need it.
        changes: The answer to each change or move of an order, and to each retry of a missed one.
        tracking: What is known of a day that runs on its drivers' reports.
        least_unserved: With `bound`: no plan leaves out fewer orders that have no penalty.
        relaxed: The names of the rules that those two bounds ignore. The plan keeps them all.
        time: Of a plan that the service gave during its day, the time until which it knew that day.
        operators: From `solve` with the ALNS, what each operator did. Files do not keep this.
    """

    plan: Plan
    _: KW_ONLY
    method: str = ""
    seconds: float = 0.0
    iterations: int | None = None
    bound: float | None = None
    optimal: bool | None = None
    decisions: tuple[Decision, ...] | None = None
    quotes: tuple[Quote, ...] = ()
    promise: float | None = None
    problem: Problem | None = field(default=None, compare=False)
    changes: tuple[Decision, ...] = ()
    tracking: Tracking | None = None
    least_unserved: int | None = None
    relaxed: tuple[str, ...] = ()
    fallbacks: int = 0
    time: float | None = field(default=None, compare=False)
    operators: tuple[OperatorUse, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        plan, served = self.plan, len(self.plan.by_order)
        return (
            f"<Result{f' by {self.method}' if self.method else ''}: {served} of "
            f"{served + len(plan.unserved)} orders served, {plan.vehicles_used} vehicles, "
            f"cost {plan.cost:,.2f}>"
        )

    def _repr_html_(self) -> str | None:
        return None if self.problem is None else notebooks.draw(self.problem, self)

    def stops(self, library: str | None = None) -> Any:
        """A row for each stop, vehicle by vehicle."""
        return rows.frame_of(rows.stop_table(self._problem(), self.plan), library)

    def orders(self, library: str | None = None) -> Any:
        """A row for each order: who serves it and when, or why nobody does."""
        return rows.frame_of(rows.order_table(self._problem(), self.plan), library)

    def routes(self, library: str | None = None) -> Any:
        """A row for each used vehicle."""
        return rows.frame_of(rows.route_table(self._problem(), self.plan), library)

    def _problem(self) -> Problem:
        if self.problem is None:
            raise InputError("this result lacks its problem: use replace(result, problem=problem)")
        return as_changed(self.problem, self)

    @property
    def rejected(self) -> tuple[str, ...]:
        """The dynamic orders that were turned down."""
        return tuple(decision.order for decision in self.decisions or () if not decision.accepted)


def open_orders(result: Result) -> list[str]:
    """The orders that a day with tracking still plans to serve: no report says that it has."""
    if (tracking := result.tracking) is None:
        return []
    ahead = (own.stops[tracking.reported.get(own.vehicle, 1) :] for own in result.plan.routes)
    return [stop.order for own in ahead for stop in own if stop.kind == "order" and stop.order]


def answered_changes(
    problem: Problem, answers: Iterable[Decision]
) -> Iterator[tuple[Decision | None, OrderChanged | Move | Missed | None]]:
    """Each answer with the event that asked for it, in turn; and then the events that have none."""
    asked: dict[tuple[str, float], list[OrderChanged | Move | Missed]] = defaultdict(list)
    for event in problem.events:
        if isinstance(event, OrderChanged | Move) or (isinstance(event, Missed) and event.retry):
            asked[subjects(event)["order"], event.time].append(event)
    for answer in answers:
        events = asked[answer.order, answer.time]
        yield answer, events.pop(0) if events else None
    yield from ((None, event) for events in asked.values() for event in events)


def as_changed(problem: Problem, result: Result) -> Problem:
    """The problem with each order as it stood at the end of the result's day."""
    if not any(answer.accepted for answer in result.changes):
        return problem
    orders = {order.id: order for order in problem.orders}
    for answer, event in answered_changes(problem, result.changes):
        if answer and event and answer.accepted:
            orders[answer.order] = event.applied_to(orders[answer.order])
    return replace(problem, orders=list(orders.values()), is_part=True)


def on_roads(problem: Problem, result: Result) -> Problem:
    """The problem with the roads that the result was planned on, unless it has roads of its own."""
    planned = result.problem.network if result.problem else None
    if isinstance(planned, RoadNetwork) and not isinstance(problem.network, RoadNetwork):
        return replace(problem, network=planned.under(problem.network))
    return problem


def served_text(result: Result, orders: int) -> str:
    """Such as `1 of 3 orders, with 2 still open`."""
    ahead = len(open_orders(result))
    still = f", with {ahead:,} still open" if ahead else ""
    return f"{len(result.plan.by_order) - ahead:,} of {orders:,} orders{still}"
