"""Corruptions of routes and totals."""

import math
from dataclasses import replace

from dsvrp import Delay, Reason, Stop
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.domain.plan import Unserved
from dsvrp.model.domain.problem import Break, Pickup, Warehouse
from dsvrp.model.summary.stop_details import on_duty
from support.corruptions.forgery import LONG_AFTER, WORK, breaks


@breaks("shape")
def name_nothing_real(f):
    f.pick()
    f.edit(**{f.rng.choice(["kind", "location", "order", "warehouse"]): "nonesuch"})


@breaks("shape")
def give_no_time(f):
    f.pick()
    f.edit(**{f.rng.choice(["arrive", "begin", "depart"]): f.rng.choice([math.nan, math.inf])})


@breaks("shape")
def work_elsewhere(f):
    stop = f.pick("start", "end", "break", *WORK)
    f.edit(location=f.rng.choice([p.id for p in f.problem.network.locations if p.id != stop[1]]))


@breaks("shape")
def lose_the_start_or_the_end(f):
    f.pick("start", "end", where=f.undisturbed)
    del f.route.stops[f.position]


@breaks("totals")
def misstate_a_total(f):
    name = f.rng.choice(["cost", "distance", "vehicles_used"])
    f.totals[name] = getattr(f.valid.plan, name) + f.rng.choice([f.step, -f.step, math.nan])


@breaks("totals")
def hide_a_cost(f):
    stop, order = f.pick_order()
    f.need(stop.begin > 1 and any(s.location != stop.location for s in f.route.stops))
    if order.due is None and f.rng.random() < 0.4:
        f.edit_order(order, due=stop.begin - 1, late_cost=f.step)
    else:
        f.need(_duration(f) > 1)
        f.edit_vehicle(time_cost=f.vehicle.time_cost + f.step)


@breaks("one_route_each")
def drive_twice(f):
    f.routes.append(f.rng.choice(f.routes))


@breaks("each_order_once")
def forget_an_order(f):
    f.unserved.remove(f.rng.choice(f.unserved))


@breaks("each_order_once")
def serve_and_list_an_order(f):
    f.unserved.append(Unserved(f.pick("order").order, Reason.NO_ROOM_FOUND))


@breaks("travel")
def drive_too_fast(f):
    f.edit(arrive=f.pick("end", "wait", *WORK, where=f.undisturbed).arrive - f.step)


@breaks("travel")
def ignore_a_delay_on_the_road(f):
    def follows_a_drive(route, n, stop):
        before = route.stops[n - 1]
        return before.kind != "break" and stop.arrive > before.depart + 1

    f.happen(Delay(f.pick(*WORK, where=follows_a_drive).arrive - 0.5, f.vehicle.id, f.step))


@breaks("travel")
def ignore_the_traffic_on_part_of_a_leg(f):
    def follows_a_drive(route, n, stop):
        before = route.stops[n - 1]
        is_plain = "break" not in (before.kind, stop.kind) and f.undisturbed(route)
        return n > 0 and is_plain and stop.arrive > before.depart + 1

    arrive = f.pick(where=follows_a_drive).arrive
    changes = dict(f.problem.traffic) | {arrive - 0.123: f.rng.choice([0.1, 5])}
    f.problem = replace(f.problem, traffic=list(changes.items()))


@breaks("service_time")
def cut_work_short(f):
    stop, order = f.pick_order()
    f.edit_order(order, service=stop.depart - stop.begin + f.step)


@breaks("service_time")
def skip_a_setup(f):
    stop, order = f.pick_order()
    doors = [s.location for s in f.route.stops[: f.position] if s.kind in ("start", *WORK)]
    f.need(doors[-1] != stop.location)
    f.edit_order(order, setup=stop.depart - stop.begin + f.step)


@breaks("time_window")
def serve_between_windows(f):
    stop, order = f.pick_order()
    windows = [(0, stop.begin - f.step), (stop.begin + f.step, math.inf)]
    f.edit_order(order, open=0, close=math.inf, windows=windows[stop.begin < f.step :])


