"""All the days of a server: whose turn it is, who is watching, and whose clock runs by itself."""

import asyncio
import logging
import math
import time
from collections import OrderedDict
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from typing import Annotated, Any

import anyio
from anyio.to_thread import run_sync
from fastapi import Depends, Request

from dsvrp.config import Config
from dsvrp.instances.parsing.documents import Json
from dsvrp.instances.survey import geocoder_at
from dsvrp.service.days import changes
from dsvrp.service.days.addresses import AddressBook
from dsvrp.service.days.create_day import Opening
from dsvrp.service.days.errors import UnknownError
from dsvrp.service.days.live_day import Batch, Change, LiveDay
from dsvrp.service.days.monitoring import Observer
from dsvrp.service.days.revision import Revision
from dsvrp.service.storage.store import Store

TICK = 5.0  # seconds between the moves of a wall clock
_OVERTIME = 180  # minutes for which a wall clock goes on after the last shift
_ENDLESS_DAY = 48 * 60  # minutes after which it stops if a shift has no end
_IN_MEMORY = 32  # days, besides those in use; the others are read from the store when needed
_DECIDING = 64  # days at once, on threads that reads never need
_SILENCE = 15.0  # seconds after which a watcher hears that nothing has changed
_NOTICES = 500  # read from the log at once


@dataclass
class _Residence:
    """A day's place in memory. It stays while it has `users`, and is empty for an unknown id."""

    live_day: LiveDay | None = None
    turn: anyio.Lock = field(default_factory=anyio.Lock)
    changed: asyncio.Event = field(default_factory=asyncio.Event)
    users: int = 0

    def wake_watchers(self) -> None:
        self.changed.set()
        self.changed = asyncio.Event()


