"""Putting a day on the roads of a server."""

import logging
from dataclasses import replace

from dsvrp.instances.vroom.problem import VroomProblem
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.roads import RoadNetwork, RoadServer


def road_server(url: str | None, timeout: float | None = None) -> RoadServer | None:
    if url is None:
        return None
    from dsvrp.instances.roads.osrm import Osrm  # its HTTP library is slow to import

    return Osrm(url, timeout)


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
