"""The cards of a day with tracking: which orders are at risk, and where each vehicle is."""

from collections.abc import Mapping

from dsvrp.model.domain.events import Position
from dsvrp.model.domain.plan import Route
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, Tracking
from dsvrp.model.summary.rows import notes_text
from dsvrp.model.summary.stop_details import Detail, details
from dsvrp.reporting import markup
from dsvrp.reporting.sheets.wording import Wording


def risk_card(problem: Problem, result: Result, tracking: Tracking) -> str:
    words, rows = Wording(problem), []
    for id_, late in sorted(tracking.at_risk.items(), key=lambda entry: -entry[1]):
        if delivery := result.plan.by_order.get(id_):
            times = words.time(delivery.stop.begin), words.duration(late)
            rows.append((id_, delivery.vehicle, *times, notes_text(problem.order(id_).notes)))
    width = 5 if any(row[-1] for row in rows) else 4
    header = ("order", "vehicle", "expected", "late by", "notes")[:width]
    table = markup.table(header, (row[:width] for row in rows), numeric=False)
    return markup.card(f"Orders at risk: {len(rows)}", table if rows else markup.remark("None."))


def fleet_card(
    problem: Problem, result: Result, positions: Mapping[str, Position], links: Mapping[str, str]
) -> str:
    words, tracking, rows = Wording(problem), result.tracking, []
    assert tracking is not None
    for vehicle in problem.vehicles:
        route = result.plan.by_vehicle.get(vehicle.id, Route(vehicle.id, ()))
        own, reported = (
            details(problem, route) if route.stops else [],
            tracking.reported.get(vehicle.id, 1),
        )
        made = sum(detail.stop.kind == "order" for detail in own[:reported])
        heard = [detail.stop.depart for detail in own[1:reported][-1:]]
        heard += [positions[vehicle.id].time] if vehicle.id in positions else []
        rows.append(
            (
                markup.Anchor(vehicle.id, links[vehicle.id]) if vehicle.id in links else vehicle.id,
                f"{made} of {len(route.orders)}",
                _next(words, own[reported:])
                + ", past its limits" * (vehicle.id in tracking.overrun),
                words.time(max(heard)) if heard else "not yet",
            )
        )
    table = markup.table(("vehicle", "delivered", "next", "last heard"), rows, numeric=False)
    note = "A vehicle's name links to its driver's page." * bool(links)
    return markup.card("Fleet", table, note)


def _next(words: Wording, ahead: list[Detail]) -> str:
    work = next((detail for detail in ahead if detail.number is not None), None)
    return "no stop" if work is None else f"{words.title(work)}, {words.time(work.stop.begin)}"
