"""What the reports say of one vehicle, on a day with tracking."""

from dataclasses import dataclass

from dsvrp.model.domain.events import Position


@dataclass(frozen=True, slots=True)
class Track:
    """The first `reported` stops of its route rest on reports; the last ended at `time`.

    No plan changes those stops. The times of all others are estimates, and so is whether the next
    has begun. The orders in `implied` were served only in that a later stop was reported.

    A vehicle that `overruns` passes a limit of its own or a warehouse's hours, so it takes no new
    plan. `tried` has its late orders for which a better plan has been looked for.
    """

    reported: int = 1
    time: float = 0.0
    implied: tuple[str, ...] = ()
    position: Position | None = None
    overruns: bool = False
    tried: tuple[str, ...] = ()
