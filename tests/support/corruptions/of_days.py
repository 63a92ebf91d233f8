"""Corruptions of reasons, of answers, and of how events were met."""

import math
from dataclasses import replace

from dsvrp import Breakdown, Cancel, Delay, Reason
from support.corruptions.forgery import FAILED, LONG_AFTER, PROVEN, WORK, breaks


@breaks("reasons")
def claim_a_proof_against_a_served_order(f):
    """On straight lines, a vehicle that serves an order among others can serve it alone."""
    f.pick_order(where=lambda order: order.placed is None and not order.setup)
    f.need(not f.problem.network.has_matrix and f.undisturbed(f.route))
    f.skip(f.rng.choice(PROVEN))


@breaks("reasons")
def claim_a_proof_against_a_rejected_order(f):
    order = f.problem.order(f.pick_decision(False).order)
    idle = replace(f.problem.vehicles[0], id="idle", start=order.location, end=None, underway=False)
    idle = replace(idle, capacity=math.inf, depot_room=math.inf, open=0, close=math.inf)
    f.need(order.supply == "depot" and order.vehicles is None and order.placed <= order.close)
    f.problem = replace(f.problem, vehicles=[*f.problem.vehicles, idle])
    f.unserved = [
        u._replace(reason=f.rng.choice(PROVEN)) if u[0] == order.id else u for u in f.unserved
    ]


@breaks("decisions")
def answer_amiss(f):
    decision = f.pick_decision(f.rng.random() < 0.5)
    f.need(f.problem.order(decision.order).placed is not None)
    f.decisions.remove(decision)
    mistimed = decision._replace(time=decision.time + f.rng.choice([f.step, -f.step, math.nan]))
    f.decisions += f.rng.choice([[], [decision] * 2, [mistimed]])


@breaks("promises")
def serve_a_rejected_order(f):
    _, order = f.pick_order(where=lambda order: order.placed is not None)
    f.need(f.decisions)
    f.decisions = [d._replace(accepted=False) if d.order == order.id else d for d in f.decisions]


@breaks("promises")
def drop_an_accepted_order(f):
    f.pick_order(where=lambda order: order.placed is not None)
    f.need(f.decisions)
    f.skip(f.rng.choice([Reason.NO_ROOM_FOUND, Reason.NOT_WORTH_COST, *PROVEN]))


@breaks("promises")
def blame_an_event_long_after_the_window(f):
    _, order = f.pick_order(where=lambda order: order.placed is not None and order.close < math.inf)
    f.need(not any(order.placed <= event.time <= order.close for event in f.problem.events))
    other, time = f.rng.choice(f.problem.vehicles).id, order.close + f.step
    f.happen(Delay(time, other, 5), Breakdown(LONG_AFTER, other), Cancel(LONG_AFTER, order.id))
    f.skip(f.rng.choice([*FAILED, Reason.CANCELLED]))


@breaks("promises")
def fail_a_rejected_order(f):
    order = f.pick_decision(False).order
    f.unserved = [
        u._replace(reason=f.rng.choice(FAILED)) if u[0] == order else u for u in f.unserved
    ]


@breaks("parcels")
def load_a_rejected_order(f):
    order, stop = f.pick_decision(False).order, f.pick("warehouse")
    f.edit(orders=(*stop.orders, order))
    f.happen(Delay(stop.begin + f.step, f.rng.choice(f.problem.vehicles).id, 5))


@breaks("parcels")
def load_an_order_on_two_vehicles(f):
    stop, _ = f.pick_order(where=lambda order: order.supply == "warehouse")
    f.need(not f.problem.events)
    other = f.pick("warehouse", where=lambda route, n, _: stop.order not in route.orders)
    f.edit(orders=(*other.orders, stop.order))
    f.happen(Delay(LONG_AFTER, f.vehicle.id, 5))


@breaks("cancellation")
def serve_a_cancelled_order(f):
    stop = f.pick(*WORK)
    order = f.problem.order(stop.order or f.rng.choice(stop.orders))
    f.happen(Cancel(f.rng.uniform(order.placed or 0, stop.begin), order.id))


@breaks("delay")
def ignore_a_delay_at_a_stop(f):
    stop = f.pick("start", *WORK, where=lambda route, n, _: route.stops[-1].kind == "end")
    f.happen(Delay(stop.depart, f.vehicle.id, f.step))


@breaks("delay")
def sit_out_two_delays_at_once(f):
    stop = f.pick("start", where=lambda route, n, stop: stop.depart > 2 and f.undisturbed(route))
    f.happen(Delay(0, f.vehicle.id, stop.depart), Delay(1, f.vehicle.id, stop.depart - 1))


@breaks("breakdown")
def work_after_a_breakdown(f):
    stop = f.pick(*WORK)
    f.happen(Breakdown(f.rng.uniform(0, stop.begin), f.vehicle.id))


@breaks("way_home")
def stay_out_until_a_breakdown(f):
    stop = f.pick("end", where=f.undisturbed)
    f.need(f.route.stops[f.position - 1].location != stop.location)
    f.need(f.vehicle.close < math.inf or (not f.unserved and f.valid.method in ("", "greedy")))
    del f.route.stops[f.position :]
    f.happen(Breakdown(LONG_AFTER, f.vehicle.id))
