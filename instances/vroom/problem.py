"""A VROOM request as a problem. What our model cannot honour exactly is refused by name."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dsvrp.instances.vroom import request as vroom
from dsvrp.instances.vroom.legs import ANYWHERE, VroomMatrices, legs_of, location_id
from dsvrp.instances.vroom.objective import Objective
from dsvrp.model.base.errors import InputError, UnsupportedError, located
from dsvrp.model.domain.network import Network
from dsvrp.model.domain.problem import Amount, Break, Order, Pickup, Problem, Vehicle
from dsvrp.model.domain.roads import RoadServer
from dsvrp.model.domain.units import Units

_log = logging.getLogger("dsvrp")


@dataclass(frozen=True, repr=False)
class VroomProblem(Problem):
    """A problem that keeps the request which it came from, so that it can be answered in kind."""

    request: vroom.Request = field(kw_only=True, compare=False)
    legs: VroomMatrices = field(kw_only=True, compare=False)


def parse_request(
    document: dict[str, Any],
    name: str = "",
    speed: float | None = None,
    detour: float | None = None,
    roads: RoadServer | None = None,
) -> VroomProblem:
    """Legs for which the request has no matrix come from `roads`, or by `speed` and `detour`."""
    request = vroom.request_of(document)
    if request.options.c:
        raise UnsupportedError("cannot honour options.c, the plan mode; `dsvrp check` tests a plan")
    _require_unique(("vehicle", vehicle.id) for vehicle in request.vehicles)
    _require_unique((kind, task.id) for kind, task in request.tasks())
    legs = legs_of(request, speed, detour, roads)
    objective = Objective(request, legs)
    parts, penalties = _Parts(request), objective.penalties()
    matrices = objective.distances(), legs.matrices["durations"]
    problem = VroomProblem(
        Network(legs.locations, *matrices, speed=speed, detour=detour),
        [parts.vehicle(entry, objective.fields(entry)) for entry in request.vehicles],
        [parts.order(id_, work, penalties.get(id_)) for id_, work in request.work.items()],
        rules=objective.rules(),
        name=name,
        units=Units(objective.unit),
        request=request,
        legs=legs,
    )
    if problem.rules:
        _log.warning(
            "Route rules stand for %s. They slow the search, only the alns backend takes them, "
            "and a problem that is written as JSON lacks them.",
            ", ".join(rule.name for rule in problem.rules),
        )
    if (request.options.t, request.options.x, request.options.limit) != (None, None, None):
        _log.warning(
            "options t, x and l tune VROOM's search, and do not apply; --seconds limits this one."
        )
    if request.options.g and roads is None:
        _log.warning("options.g: the response has a geometry only with --roads.")
    return problem


def _require_unique(ids: Iterable[tuple[str, int]]) -> None:
    for (kind, id_), count in Counter(ids).items():
        if count > 1:
            raise InputError(f"{kind} id {id_} is repeated")


class _Parts:
    """Makes the vehicles and the orders of one request."""

    def __init__(self, request: vroom.Request) -> None:
        self._first = request.vehicles[0]
        self._kinds = {(vehicle.type, frozenset(vehicle.skills)) for vehicle in request.vehicles}
        starts = {location_id(vehicle.origin) for vehicle in request.vehicles if vehicle.origin}
        self._stops_at = Counter([*starts, *(location_id(t.place) for _, t in request.tasks())])

    def vehicle(self, entry: vroom.VroomVehicle, costs_and_limits: dict[str, Any]) -> Vehicle:
        with located(f"vehicle {entry.id}"):
            if entry.steps:
                raise UnsupportedError(
                    "cannot honour steps; to start from a plan, pass a VROOM response as --start"
                )
            capacity = self._amount("capacity", entry.capacity)
            breaks = _breaks(entry.breaks)
        open_, close = entry.time_window or (0, math.inf)
        return Vehicle(
            str(entry.id),
            ANYWHERE if entry.origin is None else location_id(entry.origin),
            capacity if entry.capacity else math.inf,
            end=None if entry.destination is None else location_id(entry.destination),
            open=open_,
            close=close,
            speed_factor=1 / entry.pace,
            skills=list(map(str, entry.skills)),
            breaks=breaks,
            notes=entry.description,
            **costs_and_limits,
        )

    def order(
        self, id_: str, work: vroom.VroomJob | vroom.Shipment, penalty: float | None
    ) -> Order:
        *_, (kind, task) = vroom.tasks_of(work).items()
        if isinstance(work, vroom.VroomJob):
            with located(f"job {work.id}"):
                goods = self._goods(work)
        else:
            with located(f"pickup {work.pickup.id}"):
                goods = {"demand": self._amount("amount", work.amount)}
                goods["pickup"] = self._pickup(work)
        with located(f"{kind} {task.id}"):
            setup, service = self._times(task, work.skills)
        return Order(
            id_,
            location_id(task.place),
            windows=task.time_windows,  # type: ignore[arg-type]
            setup=setup,
            service=service,
            penalty=penalty,
            skills=list(map(str, work.skills)),
            notes=task.description,
            **goods,
        )

    def _goods(self, job: vroom.VroomJob) -> dict[str, Any]:
        key = "amount" if job.delivery is None and job.pickup is None else "delivery"
        if job.amount not in (None, getattr(job, key)):
            raise InputError("VROOM ignores amount beside delivery or pickup; call it delivery")
        return {
            "demand": self._amount(key, getattr(job, key)),
            "returns": self._amount("pickup", job.pickup),
        }

    def _pickup(self, shipment: vroom.Shipment) -> Pickup:
        task, place = shipment.pickup, location_id(shipment.pickup.place)
        setup, service = self._times(task, shipment.skills)
        # With nothing else at its place the setup is always spent, and every backend takes service.
        if self._stops_at[place] <= 1 + (place == location_id(shipment.delivery.place)):
            setup, service = 0, setup + service
        open_, close = _only_window(task.time_windows)
        return Pickup(place, open=open_, close=close, service=service, setup=setup)

    def _times(self, task: vroom.VroomTask, skills: Sequence[int]) -> tuple[int, int]:
        """The setup and the service, which must be the same for all vehicles with these skills."""
        times = []
        for key in ("setup", "service"):
            usual, per_type = getattr(task, key), getattr(task, f"{key}_per_type")
            kinds = self._kinds if per_type else ()
            found = {per_type.get(kind, usual) for kind, own in kinds if own.issuperset(skills)}
            if len(found) > 1:
                raise UnsupportedError(
                    f"cannot honour {key}_per_type that differs among its allowed vehicles"
                )
            times.append(found.pop() if found else usual)
        return times[0], times[1]

    def _amount(self, key: str, numbers: Sequence[int] | None) -> Amount:
        if numbers is not None and len(numbers) != len(self._first.capacity):
            raise InputError(
                f"{key} has {len(numbers)} numbers, but the capacity of vehicle {self._first.id} "
                f"has {len(self._first.capacity)}"
            )
        if not numbers:
            return 0.0
        if len(numbers) == 1:
            return numbers[0]
        return {f"amount[{position}]": number for position, number in enumerate(numbers)}


def _breaks(entries: Sequence[vroom.VroomBreak]) -> list[Break]:
    _require_unique(("break", entry.id) for entry in entries)
    breaks: list[Break] = []
    for entry in entries:
        with located(f"break {entry.id}"):
            if entry.max_load is not None:
                raise UnsupportedError("cannot honour max_load")
            open_, close = _only_window(entry.time_windows)
            if breaks and open_ < breaks[-1].close:
                raise UnsupportedError(
                    "cannot honour time_windows that open before those of the break before it close"
                )
        breaks.append(Break(open_, close, entry.service))
    return breaks


def _only_window(windows: Sequence[Sequence[int]] | None) -> Sequence[float]:
    if windows and len(windows) > 1:
        raise UnsupportedError("cannot honour several time_windows; only jobs and deliveries may")
    return windows[0] if windows else (0, math.inf)
