"""Reading past days, to learn a forecast from."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from dsvrp.instances.benchmarks import bent, same_day
from dsvrp.instances.parsing.text import read_bytes
from dsvrp.instances.tables import sources
from dsvrp.instances.tables.cells.diagnostics import Diagnostics
from dsvrp.instances.tables.clock.notations import wanted_date
from dsvrp.instances.tables.headings.layout import table_of
from dsvrp.instances.tables.past import past_days
from dsvrp.instances.tables.vocabulary.settings import ColumnMap, TableSettings
from dsvrp.loading import collector_paused, day_of, read_problem, require_keywords, table_settings
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.forecast import PastDay
from dsvrp.model.domain.problem import Problem
from dsvrp.settings import DayKeywords, TableKeywords, Tables

_TABLES = (".csv", ".tsv", ".xlsx")


def read_history(
    *paths: Day | Problem | Tables, **settings: Unpack[TableKeywords]
) -> list[PastDay]:
    """Read past days, to learn a forecast from.

    Args:
        *paths: Tables of orders, data frames, whole days or their files, and folders of any.
        **settings: How tables are read. With a `date`, only the days before it are.
    """
    require_keywords(settings, DayKeywords)  # so that one set of them serves a day and its history
    own = table_settings(settings)
    days: list[PastDay] = []
    for given in paths:
        if isinstance(given, str | os.PathLike):
            days += _read(Path(given), own)
        elif isinstance(given, Day | Problem):
            days.append(_past(day_of(given).problem))
        else:
            days += _days_of_table(given, own)
    if (until := wanted_date(own.date)) is not None:
        days = [day for day in days if day.date is None or day.date.toordinal() < until.toordinal()]
    if not days:
        names = (
            str(given) if isinstance(given, str | os.PathLike) else "orders" for given in paths
        )
        before = "" if own.date is None else f" before {own.date}"
        raise InputError(f"{', '.join(names)}: there is no past day in it{before}")
    return days


def _read(path: Path, settings: TableSettings) -> Iterator[PastDay]:
    if path.is_dir():
        if "vehicles" in sources.table_files(path):
            yield _past(read_problem(path, timezone=settings.timezone, column=settings.column))
        else:
            for entry in _visible(path.iterdir()):
                yield from _read(entry, settings)
    elif path.suffix.lower() in _TABLES or not _is_day_file(path):
        yield from _days_of_table(path, settings)
    else:
        yield _past(read_problem(path))


def _visible(entries: Iterable[Path]) -> list[Path]:
    return sorted(
        e for e in entries if e.name[0] not in ".~" and e.suffix.lower() not in (".md", ".html")
    )


def _is_day_file(path: Path) -> bool:
    with located(path):
        start = read_bytes(path)[:2000].replace(b"\0", b"").decode("ascii", "ignore")
    return start.lstrip().startswith("{") or bent.is_bent(start) or same_day.is_same_day(start)


def _past(problem: Problem) -> PastDay:
    midnight = problem.units.midnight
    # Without warehouses every order is a depot order, which says nothing about other days.
    own = (
        problem.orders if problem.warehouses else [replace(o, supply=None) for o in problem.orders]
    )
    orders = [(order, problem.network[order.location]) for order in own]
    pickups = {o.pickup.location: problem.network[o.pickup.location] for o in own if o.pickup}
    return PastDay(orders, midnight and midnight.date(), pickups)


@collector_paused()
def _days_of_table(given: Tables, settings: TableSettings) -> list[PastDay]:
    diagnostics, mapping = (
        Diagnostics(str(given) if isinstance(given, Path) else "orders"),
        ColumnMap(settings.column),
    )
    days: list[PastDay] = []
    with diagnostics.collecting():
        grid = sources.from_frames({"orders": given}, mapping, diagnostics).grids["orders"]
        table = table_of(grid, "orders", mapping, diagnostics)
        del grid  # a large table's unread columns need not stay in memory
        days = list(past_days(table, settings))
    diagnostics.conclude()
    return days
