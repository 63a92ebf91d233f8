"""How long a leg takes a vehicle: the network's time, at its own speed and in the day's traffic."""

import math

from dsvrp.model.domain.problem import Problem, Vehicle


def drive_time(problem: Problem, vehicle: Vehicle, origin: str, destination: str) -> float:
    """Without traffic. For times of day, see `arrival_at` and `departure_for`."""
    return problem.network.duration(origin, destination) / vehicle.speed_factor


def arrival_at(problem: Problem, vehicle: Vehicle, origin: str, place: str, leave: float) -> float:
    """When the vehicle reaches `place` if it leaves `origin` at this time."""
    return problem.traffic.arrival(leave, drive_time(problem, vehicle, origin, place))


def departure_for(problem: Problem, vehicle: Vehicle, origin: str, place: str, by: float) -> float:
    """When the vehicle must leave `origin` to reach `place` by this time."""
    return problem.traffic.departure(by, drive_time(problem, vehicle, origin, place))


def arrival_after(problem: Problem, vehicle: Vehicle, duration: float, leave: float) -> float:
    """`arrival_at` for a way that is known only by its time on the network."""
    return problem.traffic.arrival(leave, duration / vehicle.speed_factor)


def mean_speed(problem: Problem, vehicle: Vehicle) -> float:
    """Over its shift, as a share of the network's speed: for legs whose hour is not yet known."""
    if not problem.traffic or not 0 < (shift := vehicle.close - vehicle.open) < math.inf:
        return vehicle.speed_factor
    return vehicle.speed_factor * problem.traffic.driven(vehicle.open, vehicle.close) / shift
