"""A plan in the words of a driver or a dispatcher. The sheets and the map both say these.

Each piece of a user's text in them is isolated, so that it reads as typed in any script.
"""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from dsvrp.model.base.validation import Window
from dsvrp.model.domain.amounts import Amount, is_nothing
from dsvrp.model.domain.plan import Reason, Route, Stop
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.domain.units import Units
from dsvrp.model.summary.rows import notes_text
from dsvrp.model.summary.stop_details import Detail, Load, on_duty
from dsvrp.reporting.directions import isolate

Facts = dict[str, str]

# It opens the maps app on Android and iOS, and a page elsewhere.
_NAVIGATION = "https://www.google.com/maps/dir/?api=1&destination={lat:.6f},{lon:.6f}"
_VERBS = {"order": "Deliver", "pickup": "Collect", "warehouse": "Load at"}
_ADDRESSES = {"order": "address", "pickup": "pickup address"}  # their keys in an order's notes
_DAY = 24 * 60
_CHANGE_STEP, _CHANGES_WITHIN = 15, 31 * _DAY  # clocks change on a quarter of an hour


def number_text(number: float) -> str:
    return f"{number:,.3f}".rstrip("0").rstrip(".")


def wall_minutes(units: Units, time: float) -> int:
    """The whole minutes since the day began, by a clock that is set forward and back."""
    if units.midnight is None or " " not in (text := units.time_text(time)):
        return round(time * 60) // 60
    instant = datetime.fromisoformat(text)
    return _DAY * (instant.date() - units.midnight.date()).days + 60 * instant.hour + instant.minute


def clock_text(units: Units, time: float) -> str:
    days, minutes = divmod(wall_minutes(units, time), _DAY)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" +{days}" if days > 0 else "")


def without_addresses(notes: Any) -> Any:
    """Those stand with their stops."""
    if not isinstance(notes, dict):
        return notes
    return {key: own for key, own in notes.items() if key not in _ADDRESSES.values()}


def _count_orders(count: int) -> str:
    return "1 order" if count == 1 else f"{count} orders"


