"""A saved reply of OSRM's table service. It lists its points as they were after being moved."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dsvrp.instances.roads import replies
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.geometry import Matrix, great_circles
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, require_size
from dsvrp.model.domain.roads import require_on_earth

_SOURCE = "osrm.json"
_MARGIN_METRES = 150.0  # beyond the distance by which OSRM says it moved a point
# How far that distance may be from ours: for six decimals, and for another figure of the earth.
_NOISE_METRES, _NOISE_SHARE = 0.2, 0.003
_CANDIDATES = 4


def osrm_matrices(
    document: Any, locations: Sequence[Location]
) -> tuple[Matrix | None, Matrix | None]:
    """Kilometres and minutes between the locations, or `None` for what the reply lacks."""
    reply = replies.parse_reply(replies.TableReply, document)
    for name in ("distances", "durations"):
        if any(bool in map(type, row) for row in document.get(name) or ()):
            raise InputError(f"{name}: a leg must be a number or null, not true or false")
    sources = reply.sources or []
    require_size("points", len(sources), MAX_LOCATIONS)
    if not sources or reply.destinations not in (None, sources):
        raise InputError("it must list its sources, and have the same points as destinations")
    whole = replies.table_of(reply, (len(sources), len(sources)))
    require_on_earth(locations)
    rows = _match_points(locations, sources)
    table = replies.OsrmTable(*(legs[np.ix_(rows, rows)] for legs in whole))
    for legs in table:
        legs[np.equal.outer(rows, rows)] = 0
    replies.require_plausible(table, locations, locations)
    replies.warn_of_far_points(locations, [sources[row].distance for row in rows], _SOURCE)
    kilometres, minutes = replies.mend_table(table, locations, locations, _SOURCE)
    return kilometres if reply.distances else None, minutes if reply.durations else None


def _match_points(locations: Sequence[Location], points: Sequence[replies.Waypoint]) -> list[int]:
    """For each location, the point that was moved from it.

    That is not the nearest one, but the one that is as far off as OSRM says it moved it. Where
    several fit, each goes to the location that it fits best.
    """
    moved = np.array([max(point.distance, 0) for point in points])
    ends = np.array([point.location for point in points])
    noise = _NOISE_METRES + _NOISE_SHARE * moved
    # The address lay somewhere on a ring round the point. A wider ring fits more by chance.
    spread = np.log(noise * (moved + noise))
    chosen, close_fits = [], []
    for number, location in enumerate(locations):
        off = 1000 * great_circles(np.array([location.point]), ends)[0] - moved
        if (off > _MARGIN_METRES + noise).all():
            raise InputError(
                f"location {location.id!r} is {(off + moved).min() / 1000:.1f} km from the nearest "
                "of its points"
            )
        fits = np.flatnonzero(np.abs(off) <= 3 * noise)
        misfit = (off[fits] / noise[fits]) ** 2 / 2 + spread[fits]
        ranked = sorted(zip(misfit.tolist(), fits.tolist(), strict=True))[:_CANDIDATES]
        close_fits += [(cost, number, point) for cost, point in ranked]
        nearly = np.where(off > _MARGIN_METRES + noise, np.inf, np.abs(off)).argmin()
        chosen.append(ranked[0][1] if ranked else int(nearly))
    settled, taken = set(), set()
    for _, number, point in sorted(close_fits):
        if number not in settled and point not in taken:
            chosen[number] = point
            settled.add(number)
            taken.add(point)
    return chosen
