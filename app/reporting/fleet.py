"""The tables of a day with tracking: which orders are at risk, and where each vehicle is."""

from collections.abc import Iterator, Mapping

from dsvrp.model.domain.events import Position
from dsvrp.model.domain.plan import Route
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, Tracking
from dsvrp.model.summary.rows import notes_text
from dsvrp.model.summary.stop_details import details
from dsvrp.reporting.sheets.wording import Wording


def risk_rows(problem: Problem, result: Result, tracking: Tracking) -> Iterator[tuple[str, ...]]:
    words = Wording(problem)
    for id_, late in sorted(tracking.at_risk.items(), key=lambda entry: -entry[1]):
        if delivery := result.plan.by_order.get(id_):
            times = words.time(delivery.stop.begin), words.duration(late)
            yield id_, delivery.vehicle, *times, notes_text(problem.order(id_).notes)


def fleet_rows(
    problem: Problem, result: Result, tracking: Tracking, positions: Mapping[str, Position]
) -> Iterator[tuple[str, ...]]:
    words = Wording(problem)
    for vehicle in problem.vehicles:
        route = result.plan.by_vehicle.get(vehicle.id, Route(vehicle.id, ()))
        own = details(problem, route) if route.stops else []
        reported = tracking.reported.get(vehicle.id, 1)
        made = sum(detail.stop.kind == "order" for detail in own[:reported])
        heard = [detail.stop.depart for detail in own[1:reported][-1:]]
        heard += [positions[vehicle.id].time] if vehicle.id in positions else []
        work = next((detail for detail in own[reported:] if detail.number is not None), None)
        ahead = "no stop" if work is None else f"{words.title(work)}, {words.time(work.stop.begin)}"
        yield (
            vehicle.id,
            f"{made} of {len(route.orders)}",
            f"{ahead}, past its limits" if vehicle.id in tracking.overrun else ahead,
            words.time(max(heard)) if heard else "not yet",
        )
