"""A request's places, and the seconds, metres and custom costs between them."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dsvrp.instances.vroom.request import Matrices, Place, Request, Rows
from dsvrp.model.base.errors import InputError, UnsupportedError, located, suggestion
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import DEFAULT_DETOUR, DEFAULT_SPEED_KMH, Location, Network
from dsvrp.model.domain.roads import RoadServer, require_on_earth

ANYWHERE = "anywhere"  # the start of a vehicle that has none: every place is next door


@dataclass(frozen=True, eq=False)
class VroomMatrices:
    """The places in use, and by VROOM's name each matrix between them that is given or needed."""

    locations: Sequence[Location]
    rows: dict[str, int]
    matrices: dict[str, Matrix]

    def along(self, measure: str, places: Sequence[str]) -> float:
        """The sum of one matrix over a route."""
        leg = self.matrices[measure].item
        return sum(leg(*pair) for pair in pairwise(map(self.rows.__getitem__, places)))


def location_id(place: Place) -> str:
    index, point = place
    return ",".join(map(str, point or ())) if index is None else str(index)


def legs_of(
    request: Request, speed: float | None, detour: float | None, roads: RoadServer | None = None
) -> VroomMatrices:
    """What the request's matrices lack comes from `roads`, or from straight lines and a warning."""
    profile, given = _profile(request)
    places = _places(request, indexed=any(rows is not None for _, rows in given))
    locations = _locations(places)
    matrices = {}
    for measure, rows in given:
        if rows is not None:
            with located(f"matrices.{profile}.{measure}"):
                matrices[measure] = _cut_out(rows, request, places)
    uses_metres = not matrices or any(
        (vehicle.costs.per_km and "costs" not in matrices) or vehicle.max_distance is not None
        for vehicle in request.vehicles
    )
    needed = ("durations", "distances") if uses_metres else ("durations",)
    missing = [measure for measure in needed if measure not in matrices]
    if missing and roads:
        matrices |= _survey(missing, locations, roads)
    elif missing:
        matrices |= _estimate(missing, locations, speed, detour)
    if any(vehicle.origin is None for vehicle in request.vehicles):
        locations.append(Location(ANYWHERE))
        matrices = {measure: _from_anywhere(matrix) for measure, matrix in matrices.items()}
    return VroomMatrices(
        locations, {place.id: row for row, place in enumerate(locations)}, matrices
    )


def _profile(request: Request) -> tuple[str, Matrices]:
    """The profile of the first vehicle, and the matrices that the whole fleet shares."""
    given = request.matrices
    if request.matrix is not None:
        if given:
            raise InputError("give matrices, or the older matrix, but not both")
        given = {"car": Matrices(durations=request.matrix)}
    first = request.vehicles[0].profile
    for profile, vehicle in {vehicle.profile: vehicle for vehicle in request.vehicles}.items():
        if given and profile not in given:
            raise InputError(
                f"vehicle {vehicle.id}: matrices has no profile {profile!r}"
                + suggestion(profile, given)
            )
        if profile != first and not (given and given[profile] == given.get(first)):
            raise UnsupportedError(
                f"vehicle {vehicle.id}: cannot honour profile {profile!r} beside {first!r}: the "
                "whole fleet shares one set of matrices, which speed_factor may scale"
            )
    return first, given.get(first, Matrices())


def _uses(request: Request) -> Iterator[tuple[str, str, Place]]:
    """Each mention of a place: whose it is, and under which key."""
    for vehicle in request.vehicles:
        if vehicle.origin is None and vehicle.destination is None:
            raise InputError(f"vehicle {vehicle.id}: give it a start, an end or both")
        for key, place in (("start", vehicle.origin), ("end", vehicle.destination)):
            if place is not None:
                yield f"vehicle {vehicle.id}", key, place
    for kind, task in request.tasks():
        yield f"{kind} {task.id}", "location", task.place


