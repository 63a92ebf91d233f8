"""What a problem's numbers stand for. The solvers never look; readers and reports do."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

_YEAR = 365 * 24 * 60


@dataclass(frozen=True, slots=True)
class Units:
    """With `clock`, times are minutes after midnight; `midnight` gives that day a date.

    `amount` is the unit of plain amounts, where a table states one. It only labels them.
    """

    distance: str = ""
    clock: bool = False
    midnight: datetime | None = None
    amount: str = field(default="", compare=False, repr=False)

    def instant(self, time: float) -> datetime:
        """A time of a dated day, to the second. Minutes pass evenly when the clocks change."""
        assert self.midnight is not None
        passed, zone = timedelta(seconds=round(time * 60)), self.midnight.tzinfo
        if zone is None:
            return self.midnight + passed
        return (self.midnight.astimezone(UTC) + passed).astimezone(zone)

    def time_text(self, time: float) -> str:
        """A time as the user would write it."""
        if self.midnight is not None and time < (datetime.max.year - self.midnight.year) * _YEAR:
            return self.instant(time).isoformat(sep=" ")
        if self.clock:
            minutes, seconds = divmod(round(time * 60), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        return f"{time:.2f}".rstrip("0").rstrip(".")
