"""A whole day, its future included. Only the simulator may hold one; no policy ever does."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.events import Slot, checked_slots
from dsvrp.model.domain.forecast import Forecast, OwnForecast
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.problem import Order, Problem


@dataclass(frozen=True)
class QuoteRequest:
    """A request for a quote, made at the order's `placed` time. No slots means its own window."""

    order: Order
    slots: Sequence[Slot] = ()

    def __post_init__(self) -> None:
        with located(f"quote for {self.order.id!r}"):
            if self.order.placed is None:
                raise InputError("it needs a time")
            object.__setattr__(self, "slots", checked_slots(self.slots))


@dataclass(frozen=True, repr=False)
class Day:
    """A problem whose orders become known at their `placed` times.

    Attributes:
        problem: The whole day, its future included.
        forecast: What a policy may expect of it.
        inquiries: Requests for quotes, which a simulation answers.
    """

    problem: Problem
    forecast: Forecast | None = None
    inquiries: Sequence[QuoteRequest] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "inquiries", tuple(self.inquiries))
        for inquiry in self.inquiries:
            self.problem.admit(inquiry.order)
        if not isinstance(self.forecast, Forecast | None):
            object.__setattr__(self, "forecast", OwnForecast(model=self.forecast))
        if self.forecast is not None:
            self.forecast.fitted_to(self.problem.network)
            self.forecast.require_fit(self.problem)

    def __repr__(self) -> str:
        problem = self.problem
        dynamic = sum(order.placed is not None for order in problem.orders)
        return (
            f"<Day {problem.name!r}: {len(problem.orders)} orders, {dynamic} of them dynamic; "
            f"{len(problem.vehicles)} vehicles, {len(problem.warehouses)} warehouses, "
            f"{'a' if self.forecast else 'no'} forecast>"
        )

    def _repr_html_(self) -> str:
        return self.problem._repr_html_()

    def with_warehouses(self, sites: Iterable[Location]) -> Day:
        """The day with an always open warehouse at each site, and every order theirs."""
        forecast = self.forecast
        if forecast is not None:
            sources = [replace(source, supply=None) for source in forecast.sources]
            forecast = replace(forecast, sources=sources)
        return replace(self, problem=self.problem.with_warehouses(sites), forecast=forecast)
