"""The legs of a problem in tables, and the units that they are in."""

from typing import Any

import numpy as np

from dsvrp.instances.roads.saved import osrm_matrices
from dsvrp.instances.tables.cells.diagnostics import Diagnostics
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.matrices import Labelled
from dsvrp.instances.tables.vocabulary.measures import Unit, normalise
from dsvrp.instances.tables.vocabulary.settings import TableSettings
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.network import DEFAULT_SPEED_KMH, Location, Network

_COMPARED, _SHORTEST_LINE = 50, 0.2  # locations, and kilometres
_LARGEST_PER_KM = {"distances": (50, "km", "m"), "durations": (30, "minutes", "s")}


class LegTables:
    """`plane` is the unit that `x` and `y` state."""

    def __init__(
        self,
        matrices: dict[str, Labelled],
        osrm: Any,
        *,
        geographic: bool,
        plane: Unit | None,
        settings: TableSettings,
    ) -> None:
        if osrm is not None and matrices:
            raise InputError("it has both osrm.json and a road matrix; keep one")
        self._matrices, self._osrm, self._plane, self._speed = matrices, osrm, plane, settings.speed
        self._detour, self._has_roads = settings.detour, settings.roads is not None
        self._geographic = geographic
        self.labels = {label for matrix in matrices.values() for label in matrix.labels}
        distances, durations = (matrices.get(kind) for kind in ("distances", "durations"))
        self._length = distances.unit if distances else None
        self.time_units = [durations.unit] if durations and durations.unit else []
        self.is_physical = geographic or (self._length is not None and durations is None)

    def length(self, in_minutes: bool) -> float | None:
        """The problem's unit of distance in kilometres, where that is known."""
        if self._geographic or self._length or (in_minutes and "distances" in self._matrices):
            return 1.0
        return self._plane.size if self._plane and not self._matrices else None

    def unit(self, in_minutes: bool) -> str:
        """Beside given durations, distances are kilometres only if they say so."""
        return "km" if self.length(in_minutes and "durations" not in self._matrices) == 1 else ""

    def usual_speed(self, in_minutes: bool) -> float | None:
        """In km/h, if the driving times follow from it."""
        is_given = "durations" in self._matrices or self._osrm is not None
        return (
            None if is_given or self.length(in_minutes) != 1 else self._speed or DEFAULT_SPEED_KMH
        )

    def network(self, locations: list[Location], diagnostics: Diagnostics, clock: Clock) -> Network:
        network = self._as_given(locations, diagnostics, clock.in_minutes and not clock.literal)
        is_timed = "durations" in self._matrices or self._osrm is not None
        if not (clock.in_minutes or clock.literal or is_timed or self._speed):
            diagnostics.assume(
                "a speed of 1 a minute, or per whatever unit the times have (--speed)"
            )
        is_told = (self._speed, self._detour) != (None, None)
        return network.measured(speed=self._speed, detour=self._detour) if is_told else network

    def _as_given(
        self, locations: list[Location], diagnostics: Diagnostics, in_minutes: bool
    ) -> Network:
        legs: dict[str, Any] = {}
        for kind, matrix in self._matrices.items():
            is_converted = matrix.unit and (in_minutes or kind == "distances")
            size = matrix.unit.size if matrix.unit and is_converted else 1
            between = matrix.between(locations)
            legs[kind] = between if size == 1 else (between * size).round(12)
            if matrix.unit is None and in_minutes:
                diagnostics.assume(f"{kind} are in {'km' if kind == 'distances' else 'minutes'}")
        self._warn_of_spellings(locations, diagnostics)
        if self._osrm is not None:
            with located("osrm.json"):
                legs["distances"], legs["durations"] = osrm_matrices(self._osrm, locations)
        if self._geographic and self._matrices:
            self._warn_of_scale(locations, legs, diagnostics)
        given = [kind for kind, matrix in legs.items() if matrix is not None]
        speed = self._speed or DEFAULT_SPEED_KMH
        if self._geographic and not given:
            if not self._has_roads:
                diagnostics.assume(
                    f"straight lines with a detour, driven at {speed:g} km/h (--speed)"
                )
        elif given == ["distances"] and in_minutes:
            diagnostics.assume(f"a speed of {speed:g} km/h (--speed)")
            if not self._geographic:  # a network without degrees knows no kilometres
                legs["durations"] = legs["distances"] * (60 / speed)
        elif not given and in_minutes:
            return self._flat(locations, diagnostics)
        # Kilometres cannot stand for minutes, as plain numbers can for each other.
        is_derived = self._geographic and len(given) == 1
        return Network(locations, **legs, speed=DEFAULT_SPEED_KMH if is_derived else None)

    def _warn_of_spellings(self, locations: list[Location], diagnostics: Diagnostics) -> None:
        """A list of legs that spells a location in two ways lacks the legs under the other."""
        ids = {normalise(place.id): place.id for place in locations} if self.labels else {}
        for label in sorted(self.labels - {place.id for place in locations}):
            if own := ids.get(normalise(label)):
                diagnostics.warn(
                    f"the road matrix has both {own!r} and {label!r}, whose legs are not used; "
                    "if they are one location, spell them alike"
                )

    def _warn_of_scale(
        self, places: list[Location], legs: dict[str, Any], diagnostics: Diagnostics
    ) -> None:
        """Metres read as kilometres, or seconds as minutes, are far from the straight lines."""
        known = [n for n, place in enumerate(places) if place.lat is not None][:_COMPARED]
        lines = Network([places[n] for n in known], detour=1).distances
        for kind, matrix in self._matrices.items():
            own = legs[kind][np.ix_(known, known)]
            is_leg = np.isfinite(own) & (lines > _SHORTEST_LINE)
            if matrix.unit is None and is_leg.any():
                most, read, other = _LARGEST_PER_KM[kind]
                if np.median(own[is_leg] / lines[is_leg]) > most:
                    diagnostics.warn(
                        f"the {kind} are read in {read}, but are too large for that beside the "
                        f"coordinates; name the table `{kind} ({other})` if that is their unit"
                    )

    def _flat(self, locations: list[Location], diagnostics: Diagnostics) -> Network:
        unit = self._plane
        speed = DEFAULT_SPEED_KMH / 60 / unit.size if unit else None
        per_minute = f"{self._speed or speed or 1:g} {unit.symbol if unit else 'of x and y'}"
        diagnostics.assume(f"a speed of {per_minute} a minute (--speed)")
        return Network(locations, speed=speed)
