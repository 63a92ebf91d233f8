"""The optimum of a tiny problem by brute force. It shares no code with the solvers or the checker.

It tries every sequence of visits, every place for each break, and every departure at which a
route's cost can be least. Five orders take about a second, or four if they have pickups.
In traffic, only the last break of a leg may be put off, as in the solvers.
"""

import math
from dataclasses import astuple, replace
from functools import partial
from itertools import accumulate, combinations_with_replacement, pairwise, product
from typing import NamedTuple

from dsvrp.model.domain.problem import Collection, Order, Warehouse

EPSILON = 1e-9


def optimum(problem):
    """(unserved orders without a penalty, cost) of the best plan."""
    orders = problem.orders
    cheapest = [_cheapest_routes(problem, vehicle) for vehicle in problem.vehicles]
    best = (math.inf, math.inf)
    for owners in product(range(-1, len(cheapest)), repeat=len(orders)):
        cost = 0
        for number, routes in enumerate(cheapest):
            own = frozenset(
                o.id for o, owner in zip(orders, owners, strict=True) if owner == number
            )
            cost += routes.get(own, math.inf)
        left = [order for order, owner in zip(orders, owners, strict=True) if owner < 0]
        groups = {(o.group, owner) for o, owner in zip(orders, owners, strict=True) if owner >= 0}
        names = [name for name, _ in groups if name is not None]
        if cost < math.inf and len(names) == len(set(names)):
            missing = sum(order.penalty is None for order in left)
            best = min(best, (missing, cost + sum(order.penalty or 0 for order in left)))
    return best


def _cheapest_routes(problem, vehicle):
    """The least cost at which the vehicle can serve each set of orders."""
    away = vehicle.underway and vehicle.end not in (None, vehicle.start)
    costs = {} if away or vehicle.first_orders else {frozenset(): 0}

    def extend(visits, served, collected):
        if not collected and served.issuperset(vehicle.first_orders):
            best = costs.get(served, math.inf)
            costs[served] = min(best, route_cost(problem, vehicle, visits, below=best))
        for visit in _next_visits(problem, visits, served, collected):
            longer = [*visits, visit]
            if not _may_begin_so(problem, vehicle, longer):
                continue
            if isinstance(visit, Order):
                extend(longer, served | {visit.id}, collected - {visit.id})
            elif isinstance(visit, Collection):
                extend(longer, served, collected | {visit.order.id})
            else:
                extend(longer, served, collected)

    extend([], frozenset(), frozenset())
    return costs


def _next_visits(problem, visits, served, collected):
    waiting = [order for order in problem.orders if order.id not in served]
    for order in waiting:
        yield Collection(order) if order.pickup and order.id not in collected else order
    row = []
    for visit in reversed(visits):
        if not isinstance(visit, Warehouse):
            break
        row.append(visit.id)
    # A warehouse stop right before another must load something, so an order has to name it.
    if not row or any(order.warehouse == row[0] for order in waiting):
        yield from (warehouse for warehouse in problem.warehouses if warehouse.id not in row)


def route_cost(problem, vehicle, visits, below=math.inf):
    """The least cost of a route, fixed cost included; infinity if it breaks a rule.

    A route that cannot cost less than `below` may count as infinite too.
    """
    places = [vehicle.start, *(visit.location for visit in visits), vehicle.end]
    distance = sum(problem.network.distance(a, b) for a, b in pairwise(places) if b is not None)
    if distance == math.inf or distance > vehicle.max_distance + EPSILON:
        return math.inf
    cost = vehicle.distance_cost * distance + (0 if vehicle.underway else vehicle.fixed_cost)
    loads = _loadings(visits)
    if cost >= below or not _may_carry(problem, vehicle, visits, loads):
        return math.inf
    for n, (first, second) in enumerate(pairwise(visits)):
        if isinstance(first, Warehouse) and isinstance(second, Warehouse) and not loads[n]:
            return math.inf
    if any(isinstance(v, Collection) and v.order not in visits[n:] for n, v in enumerate(visits)):
        return math.inf
    return cost + _least_time_cost(
        vehicle, _steps(problem, vehicle, visits, loads), problem.traffic
    )


def _may_begin_so(problem, vehicle, visits):
    """False only if no route that begins with these visits is feasible."""
    loads = _loadings(visits)
    if not _may_carry(problem, vehicle, visits, loads):
        return False
    time = vehicle.open
    for step in _steps(problem, vehicle, visits, loads)[:-1]:
        time = _begin(step, _driven(problem.traffic, time, step.drive)) + step.work
    return time < math.inf and time <= vehicle.close + EPSILON


