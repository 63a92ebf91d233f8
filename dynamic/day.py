"""A whole day, its future included. Only the simulator may hold one; no policy ever does."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from dsvrp.dynamic.forecast import Forecast
from dsvrp.model.errors import located
from dsvrp.model.network import Location
from dsvrp.model.problem import Problem


@dataclass(frozen=True)
class Day:
    """A problem whose orders become known at their `placed` times, and the forecast for it."""

    problem: Problem
    forecast: Forecast | None = None

    def __post_init__(self) -> None:
        if self.forecast is not None:
            brought = {location.id for location in self.forecast.locations}
            with located("forecast"):
                for source in self.forecast.sources:
                    if source.location not in brought:
                        self.problem.network.index(source.location)

    def with_warehouses(self, sites: Iterable[Location]) -> Day:
        """The day with an always open warehouse at each site, and every order theirs."""
        forecast = self.forecast
        if forecast is not None:
            sources = [replace(source, supply=None) for source in forecast.sources]
            forecast = replace(forecast, sources=sources)
        return replace(self, problem=self.problem.with_warehouses(sites), forecast=forecast)
