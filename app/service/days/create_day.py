"""The request that opens a day: a problem, and how the service is to run it."""

import hashlib
import json
import secrets
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import Field, StrictBool, field_validator

from dsvrp.instances.native.problem_json import day_from_json
from dsvrp.instances.native.result_json import ResultDocument, result_from_json
from dsvrp.instances.native.schema import ProblemDocument, UnitsEntry
from dsvrp.instances.parsing.documents import Document, Id, Json, Number, validate
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.units import Units
from dsvrp.service.days.times import DayClock, opening_units, zone_named

_LONGEST_ID = 200


class _Running(Document):
    id: Id | None = Field(None, description="of your choosing; it makes the request repeatable")
    tracking: StrictBool | None = Field(None, description="run on what the drivers report")
    wall_clock: StrictBool | None = Field(None, description="keep the real time, unasked")
    timezone: Id | None = Field(None, description="of the day's clock, such as Europe/Prague")
    stability: Number | None = Field(None, ge=0, description="the cost of moving a planned order")

    @field_validator("id")
    @classmethod
    def _fits_a_path(cls, id_: str | None) -> str | None:
        if id_ is None or (
            id_.strip(".") and len(id_) <= _LONGEST_ID and id_.isprintable() and "/" not in id_
        ):
            return id_
        raise ValueError(f"must be 1 to {_LONGEST_ID} printable characters, no /, not dots alone")


class NewDay(_Running, ProblemDocument):
    """A problem without later orders or events, and how to run it."""

    plan: ResultDocument | None = Field(None, description="the routes to start with")


@dataclass(frozen=True)
class Opening:
    """`digest` tells a repeated request from another one with the same id."""

    day: Day
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    tracking: bool = False
    wall_clock: bool = False
    timezone: str | None = None
    digest: str = ""
    stability: float | None = None
    plan: Plan | None = None


def opening_of(document: Any, default_timezone: str | None) -> Opening:
    if not isinstance(document, dict):
        raise InputError("a problem must be a JSON object")
    own = {key: document[key] for key in _Running.model_fields if key in document}
    running = validate(_Running, own).given_fields()
    if (timezone := running.setdefault("timezone", default_timezone)) is not None:
        zone_named(timezone)
    problem = {key: value for key, value in document.items() if key not in (*own, "plan")}
    if document.get("plan") is not None:
        with located("plan"):
            running["plan"] = result_from_json(document["plan"]).plan
    with located("units"):
        given = Units(**validate(UnitsEntry, problem.get("units", {})).given_fields())
    units = opening_units(given, problem, timezone, running.get("wall_clock", False))
    day = day_from_json(_in_minutes(problem, DayClock(units.midnight)))
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    return Opening(
        replace(day, problem=replace(day.problem, units=units)), digest=digest, **running
    )


def _in_minutes(problem: Json, clock: DayClock) -> Json:
    """The shifts are read first, as they say which clock times lie past midnight."""
    fleet = clock.in_minutes(problem.get("vehicles"), "vehicles")
    shifts = [v for v in fleet if isinstance(v, dict)] if isinstance(fleet, list) else []
    opens, closes = (
        [v[key] for v in shifts if isinstance(v.get(key), int | float)] for key in ("open", "close")
    )
    if opens and closes:
        clock = replace(clock, hours=(min(opens), max(closes)))
    read: Json = clock.in_minutes(problem)
    return read
