"""A plan in the words of a driver or a dispatcher. The sheets and the map both say these."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime

from dsvrp.model.base.validation import Window
from dsvrp.model.domain.amounts import Amount, is_nothing
from dsvrp.model.domain.plan import Reason, Route
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.summary.rows import notes_text
from dsvrp.model.summary.stop_details import Detail, Load, on_duty

Facts = dict[str, str]

# It opens the maps app on Android and iOS, and a page elsewhere.
_NAVIGATION = "https://www.google.com/maps/dir/?api=1&destination={lat:.6f},{lon:.6f}"
_VERBS = {"order": "Deliver", "pickup": "Collect", "warehouse": "Load at"}


def number_text(number: float) -> str:
    return f"{number:,.3f}".rstrip("0").rstrip(".")


def _count_orders(count: int) -> str:
    return "1 order" if count == 1 else f"{count} orders"


class Wording:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._units = problem, problem.units

    def time(self, time: float) -> str:
        """By the clock, to the minute that has begun; `+1` marks the next day."""
        units = self._units
        if not units.clock:
            return units.time_text(time)
        days, minutes = divmod(round(time * 60) // 60, 24 * 60)
        if units.midnight is not None and " " in (text := units.time_text(time)):
            instant = datetime.fromisoformat(text)  # which knows when the clocks change
            days = (instant.date() - units.midnight.date()).days
            minutes = 60 * instant.hour + instant.minute
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f" +{days}" if days > 0 else "")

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
        unit = self._units.amount
        return ", ".join(f"{number_text(n)} {name or unit}".rstrip() for n, name in parts if n)

    def amount(self, *amounts: Amount) -> str:
        return self.load(tuple(map(sum, zip(*map(self._problem.amounts, amounts), strict=True))))

    def title(self, detail: Detail) -> str:
        stop = detail.stop
        if stop.kind == "warehouse" and not stop.orders:
            return f"Unload at {stop.warehouse}"
        if stop.kind in _VERBS:
            return f"{_VERBS[stop.kind]} {stop.order or stop.warehouse}"
        return stop.kind.capitalize()

    def whereabouts(self, detail: Detail) -> tuple[str, str]:
        """Where a stop is, and a link that leads there. A break is wherever the vehicle then is."""
        stop, place = detail.stop, self._problem.network[detail.stop.location]
        if stop.kind == "break":
            return "", ""
        is_named = place.id.rstrip("'") not in (stop.order, stop.warehouse)
        if place.lat is None:
            point = "" if place.x is None else f"{place.x:g}, {place.y:g}"
            return (f"{place.id} ({point})" if point and is_named else point or place.id), ""
        point = f"{place.lat:.5f}, {place.lon:.5f}"
        link = _NAVIGATION.format(lat=place.lat, lon=place.lon)
        return f"{place.id} ({point})" if is_named else point, link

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
        return notes_text(detail.order and detail.order.notes)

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
            "loads": ", ".join(stop.orders),
            "then aboard": self.load(detail.load),
            **(self._particulars(order) if order else {}),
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

    def _particulars(self, order: Order) -> Facts:
        is_named = order.location.rstrip("'") not in self._problem.order_index
        return {
            "at": order.location if is_named else "",
            "placed": "" if order.placed is None else self.time(order.placed),
            "skills": ", ".join(order.skills),
            "notes": notes_text(order.notes),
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
