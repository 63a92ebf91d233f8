"""One day at work. A change is checked and stored before anyone can see it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from dsvrp.config import Config
from dsvrp.dynamic.dispatch.dispatcher import DayEngine
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.instances.native.problem_json import day_to_json
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.base.errors import InputError
from dsvrp.model.checker import check, require_valid
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.network import require_size
from dsvrp.model.domain.problem import Problem
from dsvrp.service.days import store_schema
from dsvrp.service.days.answers import at_risk, day_status
from dsvrp.service.days.checking import checked_change
from dsvrp.service.days.create_day import Opening
from dsvrp.service.days.errors import ConflictError, PlanError, UnknownError
from dsvrp.service.days.options import DayOptions, settings_of
from dsvrp.service.days.revision import Revision, planned_ahead
from dsvrp.service.storage.roads import shape_count, unstored_roads
from dsvrp.service.storage.store import Exchange, LogEntry, Store

MAX_SIZE = 5000  # of a day's locations, of its orders and of its vehicles
# A checkpoint is due when the patches since the last are this many times its size. So it adds a
# fixed share to the bytes written, and a restart reads a fixed multiple of the day's size.
_PATCHES_PER_CHECKPOINT = 4
_OPENING = "the day"

News = Sequence[Json]  # the answers to what a change did: one, or one for each new order of a list


@dataclass(frozen=True)
class Change:
    """What a request does, and its answer.

    `kind` and `about` describe it in the log. With `once`, a subject and the request's content, it
    is never done twice; unless a later change `forgets` that subject, which it picks from the
    exchanges of the kinds of event that it asks for.

    A `dry_run` only answers. `amend` does what is no matter for the dispatcher.
    """

    kind: str
    act: Callable[[DayEngine], Any]
    about: Json = field(default_factory=dict)
    once: tuple[str, Any] | None = None
    forgets: Callable[[DayState, Callable[[str], list[Exchange]]], Iterable[str]] | None = None
    dry_run: bool = False
    amend: Callable[[Revision], Revision] | None = None


class Batch(NamedTuple):
    """Requests that are each done `once`. `change` does those that are new, and answers a list."""

    once: Sequence[tuple[str, Any]]
    change: Callable[[Sequence[int]], Change]


class Applied(NamedTuple):
    """The answer. Unless it is all a repeat, also what was `done`, and the answer to that."""

    answer: Any
    done: Change | None = None
    news: News = ()


class LiveDay:
    """One thread at a time may change it. `record` is immutable, and may be read by any."""

    def __init__(self, store: Store, config: Config, id_: str, record: Revision) -> None:
        self._store, self._config, self.id, self.record = store, config, id_, record
        self._dispatcher: DayEngine | None = None  # made from the record when first needed
        self._until_checkpoint = 0  # bytes
        self._shapes = shape_count(record.state.problem.network)  # of legs, in the store
        self._has_options = True

    @classmethod
    def create(cls, store: Store, config: Config, opening: Opening) -> LiveDay:
        if opening.day.inquiries:
            raise InputError("events: a day opens without any, and is told of them as they happen")
        require_room(opening.day.problem)  # before a road server is asked for all of it
        day = config.applied_to(opening.day)
        places = day.forecast.locations if day.forecast else ()
        require_room(day.problem, sum(place.id not in day.problem.network for place in places))
        if opening.plan is not None and (violations := check(day.problem, opening.plan)):
            raise PlanError(violations)
        is_kept = opening.tracking or opening.plan is not None
        options = DayOptions(
            settings_of(config.overridden(stability=opening.stability)),
            opening.tracking,
            opening.wall_clock,
            opening.timezone,
            steady=is_kept and opening.stability is None and not config.stability,
        )
        dispatcher = DayEngine(
            day.problem, day.forecast, options.strategy(config), options.tracking, opening.plan
        )
        result = dispatcher.result()
        require_valid(dispatcher.problem, result, f"the {result.method} policy")
        first = Day(dispatcher.problem, day.forecast)
        planned = planned_ahead(dispatcher.state, dispatcher.state.routes)
        record = Revision(
            first, options, 0, dispatcher.state, result.method, result.seconds, planned
        )
        journal, state = cls(store, config, opening.id, record), store_schema.checkpoint(record)
        exchange = Exchange(_OPENING, opening.digest, json.dumps(day_status(opening.id, record)))
        roads, journal._shapes = unstored_roads(dispatcher.problem.network, result.plan)
        store.create(
            opening.id,
            day.problem.name,
            json.dumps(day_to_json(first)),
            options.format(),
            LogEntry(0, "", None, state, [exchange], roads),
            ticking=options.wall_clock,
        )
        journal._dispatcher = dispatcher
        journal._until_checkpoint = _PATCHES_PER_CHECKPOINT * len(state)
        return journal

    @classmethod
    def load(cls, store: Store, config: Config, id_: str) -> LiveDay:
        if (stored := store.read(id_)) is None:
            raise UnknownError(f"there is no day {id_!r}")
        record = store_schema.parse_record(stored, config.road_server())
        if stored.options is None:  # format 1 kept only the policy; this server gives the rest
            settings = settings_of(config) | record.options.settings
            record = replace(record, options=replace(record.options, settings=settings))
        journal = cls(store, config, id_, record)
        journal._has_options = stored.options is not None
        logged = sum(map(len, stored.patches))
        journal._until_checkpoint = _PATCHES_PER_CHECKPOINT * len(stored.checkpoint) - logged
        return journal

    def first_answer(self, opening: Opening) -> Json:
        """What the request that opened the day was told, if this is that request again."""
        earlier = self._store.exchange(self.id, _OPENING)
        if earlier is None or earlier.request != opening.digest:
            raise ConflictError(f"day {self.id!r} was opened before with other content")
        answer: Json = json.loads(earlier.answer)
        return answer

    def keep_options(self) -> None:
        """Store the options of a day of format 1. Only reading it needs no room on the disk."""
        if not self._has_options:
            self._store.add_options(self.id, self.record.options.format())
            self._has_options = True

    def change(self, change: Change | Batch) -> Applied:
        if isinstance(change, Change):
            if change.once and (earlier := self._earlier(*change.once)) is not None:
                nothing = {"cost_change": 0.0, "reassigned": {}}
                return Applied(earlier | nothing if change.dry_run else earlier)
            if change.dry_run:  # on a dispatcher of its own, as a policy keeps what it has seen
                self._require_open()
                return Applied(change.act(self._new_dispatcher()))
            news = self._apply(change, [change.once] if change.once else [])
            return Applied(news[0], change, news)
        answers = [self._earlier(*once) for once in change.once]
        if not (new := [number for number, answer in enumerate(answers) if answer is None]):
            return Applied(answers)
        done = change.change(new)
        news = self._apply(done, [change.once[number] for number in new])
        for number, answer in zip(new, news, strict=True):
            answers[number] = answer
        return Applied(answers, done, news)

    def _earlier(self, subject: str, content: Any) -> Any:
        if (earlier := self._store.exchange(self.id, subject)) is None:
            return None
        if earlier.request != json.dumps(content, sort_keys=True):
            raise ConflictError(f"{subject} was sent before with other content: {earlier.request}")
        return json.loads(earlier.answer)

    def _apply(self, change: Change, once: Sequence[tuple[str, Any]]) -> News:
        if change.kind != "link":  # which still shows a closed day
            self._require_open()
        self.keep_options()
        self._dispatcher = dispatcher = self._dispatcher or self._new_dispatcher()
        before, spent = dispatcher.state, dispatcher.seconds
        try:
            answer = change.act(dispatcher)
            answers = answer if isinstance(answer, list) else [answer]
            if dispatcher.state is not before or once or change.amend:
                exchanges = [
                    Exchange(subject, json.dumps(content, sort_keys=True), json.dumps(own))
                    for (subject, content), own in zip(once, answers, strict=False)
                ]
                self._commit(dispatcher.state, dispatcher.seconds - spent, change, exchanges)
        except BaseException:
            if dispatcher.state is not before:
                self._dispatcher = None  # it is ahead of the store, which alone is the truth
            raise
        return answers

    def _require_open(self) -> None:
        if self.record.closed:
            raise ConflictError(f"day {self.id!r} is closed, and takes no more changes")

    def _new_dispatcher(self) -> DayEngine:
        record = self.record
        settings = record.options.strategy(self._config)
        return DayEngine(record.state, record.opening.forecast, settings)

    def _commit(
        self, state: DayState, seconds: float, change: Change, exchanges: list[Exchange]
    ) -> None:
        before, vehicles = self.record, state.rerouted_since(self.record.state)
        plan = checked_change(before.state, state, vehicles, before.policy, change.kind == "undo")
        after = replace(
            before, revision=before.revision + 1, state=state, seconds=before.seconds + seconds
        )
        had = planned_ahead(before.state, before.state.routes.keys() & vehicles)
        planned = planned_ahead(state, vehicles).items()
        if new := {o: own for o, own in planned if o not in had and o not in before.first_planned}:
            after = replace(after, first_planned={**before.first_planned, **new})
        if lost := {o: (*had[o][:2], state.time) for o in had.keys() & state.unserved.keys()}:
            after = replace(after, last_planned={**before.last_planned, **lost})
        after = change.amend(after) if change.amend else after
        patch = store_schema.patch_between(before, after)
        notice = {"revision": after.revision, "time": state.time, "kind": change.kind}
        notice |= change.about | {"vehicles": vehicles}
        if state.tracks:
            notice["at_risk"] = at_risk(state, vehicles)
        packed = store_schema.pack_json(patch)
        left = self._until_checkpoint - len(packed)
        checkpoint = store_schema.checkpoint(after) if left < 0 or after.closed else None
        stored = len(before.state.problem.network), self._shapes
        roads, shapes = unstored_roads(state.problem.network, plan, *stored)
        entry = LogEntry(after.revision, json.dumps(notice), packed, checkpoint, exchanges, roads)
        if change.forgets:
            forgotten = change.forgets(before.state, partial(self._store.exchanges, self.id))
            entry = entry._replace(forgotten=list(forgotten))
        self._store.append(self.id, entry)
        self.record, self._shapes = after, shapes
        self._until_checkpoint = _PATCHES_PER_CHECKPOINT * len(checkpoint) if checkpoint else left


def require_room(problem: Problem, locations: int = 0, orders: int = 0, vehicles: int = 0) -> None:
    """Refuse a day that would be past the service's limits with this many more of each."""
    require_size("locations", len(problem.network) + locations, MAX_SIZE)
    require_size("orders", len(problem.orders) + orders, MAX_SIZE)
    require_size("vehicles", len(problem.vehicles) + vehicles, MAX_SIZE)