@breaks("time_window")
def collect_too_late(f):
    stop, order = f.pick_order("pickup")
    f.need(stop.begin >= f.step)
    f.edit_order(order, pickup=Pickup(stop.location, close=stop.begin - f.step))


@breaks("release")
def load_too_soon(f):
    stop = f.pick("warehouse", "pickup")
    f.edit_order(
        f.problem.order(stop.order or f.rng.choice(stop.orders)), release=stop.begin + f.step
    )


@breaks("shift")
def excuse_overtime_by_a_later_delay(f):
    stop = f.pick("end", where=f.undisturbed)
    f.need(stop.arrive - f.step >= f.vehicle.open)
    f.edit_vehicle(close=stop.arrive - f.step, breaks=())
    f.happen(Delay(LONG_AFTER, f.vehicle.id, 100))


@breaks("breaks")
def skip_a_break(f):
    f.pick("break", where=f.undisturbed)
    del f.route.stops[f.position]


@breaks("breaks")
def take_a_break_amiss(f):
    stop = f.pick("break", where=f.undisturbed)
    owed = f.vehicle.breaks[sum(s.kind == "break" for s in f.route.stops[: f.position])]
    begin, short = f.rng.choice(
        [(owed.open - f.step, 0), (owed.close + f.step, 0), (stop.begin, 1)]
    )
    f.edit(arrive=begin, begin=begin, depart=begin + owed.duration - short * f.step)


@breaks("breaks")
def rest_during_work(f):
    stop = f.pick(*WORK, where=lambda route, n, stop: stop.depart > stop.begin + 1)
    f.edit_vehicle(breaks=[Break(0, math.inf, 1)])
    f.route.stops.insert(
        f.position + 1, Stop("break", stop.location, *[stop.begin] * 2, stop.begin + 1)
    )
    f.route.stops[:] = [
        s for n, s in enumerate(f.route.stops) if s.kind != "break" or n == f.position + 1
    ]


@breaks("max_duration")
def stay_out_too_long(f):
    f.pick(where=f.undisturbed)
    f.need((duration := _duration(f)) >= f.step)
    f.edit_vehicle(max_duration=duration - f.step)


@breaks("max_distance")
def drive_too_far(f):
    f.pick()
    f.need((distance := priced_plan(f.problem, [f.route], []).distance) >= f.step)
    f.edit_vehicle(max_distance=distance - f.step)


@breaks("max_orders")
def serve_too_many(f):
    f.pick("order")
    f.edit_vehicle(max_orders=len(f.route.orders) - 1)


@breaks("allowed_vehicle")
def use_a_barred_vehicle(f):
    _, order = f.pick_order(where=lambda order: order.supply != "aboard")
    f.edit_order(order, vehicles=[v.id for v in f.problem.vehicles if v.id != f.vehicle.id])


@breaks("skills")
def lack_a_skill(f):
    f.edit_order(f.pick_order()[1], skills=[*f.vehicle.skills, "juggling"])


@breaks("capacity")
def carry_too_much(f):
    _, order = f.pick_order()
    f.edit_order(order, **{f.rng.choice(["demand", "returns"]): f.more(f.vehicle.capacity)})


@breaks("loading")
def deliver_what_was_never_loaded(f):
    stop, _ = f.pick_order(where=lambda order: order.supply in ("warehouse", "pickup"))
    for n, other in enumerate(f.route.stops[: f.position]):
        if other.order == stop.order or stop.order in other.orders:
            f.route.stops[n] = Stop("wait", *other[1:5])


@breaks("loading")
def load_at_the_wrong_warehouse(f):
    stop, order = f.pick_order(where=lambda order: order.supply == "warehouse")
    f.problem = replace(
        f.problem, warehouses=[*f.problem.warehouses, Warehouse("?", stop.location)]
    )
    f.edit_order(order, warehouse="?")


def _duration(f):
    since, until = on_duty(f.problem, f.route)
    return until - since
