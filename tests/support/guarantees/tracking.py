"""What must hold on a day with tracking, however its drivers behave and whatever reaches us.

The drivers here are early and late, skip stops, serve each other's orders and find nobody in.
Their messages are lost, held up and sent twice. Where they are corrected, they also load other
parcels than planned, and take reports back.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Any

from dsvrp import Day, Dispatcher, Done, InputError, Missed, Order, Position, Result, Undo, check
from dsvrp.dynamic.simulator import addresses, known_at_dawn, timeline
from dsvrp.dynamic.tracking.undo import standing_reports
from dsvrp.model.domain.day import QuoteRequest
from dsvrp.model.domain.events import Fact, subjects

_REPORTS = 24
_NOISE = 1e-5


def broken_under_tracking(
    day: Day, settings: dict[str, Any], kind: type[Dispatcher] = Dispatcher
) -> Iterator[str]:
    dispatcher = kind(known_at_dawn(day), day.forecast, tracking=True, **settings)
    return broken_while_driving(dispatcher, day, settings["seed"], corrected=0.3)


def broken_while_driving(
    dispatcher: Dispatcher, day: Day, seed: int, corrected: float = 0.0
) -> Iterator[str]:
    rng, happenings, on_the_way = Random(f"drivers {seed}"), timeline(day), []
    reports, desk = 0, Random(f"corrections {seed}")
    while happenings or on_the_way or reports < _REPORTS:
        before = dispatcher.result()
        fact = _random_fact(rng, dispatcher) if reports < _REPORTS else None
        if happenings and (fact is None or _time_of(happenings[0]) <= fact.time):
            news = happenings.pop(0)
            yield from _told(dispatcher, news, day)
        else:
            on_the_way += [fact] * rng.choice([0, 1, 1, 1, 1, 2]) if fact else []
            reports += 1
            if not on_the_way or (fact and rng.random() < 0.25):
                continue
            news = on_the_way.pop(rng.choice([0, -1]))
            if isinstance(news, Done) and news.warehouse and desk.random() < corrected:
                parcels = [o.id for o in dispatcher.problem.orders if o.supply == "warehouse"]
                news = replace(news, orders=[id_ for id_ in parcels if desk.random() < 0.5])
            _is_taken(dispatcher, news)
        faults = (
            *check(dispatcher.state.as_told(), dispatcher.result()),
            *_lost(before, dispatcher),
        )
        yield from (f"with tracking, after {news}: {fault}" for fault in faults)
        while standing_reports(dispatcher.problem.events) and desk.random() < corrected:
            yield from _undone(dispatcher, desk)


def _is_taken(dispatcher: Dispatcher, fact: Fact) -> bool:
    try:
        dispatcher.report(fact)
    except InputError as error:
        if "no road leads" not in str(error):
            raise
        return False
    return True


def _undone(dispatcher: Dispatcher, rng: Random) -> Iterator[str]:
    """An undo takes back one report, and no delivery of another order that was reported."""
    reports, before = standing_reports(dispatcher.problem.events), dispatcher.result()
    report = rng.choice([reports[-1], rng.choice(reports)])
    undo = Undo(dispatcher.time, **subjects(report))
    if _is_taken(dispatcher, undo):
        faults = (
            *check(dispatcher.state.as_told(), dispatcher.result()),
            *_lost(before, dispatcher, but=undo.order),
        )
        yield from (f"with tracking, after {undo}: {fault}" for fault in faults)


def _time_of(news: Any) -> float:
    subject = news.order if isinstance(news, QuoteRequest) else news
    return subject.placed if isinstance(subject, Order) else subject.time


def _told(dispatcher: Dispatcher, news: Any, day: Day) -> Iterator[str]:
    """A new order is not late when it is accepted, and makes no other late, or later."""
    if isinstance(news, QuoteRequest):
        dispatcher.quote(news.order, news.slots, addresses(news.order, day.problem.network))
    elif not isinstance(news, Order):
        dispatcher.report(news, addresses(news, day.problem.network))
    else:
        dispatcher.advance(_time_of(news))
        before = dispatcher.result().tracking.at_risk
        dispatcher.place(news, addresses(news, day.problem.network))
        for order, late in dispatcher.result().tracking.at_risk.items():
            own = dispatcher.problem.order(order)
            if late > before.get(order, 0) + _NOISE and own.due is None and own.pickup is None:
                yield f"with tracking, {news} makes {order} late by {late}"


def _lost(before: Result, dispatcher: Dispatcher, but: str | None = None) -> Iterator[str]:
    """A delivery that was reported stays as it was, and is on no driver's list."""
    after = dispatcher.result()
    listed = {s.order for v in dispatcher.problem.vehicles for s in dispatcher.next_stops(v.id)}
    for route in before.plan.routes:
        for stop in route.stops[: before.tracking.reported[route.vehicle]]:
            if stop.kind == "order" and stop.order not in (*before.tracking.implied, but):
                now = after.plan.by_order.get(stop.order)
                if not now or (now.vehicle, now.stop.depart) != (route.vehicle, stop.depart):
                    yield f"the report on {stop.order} was taken back"
                if stop.order in listed:
                    yield f"{stop.order} is reported, but still among the next stops"
    for route in after.plan.routes:
        for stop in route.stops[after.tracking.reported[route.vehicle] :]:
            if stop.order and stop.order not in listed:
                yield f"{stop.order} is neither reported nor among the next stops"


def _random_fact(rng: Random, dispatcher: Dispatcher) -> Fact:
    problem, kind = dispatcher.problem, rng.random()
    vehicle = rng.choice(problem.vehicles)
    work = [stop for stop in dispatcher.next_stops(vehicle.id) if stop.order or stop.warehouse]
    now = max(dispatcher.time, min(own.open for own in problem.vehicles))
    stop = work[0] if work and rng.random() < 0.75 else rng.choice(work or [None])
    time = now + (max(stop.depart - now, 0) if stop else 0) * rng.choice(
        [0, 0.5, 0.8, 1, 1, 1.3, 2]
    )
    if kind < 0.3:
        return _random_position(rng, dispatcher, vehicle.id, rng.uniform(now, time))
    if stop is None or kind < 0.36:
        if not problem.orders or (problem.warehouses and rng.random() < 0.3):
            with suppress(IndexError):
                return Done(time, vehicle.id, warehouse=rng.choice(problem.warehouses).id)
        if not problem.orders or rng.random() < 0.7:
            return _random_position(rng, dispatcher, vehicle.id, time)
        fact = Done(time, vehicle.id, rng.choice(problem.orders).id)
    elif stop.warehouse:
        return Done(time, vehicle.id, warehouse=stop.warehouse)
    else:
        fact = Done(time, vehicle.id, stop.order)
        fact = replace(fact, stop=stop.kind) if rng.random() < 0.5 else fact
    if rng.random() < 0.8:
        return fact
    later = time + (time - now) * rng.choice([0, 1])
    retry = rng.choice([None, (later, None), (later, later + 3 * (time - now))])
    return Missed(time, vehicle.id, fact.order, retry)


def _random_position(rng: Random, dispatcher: Dispatcher, vehicle: str, time: float) -> Position:
    here, there = (rng.choice(dispatcher.problem.network.locations) for _ in range(2))
    if rng.random() < 0.4:
        return Position(time, vehicle, here.id)
    share = rng.choice([0, rng.random()])
    x, y = (a + share * (b - a) for a, b in zip(here.point, there.point, strict=True))
    return Position(time, vehicle, x=x, y=y)
