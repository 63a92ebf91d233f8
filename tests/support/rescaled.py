"""A problem in other units, or at another epoch."""

from dataclasses import replace

from dsvrp import Network


def rescaled(problem, *, shift=0.0, time=1.0, cost=1.0, amount=1.0, dawn=True):
    """The same plans at `cost` times the cost. Without `dawn`, shifts that open at 0 still do."""

    def at(moment):
        return shift + time * moment

    def timed(record, *spans, **changes):
        changes |= {name: time * getattr(record, name) for name in spans}
        return replace(record, **{"open": at(record.open), "close": at(record.close)} | changes)

    def sized(record, *names):
        return {name: _times(getattr(record, name), amount) for name in names}

    def order(own):
        windows = {"windows": [(at(a), at(b)) for a, b in own.spans]}
        return timed(
            own, "service", "setup", **sized(own, "demand", "returns"), **windows,
            release=own.release and at(own.release),
            placed=None if own.placed is None else at(own.placed),
            due=None if own.due is None else at(own.due),
            late_cost=own.late_cost and own.late_cost * cost / time,
            penalty=own.penalty and own.penalty * cost,
            pickup=own.pickup and timed(own.pickup, "service"),
        )  # fmt: skip

    def vehicle(own):
        return timed(
            own, "max_duration", **sized(own, "capacity", "depot_room", "returns_aboard"),
            open=at(own.open) if dawn or own.open else 0.0,
            breaks=[timed(rest, "duration") for rest in own.breaks],
            fixed_cost=own.fixed_cost * cost,
            time_cost=own.time_cost * cost / time,
            max_distance=own.max_distance * cost,
        )  # fmt: skip

    old = problem.network
    return replace(
        problem,
        network=Network(old.locations, old.distances * cost, old.durations * time),
        orders=list(map(order, problem.orders)),
        vehicles=list(map(vehicle, problem.vehicles)),
        warehouses=[timed(warehouse, "service") for warehouse in problem.warehouses],
    )


def _times(amount, factor):
    if hasattr(amount, "items"):
        return {name: size * factor for name, size in amount.items()}
    return amount * factor
