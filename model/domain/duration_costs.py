"""What the duration of a vehicle's route costs, by `time_cost` and `overtime`."""

import math

from dsvrp.model.domain.vehicles import Vehicle


def top_rate(vehicle: Vehicle) -> float:
    """The most that a unit of duration can cost."""
    return vehicle.time_cost + vehicle.overtime.cost if vehicle.overtime else vehicle.time_cost


def is_timed(vehicle: Vehicle) -> bool:
    """Whether the duration matters."""
    return top_rate(vehicle) > 0 or vehicle.max_duration < math.inf


def overtime_cost(vehicle: Vehicle, duration: float) -> float:
    if vehicle.overtime is None or not vehicle.overtime.cost:
        return 0.0
    return vehicle.overtime.cost * max(duration - vehicle.overtime.after, 0.0)


def duration_cost(vehicle: Vehicle, duration: float) -> float:
    return vehicle.time_cost * duration + overtime_cost(vehicle, duration)


def affordable_duration(vehicle: Vehicle, cost: float) -> float:
    """The longest that costs no more than this."""
    longest, overtime = (
        cost / vehicle.time_cost if vehicle.time_cost else math.inf,
        vehicle.overtime,
    )
    if overtime is None or not overtime.cost:
        return longest
    return min(longest, (cost + overtime.cost * overtime.after) / top_rate(vehicle))
