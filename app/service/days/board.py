"""All that the live page shows of a revision, in words, and what its forms start from."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from dsvrp.config import Config
from dsvrp.dynamic.tracking.undo import standing_reports
from dsvrp.instances.native.problem_json import entry_of
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.domain.events import Missed, ShiftChanged, subjects
from dsvrp.model.summary.rows import axes_of, notes_text
from dsvrp.reporting import figures
from dsvrp.reporting.fleet import fleet_rows
from dsvrp.reporting.incidents import Incidents, Loss
from dsvrp.reporting.layout import is_sketch
from dsvrp.reporting.scenes import scene_of
from dsvrp.reporting.sheets.wording import Facts, Wording
from dsvrp.reporting.style import colour
from dsvrp.service.days import outcome
from dsvrp.service.days.answers import order_statuses, status_counts
from dsvrp.service.days.revision import Revision

_LABELS = {"served": "delivered", "failed": "lost"}


def view(id_: str, revision: Revision, config: Config) -> Json:
    day, options = _incidents(revision), revision.options
    problem, scene = day.problem, scene_of(day, config.tiles)
    orders, network = list(_orders(revision, day, scene)), revision.state.problem.network
    return {
        "id": id_,
        "name": problem.name or id_,
        "revision": revision.revision,
        "date": _date(revision),
        "tracking": options.tracking,
        "wallClock": options.wall_clock,
        "clock": figures.slider(problem, _span(day), day.now),
        "counts": Counter(order["label"] for order in orders),
        "scene": scene,
        "orders": orders,
        "vehicles": list(_vehicles(day)),
        "reports": list(_reports(revision)),
        "closing": _closing(revision) if revision.closed else None,
        "form": {
            "axes": None if is_sketch(network) else axes_of(problem),
            "dimensions": problem.dimensions,
            "unit": problem.units.amount,
            "locations": [place.id for place in network.locations],
            "hasGeocoder": bool(config.geocoder) and network.geographic and network.can_grow,
        },
    }


def progress_of(revision: Revision) -> Json:
    """A day's row in the list of days."""
    state, counts = revision.state, status_counts(revision.state)
    implied = sum(len(state.track(id_).implied) for id_ in state.routes)
    return {
        "date": _date(revision),
        "time": Wording(state.problem).time(revision.now),
        "closed": revision.closed,
        "delivered": f"{counts['served'] - implied:,} of {len(state.problem.orders):,}",
        "vehicles": len(state.routes),
    }


def figures_json(revision: Revision) -> str:
    day = _incidents(revision)
    timeline, load = (
        figures.timeline(day, _span(day)),
        figures.load_over_time({"": day}, _span(day)),
    )
    return json.dumps([json.loads(figure.to_json()) for figure in (timeline, load)])


def _incidents(revision: Revision) -> Incidents:
    state, tracks = revision.state, (revision.state.tracks or {}).items()
    return Incidents(
        state.as_told(),
        replace(revision.result(), time=state.time),
        {vehicle: track.position for vehicle, track in tracks if track.position},
        {id_: Loss(time, own, begin) for id_, (own, begin, time) in revision.last_planned.items()},
    )


def _span(day: Incidents) -> figures.Span:
    return figures.span_of([day.result.plan], day.breakdowns.values())


def _date(revision: Revision) -> str:
    midnight = revision.state.problem.units.midnight
    return "" if midnight is None else midnight.date().isoformat()


def _orders(revision: Revision, day: Incidents, scene: Json) -> Iterator[Json]:
    """An unserved order has the vehicle and the time that it had before."""
    state = revision.present
    stops = (s for route in scene["routes"] for s in route["stops"] if s["kind"] == "order")
    facts = {stop["order"]: stop["facts"] for stop in (*stops, *scene["unserved"])}
    for own in order_statuses(state, state.time, state.problem.order_index):
        order, vehicle, begin = state.problem.order(own["order"]), own["vehicle"], own["begin"]
        if own["reason"]:
            _, vehicle, begin = day.loss(order.id, own["reason"])
        is_rejected = state.was_rejected(order.id)
        yield {
            "id": order.id,
            "label": _label(own, is_rejected, facts[order.id]),
            "isOpen": own["status"] not in ("served", "cancelled") and not is_rejected,
            "isPlanned": own["vehicle"] is not None,
            "vehicle": vehicle,
            "begin": begin,
            "late": own["late"],
            "facts": facts[order.id],
            "notes": notes_text(order.notes),
            "entry": entry_of(replace(order, placed=None)),
        }


def _label(status: Json, is_rejected: bool, facts: Facts) -> str:
    """The one thing that a dispatcher most needs to know of an order."""
    name: str = status["status"]
    if status["implied"]:
        return "unconfirmed"
    if status["at_risk"]:
        return "at risk"
    if name in ("planned", "loaded") and "missed" in facts:
        return "retry"
    if name in ("planned", "loaded") and "check the address" in facts:
        return "check address"
    if name == "served" and status["late"]:
        return "delivered late"
    return "unplanned" if name == "rejected" and not is_rejected else _LABELS.get(name, name)


def _vehicles(day: Incidents) -> Iterator[Json]:
    changes = (event for event in day.problem.disruptions if isinstance(event, ShiftChanged))
    ends = {change.vehicle: change.close for change in changes}
    for number, (vehicle, row) in enumerate(
        zip(day.problem.vehicles, fleet_rows(day), strict=True)
    ):
        yield row._asdict() | {
            "colour": colour(number),
            "isBroken": vehicle.id in day.breakdowns,
            "shiftEnd": None if (end := ends.get(vehicle.id, vehicle.close)) == math.inf else end,
            "entry": entry_of(vehicle),
        }


def _reports(revision: Revision) -> Iterator[Json]:
    """Those that stand, the latest first. Each has the fields of the event that takes it back."""
    for report in reversed(standing_reports(revision.state.problem.events)):
        if isinstance(report, Missed):
            what, remark = "missed", report.reason or ""
        else:
            what = (
                "loaded" if report.warehouse else "collected" if report.stop == "pickup" else "done"
            )
            remark = notes_text(report.notes)
        yield {"undo": {"time": report.time, **subjects(report)}, "what": what, "remark": remark}


def _closing(revision: Revision) -> Json:
    """Every order that is left has its coordinates, as the next day may know none of the places."""
    left = outcome.closing((), revision.state)["left"]
    return {"left": left, "actual": list(outcome.actual_rows(revision))}
