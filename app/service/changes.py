"""What each request does to a day, and when it takes effect.

Each function gets the day's record for its options alone: by its turn, the state may have moved on.
"""

from dataclasses import replace

from dsvrp.dynamic.dispatcher import Dispatcher
from dsvrp.instances.documents import Json
from dsvrp.instances.problem_json import event_of, slots_of
from dsvrp.instances.result_json import quote_to_json, unserved_to_json
from dsvrp.instances.schema import DisruptionEntry
from dsvrp.model.errors import require_number
from dsvrp.model.events import checked_slots
from dsvrp.model.result import Quote
from dsvrp.service import messages
from dsvrp.service.answers import delivery_of
from dsvrp.service.errors import ConflictError
from dsvrp.service.journal import Change, require_room
from dsvrp.service.records import Record
from dsvrp.service.times import by_the_clock, hours_of


def order(day: Record, entry: messages.NewOrder) -> Change:
    new, locations = entry.parts()

    def place(dispatcher: Dispatcher) -> Json:
        problem = dispatcher.problem
        if new.id in problem.order_index:
            raise ConflictError(f"order {new.id!r} is one of those that the day opened with")
        require_room(problem, sum(place.id not in problem.network for place in locations), 1)
        placed = _in_effect(day, dispatcher, new.placed)
        decision = dispatcher.place(replace(new, placed=placed), locations)
        vehicle, stop = delivery_of(dispatcher.state, new.id)
        begin, reason = stop and stop.begin, dispatcher.state.unserved.get(new.id)
        clock = by_the_clock(problem.units, time=decision.time, begin=begin)
        return decision._asdict() | {"vehicle": vehicle, "begin": begin, "reason": reason} | clock

    return Change("order", place, {"order": new.id}, (f"order {new.id!r}", entry.given()))


def event(day: Record, entry: DisruptionEntry) -> Change:
    told = event_of(entry)

    def report(dispatcher: Dispatcher) -> Json:
        time = _in_effect(day, dispatcher, told.time)
        lost = dispatcher.report(replace(told, time=time))
        clock = by_the_clock(dispatcher.problem.units, time=time)
        return {"time": time, **clock, "unserved": list(map(unserved_to_json, lost))}

    about = {key: getattr(told, key) for key in ("order", "vehicle") if hasattr(told, key)}
    return Change(entry.kind, report, about, (entry.model_dump_json(), {}))


def quote(day: Record, question: messages.Question) -> Change:
    (asked, locations), slots = question.order.parts(), slots_of(question.slots)

    def answer(dispatcher: Dispatcher) -> Json:
        problem, dated = dispatcher.problem, asked.placed
        if dated is not None and dated > hours_of(problem.vehicles)[1]:
            checked_slots(slots)
            offer = Quote(asked.id, dated, ())
        else:
            placed = _in_effect(day, dispatcher, None if day.options.is_live else dated)
            offer = dispatcher.quote(replace(asked, placed=placed), slots, locations)
        return quote_to_json(offer) | by_the_clock(problem.units, time=offer.time)

    return Change("quote", answer, {"order": asked.id})


def clock(day: Record, time: float) -> Change:
    require_number("time", time)

    def advance(dispatcher: Dispatcher) -> Json:
        dispatcher.advance(now := _in_effect(day, dispatcher, time))
        return {"time": now} | by_the_clock(dispatcher.problem.units, time=now)

    return Change("clock", advance)


def _in_effect(day: Record, dispatcher: Dispatcher, dated: float | None) -> float:
    """When a message takes effect. None moves a wall clock, and none is late on a live day."""
    if day.options.wall_clock:
        return max(day.clock.now(), dispatcher.time)
    if dated is None:
        return dispatcher.time
    return max(dated, dispatcher.time) if day.options.tracking else dated