class Wording:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._units = problem, problem.units

    def time(self, time: float) -> str:
        """By the clock, to the minute that has begun; `+1` marks the next day."""
        if not self._units.clock:
            return self._units.time_text(time)
        return clock_text(self._units, time)

    def clock_changes(self, first: float, last: float) -> list[tuple[int, int]]:
        """From which times on the clock is how many minutes ahead of those that have passed."""
        start, changes = int(first // _CHANGE_STEP) * _CHANGE_STEP, [(0, 0)]
        for time in range(start, int(min(last, first + _CHANGES_WITHIN)) + 1, _CHANGE_STEP):
            if (ahead := wall_minutes(self._units, time) - time) != changes[-1][1]:
                changes.append((time, ahead))
        return changes[1:]

    def day(self, stops: Iterable[Stop] = ()) -> str:
        """Its name and its date, with the later dates on which these stops lie."""
        parts = {isolate(self._problem.name): None}
        if self._units.midnight is not None:
            for time in (0, *(stop.begin for stop in stops)):
                later, date = self.time(time).partition(" ")[2], self._units.time_text(time)[:10]
                parts[f"{later} is {date}" if later else date] = None
        return ", ".join(filter(None, parts))

    def span(self, begin: float, end: float) -> str:
        first, last = self.time(begin), self.time(end)
        return first if first == last else f"{first}–{last}"

    def duration(self, length: float) -> str:
        if not self._units.clock:
            return self._units.time_text(length)
        hours, minutes = divmod(round(length), 60)
        if hours:
            return f"{hours} h {minutes:02} min"
        return f"{minutes} min" if minutes or not length else "under 1 min"

    def distance(self, distance: float) -> str:
        return f"{distance:,.1f} {self._units.distance}".rstrip()

    def load(self, load: Load) -> str:
        """Nothing is an empty text."""
        parts = zip(load, self._problem.dimensions, strict=True)
        texts = (
            f"{number_text(n)} {isolate(name or self._units.amount)}" for n, name in parts if n
        )
        return ", ".join(map(str.rstrip, texts))

    def amount(self, *amounts: Amount) -> str:
        return self.load(tuple(map(sum, zip(*map(self._problem.amounts, amounts), strict=True))))

    def title(self, detail: Detail) -> str:
        stop = detail.stop
        subject = isolate(stop.order or stop.warehouse or "")
        if stop.kind == "warehouse" and not stop.orders:
            return f"Unload at {subject}"
        return f"{_VERBS[stop.kind]} {subject}" if stop.kind in _VERBS else stop.kind.capitalize()

    def place_name(self, location: str) -> str:
        """Nothing for a place that a table gave no name, and so has that of a row at it."""
        if location in self._unnamed and self._problem.network[location].point is not None:
            return ""
        return isolate(location)

    def address(self, order: Order, kind: str = "order") -> str:
        """Of its door, or of its pickup: the name of the place, and any address in its notes."""
        location = order.pickup.location if kind == "pickup" and order.pickup else order.location
        name = self.place_name(location)
        if lacks := order.unlocated:  # the location only stands in
            name = isolate(lacks.location or lacks.pickup or "")
        noted = order.notes.get(_ADDRESSES[kind]) if isinstance(order.notes, dict) else None
        return ", ".join(filter(None, (name, self.notes_text(noted))))

    def whereabouts(self, detail: Detail) -> tuple[str, str]:
        """Where a stop is, and a link that leads there. A break is wherever the vehicle then is."""
        stop, place = detail.stop, self._problem.network[detail.stop.location]
        if stop.kind == "break":
            return "", ""
        name = self.address(detail.order, stop.kind) if detail.order else self.place_name(place.id)
        if place.point is None:
            return name, ""
        point, link = f"{place.point[0]:g}, {place.point[1]:g}", ""
        if place.lat is not None:
            point = f"{place.lat:.5f}, {place.lon:.5f}"
            link = _NAVIGATION.format(lat=place.lat, lon=place.lon)
        is_said = not name or place.id.rstrip("'") == stop.warehouse
        return point if is_said else f"{name} ({point})", link

    def when(self, detail: Detail) -> str:
        """The time that matters at this kind of stop."""
        stop = detail.stop
        if stop.kind in ("start", "end"):
            return self.time(stop.depart if stop.kind == "start" else stop.arrive)
        if stop.kind == "wait":
            return self.span(stop.arrive, stop.depart)
        return self.span(stop.begin, detail.finish)

    def windows(self, detail: Detail) -> str:
        """When the work of a stop may begin."""
        stop, order = detail.stop, detail.order
        if order is not None and stop.kind == "order":
            return self._own_windows(order)
        place = (
            self._problem.warehouse(stop.warehouse) if stop.warehouse else order and order.pickup
        )
        return self._windows([(place.open, place.close)]) if place else ""

    def goods(self, detail: Detail) -> str:
        """What changes hands."""
        stop, order = detail.stop, detail.order
        if order is not None:
            parts = [self.amount(order.demand)]
            if stop.kind == "order" and not is_nothing(order.returns):
                parts.append(f"take back {self.amount(order.returns)}")
        else:
            returns = self.load(detail.unloaded)
            loaded = self.total(map(self._problem.order, stop.orders))
            parts = [returns and f"unload {returns} of returns", loaded]
        return "; ".join(filter(None, parts))

    def notes(self, detail: Detail) -> str:
        """A line for each heading, and one for a doubt about the place."""
        notes = without_addresses(detail.order and detail.order.notes)
        lines = [notes]
        if isinstance(notes, dict):
            lines = [own if key == "notes" else {key: own} for key, own in notes.items()]
        if detail.number and (doubt := self._problem.network[detail.stop.location].doubt):
            lines.append({"check the address": doubt})
        return "\n".join(filter(None, map(self.notes_text, lines)))

    @staticmethod
    def notes_text(notes: Any) -> str:
        return notes_text(notes, isolate)

    def total(self, orders: Iterable[Order]) -> str:
        if not (demands := [order.demand for order in orders]):
            return ""
        count, amount = _count_orders(len(demands)), self.amount(*demands)
        return f"{count} ({amount})" if amount else count

    def remarks(self, detail: Detail) -> str:
        """What the times alone would hide: a wait before or after the work, and lateness."""
        stop, parts = detail.stop, []
        if detail.number is not None:
            if self.time(stop.arrive) != self.time(stop.begin):
                parts.append(f"arrive {self.time(stop.arrive)}")
            if self.time(stop.depart) != self.time(detail.finish):
                parts.append(f"leave {self.time(stop.depart)}")
        if detail.late:
            parts.append(f"late by {self.duration(detail.late)}")
        return ", ".join(parts)

    def summary(self, route: Route, details: Sequence[Detail]) -> str:
        count, distance = len(route.orders), sum(detail.distance for detail in details)
        since, until = on_duty(self._problem, route)
        return f"{_count_orders(count)}, {self.distance(distance)}, {self.span(since, until)}"

    def stop_facts(self, detail: Detail) -> Facts:
        order, stop = detail.order, detail.stop
        facts = {
            "time": ", ".join(filter(None, (self.when(detail), self.remarks(detail)))),
            "window": self.windows(detail),
            "goods": self.goods(detail),
            "loads": ", ".join(map(isolate, stop.orders)),
            "then aboard": self.load(detail.load),
            **(self._particulars(order, stop.kind) if order else {}),
        }
        return {name: text for name, text in facts.items() if text}

    def unserved_facts(self, order: Order, reason: Reason) -> Facts:
        facts = {
            "reason": f"{reason.text} (proven)" if reason.proven else reason.text,
            "window": self._own_windows(order),
            "goods": self.amount(order.demand),
            **self._particulars(order),
        }
        return {name: text for name, text in facts.items() if text}

    @cached_property
    def _unnamed(self) -> set[str]:
        named_for = [(o.location, o.id) for o in self._problem.orders]
        named_for += [
            (o.pickup.location, f"{o.id} pickup") for o in self._problem.orders if o.pickup
        ]
        for vehicle in self._problem.vehicles:
            for row in (vehicle.id, re.sub(r"-\d+$", "", vehicle.id)):  # a row may have a count
                named_for += [(vehicle.start, row), (vehicle.end or "", f"{row} end")]
        places = {place for place, name in named_for if name in (place, place.rstrip("'"))}
        return places - self._problem.warehouse_index.keys()

    def _particulars(self, order: Order, kind: str = "order") -> Facts:
        return {
            "at": self.address(order, kind),
            "placed": "" if order.placed is None else self.time(order.placed),
            "skills": ", ".join(map(isolate, order.skills)),
            "notes": self.notes_text(without_addresses(order.notes)),
        }

    def _own_windows(self, order: Order) -> str:
        due = "" if order.due is None else f"due {self.time(order.due)}"
        return ", ".join(filter(None, (self._windows(order.spans), due)))

    def _windows(self, windows: Iterable[Window]) -> str:
        def text(open_: float, close: float) -> str:
            if close == math.inf:
                return f"from {self.time(open_)}" if open_ else ""
            return self.span(open_, close) if open_ else f"by {self.time(close)}"

        return " or ".join(text(*window) for window in windows)
