"""A table of many days' orders, cut into those days."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator

from dsvrp.instances.tables.cells.table import Table
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.clock.days import labels_of, likely_days, shifts_of, wanted_day
from dsvrp.instances.tables.clock.instants import NO_YEAR
from dsvrp.instances.tables.clock.times import Timeline
from dsvrp.instances.tables.problem import require_zone
from dsvrp.instances.tables.rows import flags
from dsvrp.instances.tables.rows.amounts import read_amounts
from dsvrp.instances.tables.rows.coordinates import is_geographic, points_of
from dsvrp.instances.tables.rows.orders import Context, OrderRows
from dsvrp.instances.tables.rows.places import Places
from dsvrp.instances.tables.rows.status import drop_cancelled
from dsvrp.instances.tables.vocabulary.settings import TableSettings
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.forecast import PastDay

_Key = int | str | None  # a date, or what stands for one, such as `Monday`


def past_days(table: Table, settings: TableSettings) -> Iterator[PastDay]:
    """The days before the settings' date. Their shift and capacity count as they do for a day."""
    if "placed" not in table:
        raise InputError(
            f"{table.name}: it has no column 'placed', for when each order came in; name it with "
            "--column placed=HEADING"
        )
    fleet = flags.fleet_of(table, None, settings)
    clock = Clock([fleet, table], settings, table.diagnostics, physical=is_geographic(table))
    require_zone(clock)
    if clock.zone.is_utc_by_default:
        table.warn("days and times are in UTC; --timezone makes them local")
    drop_cancelled(table)
    hours, context = shifts_of(fleet, clock)[0], Context(Places(), has_tables=False)
    timeline, amounts = Timeline(clock, hours, by_wall=True), read_amounts(table, fleet)
    rows = OrderRows(table, points_of(table), clock, timeline, amounts, context)
    if rows.lost:
        table.warn("left out, as it has no coordinates", rows.lost)
    days: dict[_Key, list[int]] = defaultdict(list)
    dated = zip(likely_days(rows.times, hours), labels_of(table, rows.times), strict=True)
    for row, (own, label) in enumerate(dated):
        if row not in rows.lost:
            days[own.likely if own else label].append(row)
    if None in days and len(days) > 1:  # they would count as one more day
        table.warn("left out, as it has no date", days.pop(None))
    until = wanted_day(settings.date, clock) if any(isinstance(k, int) for k in days) else None
    for key, own_rows in days.items():
        day = key if isinstance(key, int) else None
        if key != str(settings.date) and not (day and until and day >= until):
            yield _past_day(rows, own_rows, day)
            context.places.warn_of_oddities(table.diagnostics)


def _past_day(rows: OrderRows, own: list[int], day: int | None) -> PastDay:
    places = rows.context.places = Places()
    rows.context.warehouses.clear()
    numbers = {row: number for number, row in enumerate(own, start=1)}
    orders = rows.table.each(lambda row: rows.order(row, f"order {numbers[row]}", day), own)
    pickups = {o.pickup.location: places[o.pickup.location] for o in orders if o.pickup}
    date = dt.date.fromordinal(day) if day else None
    known = date if date and date.year != NO_YEAR else None
    return PastDay([(order, places[order.location]) for order in orders], known, pickups)
