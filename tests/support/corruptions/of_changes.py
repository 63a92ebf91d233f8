"""Corruptions of changes to the fleet and the orders, and of a day with tracking."""

import math
from dataclasses import replace

from dsvrp import Decision, Done, Missed, OrderChanged, Reason, ShiftChanged, VehicleAdded
from support.corruptions.forgery import LONG_AFTER, WORK, breaks


@breaks("shift")
def work_after_the_shift_was_cut_short(f):
    stop = f.pick(*WORK, where=f.undisturbed)
    f.need(stop.begin > f.step)
    f.happen(ShiftChanged(0, f.vehicle.id, stop.begin - f.step))
    if f.rng.random() < 0.5:
        f.happen(ShiftChanged(stop.begin + f.step, f.vehicle.id, math.inf))


@breaks("shift")
def drive_before_being_added(f):
    start = f.pick("start", where=f.undisturbed)
    f.need(f.decisions is not None and start.depart + f.step < f.vehicle.close)
    f.need(not f.vehicle.breaks)
    others = [vehicle for vehicle in f.problem.vehicles if vehicle is not f.vehicle]
    added = VehicleAdded(start.depart + f.step, f.vehicle)
    f.problem = replace(f.problem, vehicles=others, events=[*f.problem.events, added])


def _change(f, order, time, **fields):
    f.happen(OrderChanged(time, replace(order, **fields)))
    f.valid = replace(f.valid, changes=(Decision(order.id, time, True, 0.0),), promise=None)


@breaks("time_window")
def ignore_an_accepted_change(f):
    stop, order = f.pick_order()
    _change(f, order, order.placed or 0, windows=None, open=stop.begin + f.step, close=math.inf)


@breaks("changes")
def change_an_order_that_is_served(f):
    stop, order = f.pick_order()
    _change(f, order, stop.begin + f.step, notes="too late")


@breaks("changes")
def change_the_goods_aboard(f):
    stop, order = f.pick_order(where=lambda order: order.supply == "warehouse" and order.demand)
    f.need(f.valid.plan.by_order[order.id].loading.begin < stop.begin)
    _change(f, order, stop.begin, demand=0)


@breaks("changes")
def leave_a_change_unanswered(f):
    _, order = f.pick_order()
    f.happen(OrderChanged(LONG_AFTER, order))


@breaks("promises")
def blame_a_shift_that_was_prolonged(f):
    f.pick_order(where=lambda order: order.placed is not None)
    f.happen(ShiftChanged(0, f.vehicle.id, math.inf))
    f.skip(f.rng.choice([Reason.FAILED_BY_SHIFT, Reason.FAILED_BY_REPORT, Reason.MISSED]))


def _pick_tracked(f, *kinds, reported):
    """A stop that is reported, or one that the vehicle has not even set out for."""
    tracking = f.valid.tracking

    def where(route, n, stop):
        if reported:
            return n < tracking.reported[route.vehicle] and stop.order not in tracking.implied
        return n > tracking.reported[route.vehicle] and route.stops[n - 1].depart > tracking.time

    return f.pick(*kinds, where=where)


def _track(f, **fields):
    f.valid = replace(f.valid, tracking=replace(f.valid.tracking, **fields))


@breaks("reports", tracked=True)
def move_a_reported_stop(f):
    stop = _pick_tracked(f, "order", reported=True)
    f.edit(depart=stop.depart + f.step)


@breaks("reports", tracked=True)
def forget_a_report(f):
    stop = _pick_tracked(f, "order", reported=False)
    f.need(stop.order not in {change.order for change in f.valid.changes})
    now, fact = f.valid.tracking.time, f.rng.choice([Done, Missed])
    f.happen(fact(now, f.vehicle.id, stop.order))


@breaks("reports", tracked=True)
def invent_a_report(f):
    _pick_tracked(f, "order", reported=False)
    _track(f, reported={**f.valid.tracking.reported, f.vehicle.id: f.position + 1})


@breaks("overdue", tracked=True)
def take_a_silent_vehicle_to_follow_its_plan(f):
    _track(f, time=_pick_tracked(f, *WORK, reported=False).depart + f.step)


@breaks("lateness", tracked=True)
def hide_lateness(f):
    name = f.rng.choice(["late", "at_risk"])
    order = f.rng.choice(sorted(own := getattr(f.valid.tracking, name)))
    _track(f, **{name: {**own, order: f.rng.choice([0.0, own[order] + f.step, math.nan])}})


@breaks("time_window", tracked=True)
def plan_to_be_late_in_silence(f):
    stop = _pick_tracked(f, "order", reported=False)
    f.need(stop.order not in f.valid.tracking.at_risk and stop.begin > f.step)
    f.need(stop.order not in {change.order for change in f.valid.changes})
    f.edit_order(f.problem.order(stop.order), windows=None, open=0, close=stop.begin - f.step)


@breaks("shift", tracked=True)
def plan_overtime_in_silence(f):
    stop = _pick_tracked(f, "end", reported=False)
    f.need(f.vehicle.id not in f.valid.tracking.overrun and not f.vehicle.breaks)
    f.need(f.route.stops[f.position - 1].location != stop.location)
    f.edit_vehicle(open=0, close=max(stop.arrive - f.step, 0))


@breaks("travel", tracked=True)
def plan_to_outrun_the_roads(f):
    stop = _pick_tracked(f, *WORK, reported=False)
    f.edit(arrive=stop.arrive - f.step)


@breaks("in_sequence", tracked=True)
def be_in_two_places_at_once(f):
    _pick_tracked(f, "order", reported=True)
    f.edit(arrive=f.route.stops[0].depart - f.step)


@breaks("loads_ahead", tracked=True)
def plan_to_load_what_is_not_delivered(f):
    stop = _pick_tracked(f, "warehouse", reported=False)
    others = [order.id for order in f.problem.orders if order.id not in f.route.orders]
    f.edit(orders=(*stop.orders, f.rng.choice(others)))
