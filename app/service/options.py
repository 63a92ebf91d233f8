"""The options with which a day was opened. They hold until it ends, whatever server runs it."""

from __future__ import annotations

import json
import secrets
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from dsvrp.config import READING, Config
from dsvrp.dynamic.planning.settings import DispatchSettings

# The others have been applied to the day's problem, or belong to the server and change no decision.
_KEPT = [own.name for own in fields(Config) if own.name not in (*READING, "workers", "tiles")]


@dataclass(frozen=True)
class DayOptions:
    """`settings` are those that shape decisions. `secret` signs the drivers' links."""

    settings: dict[str, Any]
    tracking: bool = False
    wall_clock: bool = False
    timezone: str | None = None
    secret: str = field(default_factory=lambda: secrets.token_hex(32), repr=False)

    @classmethod
    def parse(cls, text: str) -> DayOptions:
        return cls(**json.loads(text))

    def format(self) -> str:
        return json.dumps(asdict(self), default=dict)

    @property
    def is_live(self) -> bool:
        """Whether time passes by itself, so that a message may well be late."""
        return self.tracking or self.wall_clock

    def strategy(self, config: Config) -> DispatchSettings:
        """The day's own settings, on this server's cores."""
        defaults = settings_of(Config())
        return replace(config, **defaults | self.settings).strategy()


def settings_of(config: Config) -> dict[str, Any]:
    return {name: getattr(config, name) for name in _KEPT}
