"""What a driver's page shows: one vehicle's loads, next stops and last reports, in words."""

from collections.abc import Iterable

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.stops import delivered_orders, is_work, loaded_orders
from dsvrp.dynamic.tracking.eta import update_etas
from dsvrp.dynamic.tracking.next_stops import next_stops
from dsvrp.dynamic.tracking.undo import standing_reports
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.domain.events import Done, Missed
from dsvrp.model.domain.plan import Reason, Stop
from dsvrp.model.domain.problem import Order
from dsvrp.model.summary.stop_details import Detail, details
from dsvrp.reporting.directions import isolate
from dsvrp.reporting.sheets.wording import Wording, without_addresses

_SHOWN = ("window", "goods", "notes")
_LAST_REPORTS = 10  # that the page lists, and can take back
_FATES = {Reason.CANCELLED: "cancelled", Reason.MISSED: "missed"}


class DriverView:
    def __init__(self, state: DayState, vehicle: str, now: float) -> None:
        self._state = state = update_etas(state, [vehicle])
        self._vehicle, self._now = vehicle, now
        self._problem, self._words = state.problem, Wording(state.problem)
        self._own = [d for r in state.used_routes([vehicle]) for d in details(state.problem, r)]
        self._past, self._late = state.past(vehicle), state.at_risk(vehicle)
        self._reports = [r for r in standing_reports(state.problem.events) if r.vehicle == vehicle]
        ahead = set(next_stops(state, vehicle))
        self._ahead = [d for d in self._own[state.track(vehicle).reported :] if d.stop in ahead]
        self._numbers = {d.stop.order: d.number for d in self._ahead if d.stop.kind == "order"}

    def to_json(self, once_planned: Iterable[str], closed: bool) -> Json:
        """`once_planned` are orders that the vehicle is known to have had on its list.

        `unconfirmed` has the deliveries that count as made only because a later one was reported.
        `fates` says why an order has left the list, and `aboard` which goods are to go back.
        """
        state, track = self._state, self._state.track(self._vehicle)
        implied = (d for d in self._own if d.stop.kind == "order" and d.stop.order in track.implied)
        stops = [self._stop(own) for own in self._ahead if self._is_worth_telling(own.stop)]
        aboard = self._undelivered() if closed else self._stranded()
        gone = {*once_planned, *aboard, *delivered_orders(self._past)}.difference(self._numbers)
        work = {
            "load": self._start_load(),
            "stops": stops,
            "unconfirmed": [self._stop(own) | {"time": own.stop.depart} for own in implied],
        }
        return {
            "vehicle": self._vehicle,
            "notes": _labelled(self._problem.vehicle(self._vehicle).notes),
            "time": self._now,
            "clock": self._words.time(self._now),
            "unit": "min" if self._problem.units.clock else "",
            "tracking": bool(state.tracks),
            "geographic": self._problem.network.geographic,
            "closed": closed,
            "broken": self._vehicle in state.broken,
            **({name: [] for name in work} if closed else work),
            "reported": list(map(self._report, self._reports[-_LAST_REPORTS:])),
            "fates": {order: self._fate(order) for order in sorted(gone)},
            "aboard": self._parcels(aboard),
        }

    def _is_worth_telling(self, stop: Stop) -> bool:
        """A plan lets a vehicle drive on to an address that it has dropped. A driver need not."""
        if stop.kind != "wait":
            return True
        lasts = self._words.time(max(stop.arrive, self._now)) != self._words.time(stop.depart)
        return self._vehicle not in self._state.broken and (lasts or self._is_base(stop.location))

    def _is_base(self, location: str) -> bool:
        vehicle = self._problem.vehicle(self._vehicle)
        stores = (own.location for own in self._problem.warehouses)
        return location in (vehicle.start, vehicle.end, *stores)

    def _stop(self, detail: Detail) -> Json:
        stop, words = detail.stop, self._words
        facts, title = words.stop_facts(detail), words.title(detail)
        if stop.kind == "order" and (promised := self._state.promises.get(stop.order or "")):
            facts["window"] = words.span(*promised)
        name, late = stop.order or stop.warehouse or "", self._late.get(stop.order or "")
        has_place = stop.kind != "break" and (stop.kind != "wait" or self._is_base(stop.location))
        order = detail.order
        where = words.address(order, stop.kind) if order else words.place_name(stop.location)
        is_said = not has_place or where in ("", isolate(name))
        place = self._problem.network[stop.location]
        parcels = self._parcels(own for own in stop.orders if self._is_to_load(own))
        return {
            "title": title,
            "verb": title.removesuffix(isolate(name)),
            "name": name,
            "when": words.when(detail),
            "late": late and f"late by {words.duration(late)}",
            "point": [place.lat, place.lon] if has_place and place.lat is not None else None,
            "facts": ({} if is_said else {"place": where})
            | {label: facts[label] for label in _SHOWN if label in facts},
            "notes": _labelled(without_addresses(order and order.notes))
            + _labelled({"check the address": place.doubt if order else None}),
            "parcels": parcels,
            "from_start": order is not None and _is_from_start(order),
            "again": any(isinstance(r, Missed) and r.order == stop.order for r in self._reports),
            **_subject(stop, [parcel["order"] for parcel in parcels]),
        }

    def _is_to_load(self, order: str) -> bool:
        """A loading that has begun by the estimates keeps an order that is cancelled after that."""
        return (order, self._vehicle) not in self._state.stranded

    def _parcels(self, orders: Iterable[str]) -> list[Json]:
        """In the sequence in which they are delivered."""
        numbers, order = self._numbers, self._problem.order
        return [
            {"order": id_, "goods": self._words.amount(order(id_).demand), "stop": numbers.get(id_)}
            for id_ in sorted(orders, key=lambda id_: (numbers.get(id_) or 0, id_))
        ]

    def _start_load(self) -> list[Json]:
        """The goods that are to be aboard from the start, until the vehicle has made a stop."""
        if self._state.track(self._vehicle).reported > 1 or any(map(is_work, self._past)):
            return []
        return self._parcels(own.id for own in self._start_goods())

    def _start_goods(self) -> list[Order]:
        orders = map(self._problem.order, filter(None, self._numbers))
        return [order for order in orders if _is_from_start(order)]

    def _loaded(self) -> set[str]:
        return {order for stop in self._past for order in loaded_orders(stop)}

    def _stranded(self) -> set[str]:
        own = {order for order, vehicle in self._state.stranded if vehicle == self._vehicle}
        own.update(r.order for r in self._reports if r.order and r.order in self._state.unserved)
        loaded, order = self._loaded(), self._problem.order
        return {id_ for id_ in own if id_ in loaded or _is_from_start(order(id_))}

    def _undelivered(self) -> set[str]:
        from_start = () if self._start_load() else (own.id for own in self._start_goods())
        aboard = self._loaded().union(from_start, self._stranded())
        return aboard.difference(delivered_orders(self._past))

    def _fate(self, order: str) -> str:
        if (reason := self._state.unserved.get(order)) is not None:
            return _FATES.get(reason, "dropped")
        return "served" if order in delivered_orders(self._past) else "moved"

    def _report(self, report: Done | Missed) -> Json:
        """With its stop, so that a page without a connection can list that again after an undo."""
        if isinstance(report, Done) and report.warehouse is not None:
            order, stop = None, self._loading(report, report.warehouse)
        else:
            order = self._problem.order(report.order or "")
            stop = self._order_stop(report, order)
        nothing = (0.0,) * len(self._problem.dimensions)
        told = self._stop(Detail(stop, None, order, 0.0, report.time, 0.0, nothing, nothing))
        about = {"clock": self._words.time(report.time), "time": report.time, "stop": told}
        if isinstance(report, Done):
            return about | {"outcome": "done", "words": Wording.notes_text(report.notes)}
        is_final = self._state.unserved.get(report.order) is Reason.MISSED
        outcome = "missed" if report.retry is None else "no_retry" if is_final else "retry"
        return about | {"outcome": outcome, "words": isolate(report.reason or "")}

    def _order_stop(self, report: Done | Missed, order: Order) -> Stop:
        times = (report.time,) * 3
        collected = [stop.depart for stop in self._past if order.id in loaded_orders(stop)]
        if isinstance(report, Missed):
            is_at_door = any(time <= report.time for time in collected)
        else:
            is_later = any(time < report.time for time in collected)
            is_at_door = report.stop == "order" or (report.stop is None and is_later)
        if order.pickup is None or is_at_door:
            return Stop("order", order.location, *times, order.id)
        return Stop("pickup", order.pickup.location, *times, order.id)

    def _loading(self, report: Done, warehouse: str) -> Stop:
        calls = (s for s in self._past if s.warehouse == warehouse and s.depart == report.time)
        loaded = report.orders or [order for call in calls for order in call.orders]
        place, times = self._problem.warehouse(warehouse).location, (report.time,) * 3
        return Stop("warehouse", place, *times, None, warehouse, tuple(loaded))


def _is_from_start(order: Order) -> bool:
    return order.supply in ("depot", "aboard")


def _labelled(notes: object) -> list[tuple[str, str]]:
    pieces = notes.items() if isinstance(notes, dict) else [("notes", notes)]
    return [(str(label), text) for label, own in pieces if (text := Wording.notes_text(own))]


def _subject(stop: Stop, parcels: list[str]) -> Json:
    """The fields that name this stop in a report, if it takes one."""
    if stop.warehouse is not None:
        return {"subject": {"warehouse": stop.warehouse, "orders": parcels}}
    return {} if stop.order is None else {"subject": {"order": stop.order, "stop": stop.kind}}
