"""What replay.js needs to draw the map of a plan, or to replay a day on it."""

import numpy as np

from dsvrp.instances.documents import Json
from dsvrp.model.checker.blame import CAUSES
from dsvrp.model.events import Cancel
from dsvrp.model.plan import Reason
from dsvrp.model.problem import Order, Problem
from dsvrp.model.result import Result
from dsvrp.reporting.layout import positions
from dsvrp.reporting.style import colour

_WIDTH = 1000  # of the longer side, in the map's own units


def scene(problem: Problem, result: Result) -> Json:
    index, points = problem.network.index, positions(problem.network) * [1, -1]
    shown = [*(o.location for o in problem.orders), *(w.location for w in problem.warehouses)]
    shown += [vehicle.start for vehicle in problem.vehicles]
    shown += [stop.location for route in result.plan.routes for stop in route.stops]
    corners = points[list(map(index, shown))]
    extent = np.ptp(corners, axis=0)
    scale = _WIDTH / (extent.max() or 1)
    drawn = ((points - corners.min(axis=0)) * scale).round(1).tolist()
    reasons = dict(result.plan.unserved)
    return {
        "size": (extent * scale).tolist(),
        "moving": result.decisions is not None,
        "depots": [
            drawn[index(start)] for start in dict.fromkeys(v.start for v in problem.vehicles)
        ],
        "warehouses": [{"id": w.id, "at": drawn[index(w.location)]} for w in problem.warehouses],
        "orders": [
            {
                "id": o.id,
                "at": drawn[index(o.location)],
                **_fate(problem, result, o, reasons.get(o.id)),
            }
            for o in problem.orders
        ],
        "routes": [
            {
                "vehicle": route.vehicle,
                "colour": colour(problem.vehicle_index[route.vehicle]),
                "stops": [
                    [
                        *drawn[index(stop.location)],
                        stop.arrive,
                        stop.begin,
                        stop.depart,
                        len(stop.orders),
                    ]
                    for stop in route.stops
                    if stop.kind != "break"
                ],
            }
            for route in result.plan.routes
        ],
    }


def _fate(problem: Problem, result: Result, order: Order, reason: Reason | None) -> Json:
    """When the order is placed, and when and how it is settled."""
    if reason is None:
        vehicle, stop, _ = result.plan.by_order[order.id]
        return {
            "placed": order.placed,
            "settled": stop.begin,
            "fate": "served",
            "note": f"by {vehicle}",
        }
    settled, cause = order.placed or 0.0, CAUSES.get(reason)
    for event in problem.events:
        cancels = (
            reason is Reason.CANCELLED and isinstance(event, Cancel) and event.order == order.id
        )
        if cancels or (type(event) is cause and event.time >= settled):
            settled = event.time
            break
    fate = "cancelled" if reason is Reason.CANCELLED else "lost"
    return {"placed": order.placed, "settled": settled, "fate": fate, "note": reason.text}
