"""The days being dispatched. A change is checked and stored before anyone can see it."""

import json
import secrets
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import anyio
from anyio.to_thread import run_sync

from dsvrp.config import Config
from dsvrp.dynamic.day.timeline import Day
from dsvrp.dynamic.dispatcher import Dispatcher
from dsvrp.instances.documents import Json
from dsvrp.model.checker import require_valid
from dsvrp.model.errors import InputError
from dsvrp.model.network import require_size
from dsvrp.model.problem import Problem
from dsvrp.service.records import Record, format_opening, format_state, parse_record
from dsvrp.service.roads import unstored_roads
from dsvrp.service.store import Exchange, Store

MAX_SIZE = 5000  # of a day's locations, of its orders and of its vehicles
_IN_MEMORY = 32  # days; the others are read from the store again when needed
_DECIDING = 64  # days at once, on threads that reads never need

Change = Callable[[Dispatcher], Json]


class UnknownError(InputError):
    """No such day, or no such vehicle."""


class ConflictError(InputError):
    """An id that is taken by something else."""


@dataclass
class _OpenDay:
    record: Record
    dispatcher: Dispatcher | None = None  # made from the record when first needed
    turn: anyio.Lock = field(default_factory=anyio.Lock)
    requests: int = 0


class Days:
    def __init__(self, store: Store, config: Config) -> None:
        self._store, self._config, self._settings = store, config, config.strategy()
        self.tiles = config.tiles
        self._open: OrderedDict[str, _OpenDay] = OrderedDict()
        self._threads = anyio.CapacityLimiter(_DECIDING)

    async def names(self) -> dict[str, str]:
        return await run_sync(self._store.names)

    async def create(self, day: Day) -> tuple[str, Record]:
        id_ = secrets.token_hex(8)
        opened = await run_sync(self._create, id_, day, limiter=self._threads)
        return id_, self._remember(id_, opened).record

    async def read(self, id_: str) -> Record:
        """The last stored revision. It does not wait for a decision."""
        return (await self._find(id_)).record

    async def change(self, id_: str, change: Change, once: tuple[str, Json] | None = None) -> Json:
        """Apply a change in its turn. With `once`, a subject and request, it is never repeated."""
        day = await self._find(id_)
        day.requests += 1
        try:
            async with day.turn:
                return await run_sync(
                    partial(self._change, id_, day, change, once), limiter=self._threads
                )
        finally:
            day.requests -= 1

    def _create(self, id_: str, day: Day) -> _OpenDay:
        if day.inquiries:
            raise InputError("events: a day opens without any, and is told of them as they happen")
        require_room(day.problem)  # before a road server is asked for all of it
        day = self._config.applied_to(day)
        places = day.forecast.locations if day.forecast else ()
        require_room(day.problem, sum(place.id not in day.problem.network for place in places))
        dispatcher = Dispatcher(day.problem, day.forecast, self._settings)
        result = dispatcher.result()
        require_valid(dispatcher.problem, result, f"the {result.method} policy")
        opening = Day(dispatcher.problem, day.forecast)
        roads, shapes = unstored_roads(dispatcher.problem.network, result.plan)
        record = Record(opening, 0, dispatcher.state, result.method, result.seconds, shapes)
        self._store.create(
            id_, day.problem.name, format_opening(record), format_state(record), roads
        )
        return _OpenDay(record, dispatcher)

    def _change(
        self, id_: str, day: _OpenDay, change: Change, once: tuple[str, Json] | None
    ) -> Json:
        subject, request = (once[0], json.dumps(once[1], sort_keys=True)) if once else ("", "")
        if once and (earlier := self._store.exchange(id_, subject)):
            if earlier.request != request:
                raise ConflictError(
                    f"{subject} was sent before with other content: {earlier.request}"
                )
            repeated: Json = json.loads(earlier.answer)
            return repeated
        if day.dispatcher is None:
            day.record = self._load(id_)
            day.dispatcher = Dispatcher(
                day.record.state, day.record.opening.forecast, self._settings
            )
        dispatcher, before = day.dispatcher, day.record
        spent = dispatcher.seconds
        try:
            answer = change(dispatcher)
            result = dispatcher.result()
            require_valid(dispatcher.problem, result, f"the {result.method} policy")
            seconds = before.seconds + dispatcher.seconds - spent
            stored = len(before.state.problem.network), before.shapes
            roads, shapes = unstored_roads(dispatcher.problem.network, result.plan, *stored)
            after = replace(
                before,
                revision=before.revision + 1,
                state=dispatcher.state,
                policy=result.method,
                seconds=seconds,
                shapes=shapes,
            )
            exchange = Exchange(subject, request, json.dumps(answer)) if once else None
            self._store.advance(id_, before.revision, format_state(after), exchange, roads)
        except BaseException:
            if dispatcher.state is not before.state:
                day.dispatcher = None  # it is ahead of the store, which alone is the truth
            raise
        day.record = after
        return answer

    async def _find(self, id_: str) -> _OpenDay:
        day = self._open.get(id_) or _OpenDay(await run_sync(self._load, id_))
        return self._remember(id_, day)

    def _load(self, id_: str) -> Record:
        if (stored := self._store.read(id_)) is None:
            raise UnknownError(f"there is no day {id_!r}")
        return parse_record(*stored, self._config.road_server())

    def _remember(self, id_: str, day: _OpenDay) -> _OpenDay:
        day = self._open.setdefault(id_, day)
        self._open.move_to_end(id_)
        for old in list(self._open)[:-_IN_MEMORY]:
            if not self._open[old].requests:
                del self._open[old]
        return day


def require_room(problem: Problem, locations: int = 0, orders: int = 0) -> None:
    """Refuse a day that would be past the service's limits with this many more of each."""
    require_size("locations", len(problem.network) + locations, MAX_SIZE)
    require_size("orders", len(problem.orders) + orders, MAX_SIZE)
    require_size("vehicles", len(problem.vehicles), MAX_SIZE)