class OpenDays:
    def __init__(self, store: Store, config: Config, observers: Sequence[Observer] = ()) -> None:
        self._store, self.config, self._observers = store, config, observers
        self._slots: OrderedDict[str, _Residence] = OrderedDict()
        self._threads = anyio.CapacityLimiter(_DECIDING)
        self._clocks: dict[str, asyncio.Task[None]] = {}
        self._is_closing = False
        self.addresses = AddressBook(geocoder_at(config.geocoder, config.geocoder_rate))

    async def start_clocks(self) -> None:
        for id_ in await run_sync(self._store.ticking):
            self._start_clock(id_)

    async def close(self) -> None:
        """End the streams of changes, and stop the clocks once their ticks are stored."""
        self._is_closing = True
        for slot in self._slots.values():
            slot.wake_watchers()
        for id_, clock in list(self._clocks.items()):
            async with self._turn(id_):
                clock.cancel()

    async def names(self) -> dict[str, str]:
        return await run_sync(self._store.names)

    async def create(self, opening: Opening) -> Json:
        """The new day's status. The same opening again gets the same answer."""
        async with self._turn(opening.id) as slot:
            try:
                live_day = await self._loaded(opening.id, slot)
            except UnknownError:
                arguments = self._store, self.config, opening
                live_day = await run_sync(LiveDay.create, *arguments, limiter=self._threads)
                slot.live_day = live_day
                if opening.wall_clock:
                    self._start_clock(opening.id)
            return await run_sync(live_day.first_answer, opening)

    async def read(self, id_: str) -> Revision:
        """The last stored revision. It does not wait for a decision."""
        if (slot := self._slots.get(id_)) and slot.live_day:
            self._slots.move_to_end(id_)
            return slot.live_day.record
        async with self._turn(id_) as slot:
            return (await self._loaded(id_, slot)).record

    async def signing(self, id_: str) -> Revision:
        """The same, once the secret that signs its drivers' links is on disk."""
        async with self._turn(id_) as slot:
            live_day = await self._loaded(id_, slot)
            await run_sync(live_day.keep_options)
            return live_day.record

    async def change(self, id_: str, change: Change | Batch) -> Any:
        """Apply a change in its turn, and return its answer."""
        began = time.perf_counter()
        async with self._turn(id_) as slot:
            live_day = await self._loaded(id_, slot)
            answer, done, news = await run_sync(live_day.change, change, limiter=self._threads)
            record = live_day.record
            slot.wake_watchers()
            if id_ not in self._clocks and _is_ticking(record):  # a shift has been prolonged
                await run_sync(self._store.set_ticking, id_, True)
                self._start_clock(id_)
        if done is not None:
            for observe in self._observers:
                observe(id_, record.revision, done, news, time.perf_counter() - began)
        return answer

    async def delete(self, id_: str) -> None:
        async with self._turn(id_) as slot:
            if clock := self._clocks.pop(id_, None):
                clock.cancel()
            slot.live_day = None
            slot.wake_watchers()
            if not await run_sync(self._store.delete, id_):
                raise UnknownError(f"there is no day {id_!r}")

    async def notices(self, id_: str, after: int) -> AsyncGenerator[tuple[int, str] | None, None]:
        """Each later revision with its notice, or `None` for a silence, until the day is gone."""
        with suppress(UnknownError):
            async with self._held(id_) as slot:
                await self.read(id_)
                live_day = slot.live_day
                while live_day and slot.live_day is live_day and not self._is_closing:
                    if after < live_day.record.revision:
                        notices = await run_sync(self._store.notices, id_, after, _NOTICES)
                        for notice in notices:
                            yield notice
                        after = notices[-1][0] if notices else live_day.record.revision
                        continue
                    with anyio.move_on_after(_SILENCE) as waited:
                        await slot.changed.wait()
                    if waited.cancelled_caught:
                        yield None

    def _start_clock(self, id_: str) -> None:
        if not self._is_closing:
            self._clocks[id_] = asyncio.create_task(self._keep_time(id_))

    async def _keep_time(self, id_: str) -> None:
        async with self._held(id_):
            while True:
                try:
                    if await self._tick(id_):
                        return
                except Exception as error:  # such as a full disk: the next tick tries again
                    logging.getLogger("dsvrp").error("Day %r missed a tick: %s", id_, error)
                await anyio.sleep(TICK)

    async def _tick(self, id_: str) -> bool:
        """Move a wall clock on. Returns whether the day is over.

        While messages keep it going, a tick would only hold them up.
        """
        record = await self.read(id_)
        if record.now - record.state.time > TICK / 60 / 2:
            await self.change(id_, changes.clock(record, record.now))
        async with self._turn(id_) as slot:
            if _is_ticking((await self._loaded(id_, slot)).record):
                return False
            await run_sync(self._store.set_ticking, id_, False)
            del self._clocks[id_]
            return True

    async def _loaded(self, id_: str, slot: _Residence) -> LiveDay:
        if slot.live_day is None:
            slot.live_day = await run_sync(LiveDay.load, self._store, self.config, id_)
        return slot.live_day

    @asynccontextmanager
    async def _turn(self, id_: str) -> AsyncIterator[_Residence]:
        async with self._held(id_) as slot, slot.turn:
            yield slot

    @asynccontextmanager
    async def _held(self, id_: str) -> AsyncIterator[_Residence]:
        slot = self._slots.setdefault(id_, _Residence())
        self._slots.move_to_end(id_)
        slot.users += 1
        try:
            yield slot
        finally:
            slot.users -= 1
            if not slot.users and slot.live_day is None:
                del self._slots[id_]
            for unused in [key for key, own in self._slots.items() if not own.users][:-_IN_MEMORY]:
                del self._slots[unused]


async def _days(request: Request) -> OpenDays:
    days: OpenDays = request.state.days
    return days


TheDays = Annotated[OpenDays, Depends(_days)]


def _is_ticking(record: Revision) -> bool:
    if record.closed or not record.options.wall_clock:
        return False
    last = record.clock.hours[1]
    return record.state.time < (_ENDLESS_DAY if last == math.inf else last + _OVERTIME)