def _places(request: Request, *, indexed: bool) -> dict[str, Place]:
    places: dict[str, Place] = {}
    for owner, key, (index, point) in _uses(request):
        if indexed and index is None:
            raise InputError(f"{owner}: {key}_index is missing, and the matrices need it")
        if not indexed and index is not None:
            raise InputError(f"{owner}: {key}_index is a row of a matrix, but there is none")
        if not indexed and (point is None or not _is_on_earth(point)):
            raise InputError(f"{owner}: {key} must be [lon, lat] in degrees, but is {point}")
        id_ = location_id((index, point))
        if id_ not in places or places[id_][1] is None:
            places[id_] = (index, point)
    return places


def _is_on_earth(point: Sequence[float]) -> bool:
    return abs(point[0]) <= 180 and abs(point[1]) <= 90


def _locations(places: dict[str, Place]) -> list[Location]:
    """Beside a matrix VROOM only echoes coordinates, so some requests give points on a plane."""
    points = {id_: point or (None, None) for id_, (_, point) in places.items()}
    if all(_is_on_earth(point) for _, point in places.values() if point):
        return [Location(id_, lat=lat, lon=lon) for id_, (lon, lat) in points.items()]
    return [Location(id_, x, y) for id_, (x, y) in points.items()]


def _cut_out(rows: Rows, request: Request, places: dict[str, Place]) -> Matrix:
    """The part of a matrix that the request uses."""
    for number, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(f"it has {len(rows)} rows, but row {number} has {len(row)} numbers")
    for owner, key, (index, _) in _uses(request):
        if index is not None and index >= len(rows):
            raise InputError(f"it has {len(rows)} rows, but {owner} has the {key}_index {index}")
    mentions = Counter(place[0] for _, _, place in _uses(request))
    for _, task in request.tasks():
        index = task.location_index
        if index is not None and rows[index][index] and mentions[index] > 1:
            raise UnsupportedError(
                f"cannot honour a leg of {rows[index][index]:g} from the index {index} to itself, "
                "which several stops share; make it 0"
            )
    used = [int(id_) for id_ in places]
    matrix = np.array([rows[index] for index in used], float)[:, used]
    np.fill_diagonal(matrix, 0)
    return matrix


def _survey(
    measures: Sequence[str], locations: Sequence[Location], roads: RoadServer
) -> dict[str, Matrix]:
    require_on_earth(locations)
    kilometres, minutes = roads.legs(locations, locations)
    no_road = np.isinf(kilometres + minutes)
    # Halves go up, as in VROOM. Rounding to tenths first undoes the change of unit.
    found = {"durations": minutes * 60, "distances": kilometres * 1000}
    return {m: np.where(no_road, np.inf, np.floor(found[m].round(1) + 0.5)) for m in measures}


def _estimate(
    measures: Sequence[str],
    locations: Sequence[Location],
    speed: float | None,
    detour: float | None,
) -> dict[str, Matrix]:
    names = " and ".join(measures)
    if unmapped := [location.id for location in locations if location.lat is None]:
        raise InputError(
            f"the vehicles' times, per_km or max_distance need a matrix of {names}, and the index "
            f"{unmapped[0]} has no [lon, lat] to estimate one from"
        )
    lines = Network(locations, speed=speed, detour=detour)
    logging.getLogger("dsvrp").warning(
        "The request has no matrix of %s, and no road is looked up. A leg is taken to be the "
        "straight line times %g, driven at %g km/h; --detour and --speed change that, and "
        "--roads asks an OSRM server.",
        names,
        detour or DEFAULT_DETOUR,
        speed or DEFAULT_SPEED_KMH,
    )
    estimates = {"durations": (lines.durations, 60), "distances": (lines.distances, 1000)}
    return {measure: np.rint(np.multiply(*estimates[measure])) for measure in measures}


def _from_anywhere(matrix: Matrix) -> Matrix:
    """The matrix with a last place that is free to leave, and too far off to be a short cut."""
    padded = np.pad(matrix, (0, 1))
    padded[:-1, -1] = matrix.max()
    return padded
