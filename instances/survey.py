"""The servers that settings name, and putting a day on the roads of one."""

import logging
from dataclasses import replace
from importlib.util import find_spec

from dsvrp.instances.addresses.matches import Geocoder
from dsvrp.instances.roads.address import require_rate
from dsvrp.instances.vroom.problem import VroomProblem
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.roads import RoadNetwork, RoadServer


def road_server(url: str | None, timeout: float | None = None) -> RoadServer | None:
    if url is None:
        return None
    from dsvrp.instances.roads.osrm import Osrm  # its HTTP library is slow to import

    return Osrm(url, timeout)


def geocoder_at(url: str | None, rate: float | None = None) -> Geocoder | None:
    if url is None:
        return None
    if rate is not None:
        require_rate(rate)
    if find_spec("geopy") is None:
        raise InputError("--geocoder needs geopy: install dsvrp's `addresses` extra")
    from dsvrp.instances.addresses.nominatim import Nominatim

    return Nominatim(url, rate)


def on_server(day: Day, server: RoadServer | None) -> Day:
    """The day with the server's legs between all of its locations, its forecast's included."""
    if server is None:
        return day
    problem, network = day.problem, day.problem.network
    if isinstance(network, RoadNetwork) and network.roads.gives_legs:
        network = network.over(network.locations)
    log = logging.getLogger("dsvrp")
    if network.has_matrix and not isinstance(problem, VroomProblem):
        log.warning("The problem's own matrix stands, so --roads gives only the shapes of legs.")
    elif not network.has_matrix and (network.speed or network.detour):
        log.warning("With --roads, legs are the server's: speed and detour do not apply.")
    if day.forecast is not None:
        network = day.forecast.fitted_to(network)[1]
    return replace(day, problem=replace(problem, network=RoadNetwork.surveyed(network, server)))
