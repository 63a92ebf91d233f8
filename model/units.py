"""What a problem's numbers stand for. The solvers never look; readers and reports do."""

from dataclasses import dataclass
from datetime import datetime, timedelta

_YEAR = 365 * 24 * 60


@dataclass(frozen=True, slots=True)
class Units:
    """With `clock`, times are minutes after midnight; `midnight` gives that day a date."""

    distance: str = ""
    clock: bool = False
    midnight: datetime | None = None

    def time_text(self, time: float) -> str:
        """A time as the user would write it."""
        if self.midnight is not None and time < (datetime.max.year - self.midnight.year) * _YEAR:
            return (self.midnight + timedelta(seconds=round(time * 60))).isoformat(sep=" ")
        if self.clock:
            minutes, seconds = divmod(round(time * 60), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        return f"{time:.2f}".rstrip("0").rstrip(".")
