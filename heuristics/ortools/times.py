"""Time, as a dimension of a routing model: when each stop begins. It is rounded to be on time."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from dsvrp.heuristics.ortools.layout import IntegerScale, Layout
from dsvrp.heuristics.ortools.loads import comes_from, sources
from dsvrp.model.domain.problem import Order, Visit


class TimeDimension:
    def __init__(self, layout: Layout) -> None:
        self._layout, fleet = layout, layout.fleet
        self._drives = layout.legs(layout.problem.network.durations)
        self._neighbours = self._same_address()
        self._work = np.zeros(layout.size)
        self._work[: len(layout.visits)] = [visit.service for visit in layout.visits]
        for node, (index, order) in enumerate(layout.orders):
            self._work[node] += 0 if index in self._neighbours else order.setup
        openings = [
            *map(_opening, layout.visits),
            *(max(order.spans[-1][0], order.release) for order in layout.problem.orders),
            *(vehicle.open for vehicle in fleet),
            *(rest.open for vehicle in fleet for rest in vehicle.breaks),
        ]
        drive = self._drives[np.isfinite(self._drives)].max() / min(v.speed_factor for v in fleet)
        stop = self._work.max() + max(order.setup for order in layout.problem.orders)
        rest = max(sum(rest.duration for rest in vehicle.breaks) for vehicle in fleet)
        self.horizon = float(max(openings) + (drive + stop) * layout.size + rest)

    def add(self, scale: IntegerScale) -> None:
        layout, self.scale = self._layout, scale
        transits = {
            speed: layout.register(self._drives / speed + self._work[:, None], scale)
            for speed in dict.fromkeys(vehicle.speed_factor for vehicle in layout.fleet)
        }
        own = [transits[vehicle.speed_factor] for vehicle in layout.fleet]
        layout.routing.AddDimensionWithVehicleTransits(
            own, scale.ceiling, scale.ceiling, False, "time"
        )
        self.time = layout.routing.GetDimensionOrDie("time")
        self._keep_windows()
        self._keep_shifts()
        self._set_up_after_a_move()
        self._take_breaks()
        for source in sources(layout):
            self._load_after_release(source)

    def _same_address(self) -> dict[int, list[int]]:
        """For each order whose setup may be spared, the stops after which it is.

        Such a setup is slack, which a break could overlap. So with breaks none is spared.
        """
        layout, at = self._layout, defaultdict(list)
        if any(vehicle.breaks for vehicle in layout.fleet):
            return {}
        for index, visit in layout.stops:
            at[visit.location].append(index)
        for index, vehicle in zip(layout.starts, layout.fleet, strict=True):
            if not vehicle.owes_setup:
                at[vehicle.start].append(index)
        return {
            index: [other for other in at[order.location] if other != index]
            for index, order in layout.orders
            if order.setup and len(at[order.location]) > 1
        }

    def _keep_windows(self) -> None:
        layout, scale = self._layout, self.scale
        for index, visit in layout.stops:
            spans = visit.spans if isinstance(visit, Order) else [(visit.open, visit.close)]
            rounded = ((scale.up(max(a, _opening(visit))), scale.down(b)) for a, b in spans)
            if not (windows := [(open_, close) for open_, close in rounded if open_ <= close]):
                layout.routing.ActiveVar(index).SetValue(0)  # an empty window would fail the model
                continue
            begin = self.time.CumulVar(index)
            begin.SetRange(windows[0][0], windows[-1][1])
            if gaps := [(a[1] + 1, b[0] - 1) for a, b in pairwise(windows) if a[1] + 1 < b[0]]:
                firsts, lasts = map(list, zip(*gaps, strict=True))
                layout.solver.Add(layout.solver.NotMemberCt(begin, firsts, lasts))

    def _keep_shifts(self) -> None:
        """A vehicle underway is on duty from its opening; any other may leave late."""
        layout, scale, time = self._layout, self.scale, self.time
        for number, vehicle in enumerate(layout.fleet):
            close = scale.down(vehicle.close)
            open_ = min(scale.up(vehicle.open), close)
            time.CumulVar(layout.starts[number]).SetRange(
                open_, open_ if vehicle.underway else close
            )
            time.CumulVar(layout.ends[number]).SetMax(close)
            # With breaks alone it would time a route tick by tick; with a limit too, by an LP.
            if vehicle.max_duration < math.inf or vehicle.breaks:
                time.SetSpanUpperBoundForVehicle(scale.down(vehicle.max_duration), number)

    def _set_up_after_a_move(self) -> None:
        """A transit cannot depend on the stop before, so here the setup is the least slack."""
        layout, solver = self._layout, self._layout.solver
        for index, order in layout.orders:
            if before := self._neighbours.get(index):
                stayed = solver.Sum(
                    [solver.IsEqualCstVar(layout.routing.NextVar(b), index) for b in before]
                )
                setup = self.scale.up(order.setup)
                solver.Add(self.time.SlackVar(index) + setup * stayed >= setup)

    def _take_breaks(self) -> None:
        layout, scale = self._layout, self.scale
        nodes = [layout.manager.IndexToNode(index) for index in range(layout.routing.Size())]
        work = scale.up(self._work[nodes])
        for number, vehicle in enumerate(layout.fleet):
            breaks = []
            for rest in vehicle.breaks:
                duration, earliest = scale.up(rest.duration), scale.up(max(rest.open, vehicle.open))
                latest = min(scale.down(rest.close), scale.down(vehicle.close) - duration)
                breaks.append(
                    layout.solver.FixedDurationIntervalVar(
                        earliest, max(latest, earliest), duration, False, "break"
                    )
                )
            for first, second in pairwise(breaks):
                layout.solver.Add(second.StartsAfterEnd(first))
            if breaks:
                self.time.SetBreakIntervalsOfVehicle(breaks, number, work)

    def _load_after_release(self, source: str | None) -> None:
        """One more than the latest release among the goods aboard, even those of no demand.

        It may only fall along a trip, and is 0 on arrival at the source. So the routes alone
        settle the least that it rises by there, which bounds the time of loading.
        """
        layout, amounts = self._layout, self._layout.problem.amounts
        fetched = [(index, order) for index, order in layout.orders if comes_from(order, source)]
        if not any(
            order.earliest_loading or not any(amounts(order.demand)) for _, order in fetched
        ):
            return
        copies, most = layout.copies_of(source), self.scale.ceiling + 2
        falls = [0 if index in copies else -most for index in layout.indices]
        ready = layout.dimension(
            f"ready at {source!r}", falls, [most] * len(layout.fleet), layout.indices
        )
        for index in layout.indices:
            ready.SlackVar(index).SetMax(most)
        for index in (*copies, *layout.starts):
            ready.CumulVar(index).SetValue(0)
        for index in copies:
            layout.solver.Add(ready.SlackVar(index) <= self.time.CumulVar(index) + 1)
        for index, order in fetched:
            ready.CumulVar(index).SetMin(self.scale.up(order.earliest_loading) + 1)


def _opening(visit: Visit) -> float:
    return visit.earliest_service if isinstance(visit, Order) else visit.open
