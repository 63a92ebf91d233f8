"""The shape of a VROOM request. Times are whole seconds, and distances whole metres."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from dsvrp.instances.parsing.documents import Count, Document, Number, validate
from dsvrp.model.base.errors import located
from dsvrp.model.domain.network import require_size
from dsvrp.model.domain.problem import MAX_ORDERS, MAX_VEHICLES


def _in_order(window: list[int]) -> list[int]:
    if window[1] < window[0]:
        raise ValueError(f"the window {window} ends before it starts")
    return window


Whole = Annotated[Count, Field(ge=0)]
Size = Annotated[Count, Field(ge=0, le=10**12)]
Window = Annotated[list[Size], Field(min_length=2, max_length=2), AfterValidator(_in_order)]
Windows = Annotated[list[Window], Field(min_length=1)]
# GeoJSON may have a height after them, which VROOM passes over.
Point = Annotated[list[Number], Field(min_length=2), AfterValidator(lambda point: point[:2])]
Rows = list[list[Annotated[float, Field(strict=True, ge=0, lt=2**32, multiple_of=1)]]]

# Where something is: its row in the matrices and its [lon, lat], either of which may be absent.
Place = tuple[int | None, list[float] | None]


class VroomTask(Document):
    id: Whole
    description: str | None = None
    location: Point | None = None
    location_index: Whole | None = None
    setup: Size = 0
    service: Size = 0
    setup_per_type: dict[str, Size] = {}
    service_per_type: dict[str, Size] = {}
    time_windows: Windows | None = None

    @property
    def place(self) -> Place:
        return self.location_index, self.location


class _Work(Document):
    skills: list[Whole] = []
    priority: Annotated[Count, Field(ge=0, le=100)] = 0


class VroomJob(VroomTask, _Work):
    delivery: list[Size] | None = None
    pickup: list[Size] | None = None
    amount: list[Size] | None = Field(None, description="the old name of delivery")


class Shipment(_Work):
    pickup: VroomTask
    delivery: VroomTask
    amount: list[Size] | None = None


class VroomBreak(Document):
    id: Whole
    description: str | None = None
    time_windows: Windows | None = None
    service: Size = 0
    max_load: list[Size] | None = None


def _by_time(breaks: list[VroomBreak]) -> list[VroomBreak]:
    """VROOM takes them in this order, and not in that of the list."""
    return sorted(breaks, key=lambda rest: min(rest.time_windows or [[0, 0]]))


class Costs(Document):
    fixed: Size = 0
    per_hour: Size = 3600
    per_task_hour: Size = 0
    per_km: Size = 0


class VroomVehicle(Document):
    id: Whole
    description: str | None = None
    profile: str = "car"
    type: str | None = None
    start: Point | None = None
    start_index: Whole | None = None
    end: Point | None = None
    end_index: Whole | None = None
    capacity: list[Size] = []
    costs: Costs = Field(default_factory=Costs)
    skills: list[Whole] = []
    time_window: Window | None = None
    breaks: Annotated[list[VroomBreak], AfterValidator(_by_time)] = []
    speed_factor: Annotated[Number, Field(ge=1e-6, le=5)] = 1.0
    max_tasks: Whole | None = None
    max_travel_time: Size | None = None
    max_distance: Size | None = None
    steps: list[Any] = []

    @property
    def origin(self) -> Place | None:
        return _place_if_given((self.start_index, self.start))

    @property
    def destination(self) -> Place | None:
        return _place_if_given((self.end_index, self.end))

    @property
    def pace(self) -> float:
        """What its driving times are multiplied by. VROOM rounds that to hundredths, halves up."""
        return int(1 / self.speed_factor * 100 + 0.5) / 100


def _place_if_given(place: Place) -> Place | None:
    return None if place == (None, None) else place


class Matrices(Document):
    durations: Rows | None = None
    distances: Rows | None = None
    costs: Rows | None = None


class Options(Document):
    g: bool = Field(default=False, description="asks VROOM's web server for each route's shape")
    c: bool = Field(default=False, description="asks for its plan mode")
    t: Number | None = Field(default=None, description="its threads")
    x: Number | None = Field(default=None, description="its level of exploration")
    limit: Number | None = Field(default=None, alias="l", description="its seconds")


class Request(Document):
    vehicles: Annotated[list[VroomVehicle], Field(min_length=1)]
    jobs: list[VroomJob] = []
    shipments: list[Shipment] = []
    matrices: dict[str, Matrices] = {}
    matrix: Rows | None = Field(None, description="the old name of matrices.car.durations")
    options: Options = Field(default_factory=Options)

    @property
    def work(self) -> dict[str, VroomJob | Shipment]:
        """The jobs and shipments, by the ids of their orders."""
        jobs: dict[str, VroomJob | Shipment] = {str(job.id): job for job in self.jobs}
        return jobs | {f"{s.pickup.id}-{s.delivery.id}": s for s in self.shipments}

    def tasks(self) -> Iterator[tuple[str, VroomTask]]:
        """Each job, pickup and delivery, with the word for its type."""
        entries: list[VroomJob | Shipment] = [*self.jobs, *self.shipments]
        for work in entries:
            yield from tasks_of(work).items()


def tasks_of(work: VroomJob | Shipment) -> dict[str, VroomTask]:
    if isinstance(work, VroomJob):
        return {"job": work}
    return {"pickup": work.pickup, "delivery": work.delivery}


def is_request(document: Any) -> bool:
    return (
        isinstance(document, dict)
        and "locations" not in document
        and ("jobs" in document or "shipments" in document)
    )


def request_of(document: dict[str, Any]) -> Request:
    limits = {"jobs": MAX_ORDERS, "shipments": MAX_ORDERS, "vehicles": MAX_VEHICLES}
    with located("as a VROOM request"):
        for key, limit in limits.items():
            if isinstance(document.get(key), list):
                require_size(key, len(document[key]), limit)
        return validate(Request, document)
