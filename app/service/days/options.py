"""The options with which a day was opened. They hold until it ends, whatever server runs it."""

from __future__ import annotations

import json
import secrets
from dataclasses import dataclass, field, replace
from typing import Any

from dsvrp.config import Config
from dsvrp.dynamic.decision.settings import DispatchSettings

# The others have been applied to the day's problem, or belong to the server and change no decision.
STORED_SETTINGS = (
    "backend", "parameters", "policy", "waiting", "accept", "promise", "wait_cost", "scenarios",
    "iterations", "seconds", "stability", "seed",
)  # fmt: skip
_STABLE_DRIVES = 0.1  # what it must save to move an order on a steady day, in mean drives to one


@dataclass(frozen=True)
class DayOptions:
    """`settings` are those that shape decisions. `secret` signs the drivers' links.

    A `steady` day has a stability that suits its size, as none was given. One that `counts_planned`
    was opened by a release whose status had every planned order as served, and still has.
    """

    settings: dict[str, Any]
    tracking: bool = False
    wall_clock: bool = False
    timezone: str | None = None
    steady: bool = False
    counts_planned: bool = False
    secret: str = field(default_factory=lambda: secrets.token_hex(32), repr=False)

    @classmethod
    def parse(cls, text: str) -> DayOptions:
        saved = json.loads(text)
        return cls(
            settings=saved["settings"],
            tracking=saved["tracking"],
            wall_clock=saved["wall_clock"],
            timezone=saved["timezone"],
            steady=saved.get("steady", False),
            counts_planned=saved.get("counts_planned", True),
            secret=saved["secret"],
        )

    def format(self) -> str:
        saved = {
            "settings": self.settings,
            "tracking": self.tracking,
            "wall_clock": self.wall_clock,
            "timezone": self.timezone,
            "steady": self.steady,
            "counts_planned": self.counts_planned,
            "secret": self.secret,
        }
        return json.dumps(saved, default=dict)

    @property
    def is_live(self) -> bool:
        """Whether time passes by itself, so that a message may well be late."""
        return self.tracking or self.wall_clock

    def strategy(self, config: Config) -> DispatchSettings:
        """The day's own settings, on this server's cores."""
        defaults = settings_of(Config())
        own = replace(replace(config, forecast=None), **defaults | self.settings).strategy()
        return replace(own, stable_drives=_STABLE_DRIVES) if self.steady else own


def settings_of(config: Config) -> dict[str, Any]:
    settings = {name: getattr(config, name) for name in STORED_SETTINGS}
    return settings | config.named_forecast
