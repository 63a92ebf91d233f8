"""Holding each change to the checker before it is stored."""

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.stops import delivered_orders
from dsvrp.dynamic.tracking.eta import update_etas
from dsvrp.model.checker import check_part, require_valid
from dsvrp.model.domain.plan import Plan, Unserved
from dsvrp.model.result import Decision, Result


def checked_change(
    before: DayState, after: DayState, vehicles: list[str], policy: str, whole: bool = False
) -> Plan:
    """Raise if the change to these vehicles' routes breaks a rule. Returns the routes that it has.

    An order, a tick or a report is checked where it touched the day. The other events are rare, and
    bear on every promise, so the whole day is checked after them, as it is with `whole`.
    """
    had, has = (
        {o for v in vehicles for o in delivered_orders(own.routes.get(v, ()))}
        for own in (before, after)
    )
    new = {order.id for order in after.problem.orders[len(before.problem.orders) :]}
    orders = had | has | new | (before.unserved.keys() ^ after.unserved.keys())
    unserved = tuple(Unserved(o, after.unserved[o]) for o in orders if o in after.unserved)
    plan = Plan(tuple(after.used_routes(vehicles)), unserved, 0.0, 0.0, 0)
    is_contained = not whole and not (orders - had - new).difference(before.unserved)
    if is_contained and len(after.problem.disruptions) == len(before.problem.disruptions):
        promises = (Decision(o, 0.0, True, 0.0, after.promises.get(o)) for o in has)
        part = Result(plan, decisions=tuple(promises), tracking=after.tracking(vehicles))
        if violations := check_part(after.problem, part, orders):
            raise RuntimeError(f"the {policy} policy broke a rule: {violations[0]}")
    else:
        require_valid(
            after.as_told(), update_etas(after).result(policy, 0.0), f"the {policy} policy"
        )
    return plan