def _loadings(visits):
    """The orders that come aboard at each visit; `None` if one is delivered that never did."""
    loads = [[visit.order] if isinstance(visit, Collection) else [] for visit in visits]
    for position, order in enumerate(visits):
        if not isinstance(order, Order):
            continue
        if order.pickup and sum(order in load for load in loads[:position]) != 1:
            return None
        if order.supply == "warehouse":
            sources = [
                n
                for n, visit in enumerate(visits[:position])
                if isinstance(visit, Warehouse) and order.warehouse in (None, visit.id)
            ]
            if not sources:
                return None
            loads[sources[-1]].append(order)
    return loads


def _may_carry(problem, vehicle, visits, loads):
    orders = [visit for visit in visits if isinstance(visit, Order)]
    pickups = [v for v in visits if isinstance(v, Collection) and vehicle.counts_pickups]
    if loads is None or len(orders) + len(pickups) > vehicle.max_orders:
        return False
    ids = [order.id for order in orders]
    if any(a != b for a, b in zip(ids, vehicle.first_orders, strict=False)):
        return False
    if any(order.after not in (None, *ids[:n]) for n, order in enumerate(orders)):
        return False
    for order in orders:
        listed = order.vehicles is None or vehicle.id in order.vehicles
        if not listed or any(skill not in vehicle.skills for skill in order.skills):
            return False
    return all(
        _fits(vehicle, visits, loads, lambda amount, n=n: problem.amounts(amount)[n])
        for n in range(len(problem.dimensions))
    )


def _fits(vehicle, visits, loads, size):
    orders = [visit for visit in visits if isinstance(visit, Order)]
    depot_goods = sum(size(order.demand) for order in orders if order.supply == "depot")
    goods = depot_goods + sum(size(o.demand) for o in orders if o.supply == "aboard")
    returns = size(vehicle.returns_aboard)
    peak = goods + returns
    for visit, loaded in zip(visits, loads, strict=True):
        goods += sum(size(order.demand) for order in loaded)
        if isinstance(visit, Order):
            goods, returns = goods - size(visit.demand), returns + size(visit.returns)
        elif isinstance(visit, Warehouse):
            returns = 0
        peak = max(peak, goods + returns)
    return (
        peak <= size(vehicle.capacity) + EPSILON
        and depot_goods <= size(vehicle.depot_room) + EPSILON
    )


class _Step(NamedTuple):
    """A drive, and the work at its end, which begins in one of the windows."""

    drive: float
    windows: list
    work: float = 0
    due: float = math.inf
    late_cost: float = 0


def _steps(problem, vehicle, visits, loads):
    """One for each visit, and a last one for the way to the end."""
    steps, place = [], vehicle.start
    for visit, loaded in zip(visits, loads, strict=True):
        drive = problem.network.duration(place, visit.location) / vehicle.speed_factor
        sets_up = visit.location != place or (vehicle.owes_setup and not steps)
        work = visit.service + (getattr(visit, "setup", 0) if sets_up else 0)
        if isinstance(visit, Order):
            windows = [(max(a, visit.placed or 0), b) for a, b in visit.spans]
            deadline = () if visit.due is None else (visit.due, visit.late_cost)
            steps.append(_Step(drive, windows, work, *deadline))
        else:
            ready = max([visit.open, *(max(o.release, o.placed or 0) for o in loaded)])
            steps.append(_Step(drive, [(ready, visit.close)], work))
        place = visit.location
    home = 0 if vehicle.end is None else problem.network.duration(place, vehicle.end)
    return [*steps, _Step(home / vehicle.speed_factor, [(0, vehicle.close)])]


def _begin(step, arrival):
    begins = (max(arrival, a) for a, b in step.windows if max(arrival, a) <= b + EPSILON)
    return min(begins, default=math.inf)


def _least_time_cost(vehicle, route, traffic):
    """The least that duration and lateness cost, over the places of breaks and the departure."""
    best = math.inf
    regular, rate = astuple(vehicle.overtime) if vehicle.overtime else (math.inf, 0)
    for before, steps, on_legs, after in _placings(vehicle.breaks, route, traffic):
        earliest = _rest(vehicle, before, vehicle.open)
        drive = partial(_drive, traffic, vehicle, steps, on_legs, after)
        if drive(earliest)[0] == math.inf:
            continue
        departures = {earliest}
        if vehicle.time_cost or vehicle.overtime or vehicle.max_duration < math.inf:
            departures.update(_turning_points(traffic, vehicle, steps, on_legs, after))
            points = sorted(t for t in departures if earliest <= t < math.inf)
            for limit in (vehicle.max_duration, regular):
                departures.update(_at_the_limit(drive, points, limit))
        for departure in (t for t in departures if earliest <= t < math.inf):
            end, lateness = drive(departure)
            duration = end - (vehicle.open if vehicle.underway else departure)
            if end < math.inf and duration <= vehicle.max_duration + EPSILON:
                overtime = rate * max(duration - regular, 0)
                best = min(best, vehicle.time_cost * duration + overtime + lateness)
        if best == 0:
            break
    return best


