"""What each request does to a day, and when it takes effect.

Each function gets the day's record for its options alone: by its turn, the state may have moved on.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from dsvrp.dynamic.dispatch.dispatcher import DayEngine
from dsvrp.dynamic.dispatch.refusals import Refused, refusal_text
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.instances.native.problem_json import entry_of, event_of, slots_of
from dsvrp.instances.native.result_json import quote_to_json, unserved_to_json
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.base.errors import located, require_number
from dsvrp.model.domain.events import (
    Cancel,
    Event,
    Fact,
    Move,
    OrderChanged,
    Position,
    Undo,
    VehicleAdded,
    checked_slots,
    subjects,
)
from dsvrp.model.domain.network import Location, Network
from dsvrp.model.domain.plan import Plan, Reason
from dsvrp.model.domain.problem import Order
from dsvrp.model.result import Decision, Quote
from dsvrp.service.days import messages
from dsvrp.service.days.addresses import Found, parts_of
from dsvrp.service.days.answers import at_risk, delivery_of, progress
from dsvrp.service.days.errors import ConflictError
from dsvrp.service.days.live_day import Batch, Change, require_room
from dsvrp.service.days.outcome import closing
from dsvrp.service.days.repeats import superseded
from dsvrp.service.days.revision import Revision
from dsvrp.service.days.times import by_the_clock, hours_of
from dsvrp.service.storage.subjects import event_subject

_Parts = tuple[Order, list[Location]]


def order(day: Revision, entry: messages.NewOrder, found: Found) -> Change:
    parts = parts_of(day, entry, found)
    return Change(
        "order", lambda own: _place_orders(day, own, [parts])[0], {"order": entry.id}, _once(entry)
    )


def orders(day: Revision, entries: Sequence[messages.NewOrder], found: Found) -> Batch:
    parts = []
    for number, entry in enumerate(entries):
        with located(f"[{number}]"):
            parts.append(parts_of(day, entry, found))

    def change(numbers: Sequence[int]) -> Change:
        about = {"orders": [entries[number].id for number in numbers]}
        return Change(
            "order", lambda own: _place_orders(day, own, [parts[n] for n in numbers]), about
        )

    return Batch(list(map(_once, entries)), change)


def _once(entry: messages.NewOrder) -> tuple[str, Json]:
    return f"order {entry.id!r}", entry.given_fields()


def _place_orders(day: Revision, dispatcher: DayEngine, parts: Sequence[_Parts]) -> list[Json]:
    problem, new = dispatcher.problem, [own for own, _ in parts]
    if known := [own.id for own in new if own.id in problem.order_index]:
        raise ConflictError(f"order {known[0]!r} is one of those that the day opened with")
    locations = [place for _, places in parts for place in places]
    require_room(problem, len({p.id for p in locations if p.id not in problem.network}), len(new))
    if day.options.is_live:
        dated = max((own.placed for own in new if own.placed is not None), default=None)
        now = _in_effect(day, dispatcher, dated)
        new = [replace(own, placed=now) for own in new]
    decisions = dispatcher.place_all(new, locations)
    return [_answer(dispatcher.state, decision) for decision in decisions]


def _answer(state: DayState, decision: Decision) -> Json:
    vehicle, stop = delivery_of(state, decision.order)
    begin, reason = stop and stop.begin, decision.reason or state.unserved.get(decision.order)
    clock = by_the_clock(state.problem.units, time=decision.time, begin=begin)
    answer = decision._asdict() | {"vehicle": vehicle, "begin": begin, "reason": reason} | clock
    answer |= _doubt(state.problem.order(decision.order), state.problem.network)
    return answer | _refusal(reason) if reason else answer


def _doubt(order: Order, network: Network, new: Sequence[Location] = ()) -> Json:
    """What may be wrong with the matches of its addresses. The network may lack the `new` ones."""
    ids = (order.location, order.pickup and order.pickup.location) if not order.unlocated else ()
    places = {place.id: place for place in new} | {i: network[i] for i in ids if i and i in network}
    doubts = [f"{place.id}: {place.doubt}" for place in places.values() if place.doubt]
    return {"doubt": "; ".join(doubts)} if doubts else {}


def _refusal(reason: str) -> Json:
    return {"reason": reason, "detail": refusal_text(reason)}


def event(
    day: Revision,
    entry: messages.AnyEvent,
    found: Found | None = None,
    *,
    moves_clock: bool = True,
    dry_run: bool = False,
) -> Change:
    """A position needs no record of its own to be repeatable: only a later one counts."""
    told: Event
    if isinstance(entry, messages.NewChange):
        with located("order"):
            changed, locations = parts_of(day, entry.order, found or {})
        told = OrderChanged(entry.time, changed)
    else:
        told, locations = event_of(entry), []
    is_priced = dry_run or isinstance(told, Move)

    def report(dispatcher: DayEngine) -> Json:
        before = dispatcher.state
        time = _in_effect(day, dispatcher, told.time if moves_clock else None)
        timed = replace(told, time=min(told.time, time) if isinstance(told, Fact) else time)
        timed, places = _admit_event(before, timed, locations)
        if is_priced and not isinstance(told, Fact):  # what time alone does is not its cost
            dispatcher.advance(time)
        old = dispatcher.result().plan if is_priced else None
        lost = () if _is_stale(before, timed) else dispatcher.report(timed, places)
        answer = _event_answer(before, dispatcher.state, timed)
        answer["unserved"] = list(map(unserved_to_json, lost))
        return answer if old is None else answer | _difference(old, dispatcher.result().plan)

    if isinstance(told, Position):
        return Change(entry.kind, report, subjects(told), dry_run=dry_run)
    once = event_subject(entry.model_dump(mode="json")), dict[str, str]()
    forgets = partial(superseded, entry.kind, told)
    return Change(entry.kind, report, subjects(told), once, forgets, dry_run)


def _difference(old: Plan, new: Plan) -> Json:
    kept = ((id_, own.vehicle) for id_, own in new.by_order.items() if id_ in old.by_order)
    return {
        "cost_change": round(new.cost - old.cost, 9),
        "reassigned": {id_: own for id_, own in kept if own != old.by_order[id_].vehicle},
    }


def _event_answer(before: DayState, state: DayState, told: Event) -> Json:
    answer = {"time": state.time, **by_the_clock(state.problem.units, time=state.time)}
    if state.tracks:
        own = [told.vehicle] if isinstance(told, Fact) else state.routes
        answer["at_risk"] = at_risk(state, {*own, *state.rerouted_since(before)})
        answer["searched"] = state.steps > before.steps
    if len(state.changes) > len(before.changes):
        answer |= _answer(state, state.changes[-1]._replace(time=state.time))
    if isinstance(told, OrderChanged):
        old, new = (entry_of(own.problem.order(told.order.id), True) for own in (before, state))
        pairs = {key: {"from": old[key], "to": new[key]} for key in old}
        answer["changed"] = {key: own for key, own in pairs.items() if own["from"] != own["to"]}
    if isinstance(told, Cancel):
        answer["accepted"] = state.unserved.get(told.order) is Reason.CANCELLED
        if not answer["accepted"]:
            answer |= _refusal(Refused.ALREADY_SERVED)
    if isinstance(told, Undo):
        answer["accepted"] = True
        if told.order is not None:
            answer["status"] = progress(state)[told.order]
    return answer


def _is_stale(state: DayState, told: Event) -> bool:
    last = state.track(told.vehicle).position if isinstance(told, Position) else None
    return last is not None and told.time <= last.time


def _admit_event(
    state: DayState, told: Event, places: list[Location]
) -> tuple[Event, list[Location]]:
    """Refuse what the day has no room for. An order that has moved gets a new location."""
    problem = state.problem
    if isinstance(told, VehicleAdded):
        if told.vehicle.id in problem.vehicle_index:
            raise ConflictError(f"vehicle {told.vehicle.id!r} is in the fleet already")
        require_room(problem, vehicles=1)
    if isinstance(told, OrderChanged):
        changed, places = messages.with_free_names(told.order, places, problem.network)
        require_room(problem, sum(place.id not in problem.network for place in places))
        told = replace(told, order=changed)
    return told, places


def quote(day: Revision, question: messages.Question, found: Found) -> Change:
    (asked, locations), slots = parts_of(day, question.order, found), slots_of(question.slots)

    def answer(dispatcher: DayEngine) -> Json:
        problem, dated = dispatcher.problem, asked.placed
        if dated is not None and dated > hours_of(problem)[1]:
            checked_slots(slots)
            offer = Quote(asked.id, dated, ())
        else:
            placed = _in_effect(day, dispatcher, None if day.options.is_live else dated)
            offer = dispatcher.quote(replace(asked, placed=placed), slots, locations)
        doubt = _doubt(asked, problem.network, locations)
        return quote_to_json(offer) | by_the_clock(problem.units, time=offer.time) | doubt

    return Change("quote", answer, {"order": asked.id})


def clock(day: Revision, time: float) -> Change:
    require_number("time", time)

    def advance(dispatcher: DayEngine) -> Json:
        dispatcher.advance(now := _in_effect(day, dispatcher, time))
        return {"time": now} | by_the_clock(dispatcher.problem.units, time=now)

    return Change("clock", advance)


def close(day: Revision) -> Change:
    def answer(dispatcher: DayEngine) -> Json:
        if day.options.wall_clock:
            dispatcher.advance(_in_effect(day, dispatcher, None))
        return closing(day.opening.problem.network, dispatcher.state)

    return Change("close", answer, once=("the close", {}), amend=partial(replace, closed=True))


def revoke_link(vehicle: str) -> Change:
    def revoke(day: Revision) -> Revision:
        return replace(day, revoked={**day.revoked, vehicle: day.revoked.get(vehicle, 0) + 1})

    answer = {"vehicle": vehicle, "revoked": True}
    return Change("link", lambda _: answer, {"vehicle": vehicle}, amend=revoke)


def _in_effect(day: Revision, dispatcher: DayEngine, dated: float | None) -> float:
    """When a message takes effect. None moves a wall clock, and none is late on a live day."""
    if day.options.wall_clock:
        return max(day.clock.now(), dispatcher.time)
    if dated is None:
        return dispatcher.time
    return max(dated, dispatcher.time) if day.options.tracking else dated