def _placings(breaks, steps, traffic):
    """A break is taken before leaving, on the drive of one of the steps, or after the end."""
    for places in combinations_with_replacement(range(len(steps) + 2), len(breaks)):
        before, *on_legs, after = (
            [pause for pause, at in zip(breaks, places, strict=True) if at == place]
            for place in range(len(steps) + 2)
        )
        for legs in product(*map(partial(_ways_to_rest, traffic), steps, on_legs)):
            yield before, *zip(*(part for leg in legs for part in leg), strict=True), after


def _ways_to_rest(traffic, step, pauses):
    """A leg as steps with their breaks. The last may meet a change of speed, or end the leg."""
    yield [(step, pauses)]
    for last in pauses[-1:]:
        changes = [time for time, _ in traffic if last.open < time < last.close + last.duration]
        for begin in {min(t - lead, last.close) for t in changes for lead in (0, last.duration)}:
            if begin > last.open:
                yield [(step, [*pauses[:-1], replace(last, open=begin)])]
        if changes:
            drive = _Step(step.drive, [(0, math.inf)])
            yield [(drive, pauses[:-1]), (step._replace(drive=0), [last])]


def _turning_points(traffic, vehicle, steps, on_legs, after):
    """The departures at which a vehicle that never waits meets a limit or a change of speed.

    Once it has left, a vehicle gains nothing by lingering. So the cost is a function of the
    departure alone, and linear between these points. They are traced back from the end.
    """
    changes, points = {time for time, _ in traffic}, set()
    for step, pauses in reversed([*zip(steps, on_legs, strict=True), (_Step(0, []), after)]):
        points = {time - step.work for time in points} | changes | {step.due}
        points.update(bound for window in step.windows for bound in window)
        arrivals, points = {t for t in (*points, _rest(vehicle, pauses, 0)) if t < math.inf}, set()
        # So many of the breaks are taken on leaving, and the others as their windows open.
        for n, resting in enumerate(accumulate((pause.duration for pause in pauses), initial=0)):
            drive = step.drive + _lost(traffic, pauses, 0) - _lost(traffic, pauses[:n], 0)
            times = {_driven(traffic, time, -drive) for time in arrivals} | changes
            for pause in pauses[n : n + 1]:
                times.update((pause.open, pause.close, vehicle.close - pause.duration))
            points.update(time - resting for time in times)
    return points


def _at_the_limit(drive, points, limit):
    """The departures between these at which the route takes exactly as long as it may."""
    for first, second in pairwise(points if limit < math.inf else []):
        middle = (first + second) / 2  # just after a point, the end may jump
        half, whole = (drive(time)[0] - time for time in (middle, second))
        if whole < math.inf and abs(whole - half) > EPSILON:
            yield second + (limit - whole) * (second - middle) / (whole - half)


def _odometer(traffic, time):
    """How much driving a vehicle that never stopped would have done by then."""
    speeds = pairwise([1, *(speed for _, speed in traffic)])
    changes = zip(traffic, speeds, strict=True)
    return time + sum((new - old) * max(time - since, 0) for (since, _), (old, new) in changes)


def _driven(traffic, time, drive):
    """When so much driving is done; with a negative drive, when it began."""
    if not traffic or time + drive == math.inf:
        return time + drive
    goal = _odometer(traffic, time) + drive
    since, speed = max((c for c in traffic if _odometer(traffic, c[0]) <= goal), default=(0, 1))
    return since + (goal - _odometer(traffic, since)) / speed


def _lost(traffic, pauses, time):
    """How much driving these breaks take the place of."""
    lost = 0
    for pause in pauses:
        begin = max(time, pause.open)
        time = begin + pause.duration
        lost += _odometer(traffic, time) - _odometer(traffic, begin)
    return lost


def _drive(traffic, vehicle, steps, on_legs, after, time):
    """When the route ends, or infinity if something is missed; and what its lateness costs."""
    lateness = 0
    for step, pauses in zip(steps, on_legs, strict=True):
        driven = _driven(traffic, time, step.drive + _lost(traffic, pauses, time))
        time = _begin(step, max(driven, _rest(vehicle, pauses, time)))
        if time == math.inf:
            return math.inf, 0
        lateness += step.late_cost * max(time - step.due, 0)
        time += step.work
    return (time if _rest(vehicle, after, time) < math.inf else math.inf), lateness


def _rest(vehicle, pauses, time):
    """When these breaks are over at the earliest; infinity if one is missed."""
    for pause in pauses:
        begin = max(time, pause.open)
        time = begin + pause.duration
        if begin > pause.close + EPSILON or time > vehicle.close + EPSILON:
            return math.inf
    return time
