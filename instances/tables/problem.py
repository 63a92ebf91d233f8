"""A day from its tables."""

import datetime as dt
import logging
from typing import NamedTuple

from dsvrp.instances.tables.cells.diagnostics import Diagnostics, listing
from dsvrp.instances.tables.cells.grid import Grid
from dsvrp.instances.tables.cells.table import Table
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.clock.days import choose_day, date_text, undated_rows
from dsvrp.instances.tables.clock.instants import DAY, NO_YEAR
from dsvrp.instances.tables.clock.times import Hours, Timeline
from dsvrp.instances.tables.extras import with_extras
from dsvrp.instances.tables.headings.layout import table_of
from dsvrp.instances.tables.matrices import Labelled, read_matrices
from dsvrp.instances.tables.network import LegTables
from dsvrp.instances.tables.rows import flags
from dsvrp.instances.tables.rows.addresses import join_addresses, locate_orders
from dsvrp.instances.tables.rows.amounts import Amounts, read_amounts
from dsvrp.instances.tables.rows.common import row_ids
from dsvrp.instances.tables.rows.coordinates import has_points, is_geographic, plane_unit, points_of
from dsvrp.instances.tables.rows.fleet import VehicleRows, read_warehouses
from dsvrp.instances.tables.rows.orders import Context, OrderRows
from dsvrp.instances.tables.rows.places import NEEDS_ADDRESSES, NEEDS_COORDINATES, Places
from dsvrp.instances.tables.rows.status import drop_cancelled, drop_off_duty
from dsvrp.instances.tables.rows.ties import require_known_orders, weigh_ties
from dsvrp.instances.tables.rows.traffic import read_traffic
from dsvrp.instances.tables.sources import EXTRAS, TableSource
from dsvrp.instances.tables.vocabulary.fields import MATRICES, TABLES
from dsvrp.instances.tables.vocabulary.settings import ColumnMap, TableSettings
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.network import Location, require_size
from dsvrp.model.domain.problem import MAX_ORDERS, Order, Problem, Vehicle
from dsvrp.model.domain.traffic import NO_TRAFFIC
from dsvrp.model.domain.units import Units
from dsvrp.model.summary.addresses import DoubtfulAddress, doubtful_addresses

_MOST_TOLD = 10
_SITES = ("locations", "warehouses")
_LOOK_UP = "; --geocoder URL looks addresses up"


class Reading(NamedTuple):
    """A day, unless the diagnostics hold errors. `rows` help to speak of it."""

    day: Day | None
    diagnostics: Diagnostics
    rows: dict[str, str] | None = None  # where each order stands in the tables

    def conclude(self) -> Day:
        """The day, once its warnings are logged. Its errors are raised."""
        self.diagnostics.conclude()
        assert self.day is not None
        if doubtful := doubtful_addresses(self.day.problem):
            lines = [self.describe(own) for own in doubtful[:_MOST_TOLD]]
            if more := len(doubtful) - len(lines):
                lines.append(f"and {more:,} more, which `dsvrp inspect` lists")
            logging.getLogger("dsvrp").warning("%s", "\n  ".join(["Addresses to check:", *lines]))
        return self.day

    def describe(self, doubtful: DoubtfulAddress) -> str:
        rows = self.rows or {}
        users = [f"{id_!r} in {rows[id_]}" if id_ in rows else repr(id_) for id_ in doubtful.users]
        return f"{doubtful.address!r}, of {listing(users)}: {doubtful.doubt}"


def day_from_tables(
    source: TableSource, settings: TableSettings, mapping: ColumnMap, diagnostics: Diagnostics
) -> Reading:
    with diagnostics.collecting():
        return _Builder(source, settings, *_read_tables(source, mapping, diagnostics)).reading()
    return Reading(None, diagnostics)


def _read_tables(
    source: TableSource, mapping: ColumnMap, diagnostics: Diagnostics
) -> tuple[dict[str, Table], dict[str, Labelled]]:
    if "orders" not in source.grids:
        raise InputError("it has no table of orders: orders.csv, or a sheet of that name")
    tables: dict[str, Table] = {}
    matrices: dict[str, Labelled] = {}
    for kind in (kind for kind in TABLES if kind in source.grids):
        if kind in MATRICES:
            matrices |= read_matrices(source.grids[kind], kind, mapping, diagnostics)
        else:
            tables[kind] = table_of(source.grids[kind], kind, mapping, diagnostics)
    for message in mapping.unmet():
        diagnostics.fail(message)
    return tables, matrices


class _Builder:
    def __init__(
        self,
        source: TableSource,
        settings: TableSettings,
        tables: dict[str, Table],
        matrices: dict[str, Labelled],
    ) -> None:
        self._source, self._tables, self._settings = source, tables, settings
        self._orders, self._diagnostics = tables["orders"], tables["orders"].diagnostics
        self._fleet = flags.fleet_of(self._orders, tables.get("vehicles"), settings)
        self._literal = source.grids["orders"].literal
        # Beside a road matrix or a plane, a name is no address.
        is_flat = any(c.field == "x" and c.sample for t in tables.values() for c in t.columns)
        is_on_earth = any(map(is_geographic, [*tables.values(), self._fleet]))
        self._geocoder = None if matrices or (is_flat and not is_on_earth) else settings.geocoder
        self._legs = LegTables(
            matrices,
            source.osrm,
            geographic=is_on_earth or self._geocoder is not None,
            plane=next(filter(None, map(plane_unit, tables.values())), None),
            settings=settings,
        )
        others = [tables[kind] for kind in ("warehouses", "traffic") if kind in tables]
        self._clock = Clock(
            [self._fleet, self._orders, *others],
            settings,
            self._diagnostics,
            physical=self._legs.is_physical,
            literal=self._literal,
            other_units=self._legs.time_units,
        )
        places = Places(self._legs.labels, geocodes=self._geocoder is not None)
        self._context = Context(places, skills=None if self._literal else {})

    def reading(self) -> Reading:
        orders, diagnostics = self._orders, self._diagnostics
        clock, context, legs = self._clock, self._context, self._legs
        day, hours = self._day()
        self._join_addresses()
        self._require_places()
        self._complete_fleet()
        points = points_of(orders)
        if "locations" in self._tables:
            add_sites(self._tables["locations"], context.places)
        if "warehouses" in self._tables:
            read_warehouses(self._tables["warehouses"], clock, day, hours, context)
        amounts = read_amounts(orders, self._fleet, literal=self._literal)
        self._require_capacity(amounts)
        length, speed = legs.length(clock.in_minutes), legs.usual_speed(clock.in_minutes)
        vehicle_rows = VehicleRows(self._fleet, clock, context, length, speed)
        fleet = vehicle_rows.vehicles(amounts.capacities, day, points)
        if "vehicles" in self._tables and not self._fleet.failed:
            context.fleet = vehicle_rows.by_name
        if not self._literal:
            weigh_ties(orders)
        rows = OrderRows(orders, points, clock, Timeline(clock, hours), amounts, context)
        self._warn_of_undated_hours(fleet)
        ids = row_ids(orders)
        require_known_orders(orders, "after", set(ids))
        require_known_orders(self._fleet, "first_orders", set(ids))
        wanted = self._wanted_orders(rows, ids, day, fleet)
        traffic = NO_TRAFFIC
        if "traffic" in self._tables:
            traffic = read_traffic(self._tables["traffic"], clock, day, hours)
        stores = context.warehouses.values()
        wanted = locate_orders(wanted, fleet, stores, context.places, self._geocoder, diagnostics)
        locations = context.places.locations()
        context.places.warn_of_oddities(diagnostics)
        if diagnostics.errors:
            return Reading(None, diagnostics)
        problem = Problem(
            legs.network(locations, diagnostics, clock),
            fleet,
            wanted,
            list(context.warehouses.values()),
            name=self._source.name,
            units=self._units(day, amounts.unit),
            traffic=traffic,
        )
        whole = with_extras(problem, self._source.grids[EXTRAS]) if self._literal else Day(problem)
        places = {id_: f"row {number}" for id_, number in zip(ids, orders.numbers, strict=True)}
        return Reading(whole, diagnostics, places)

    def _day(self) -> tuple[int | None, Hours]:
        clock, orders = self._clock, self._orders
        require_zone(clock)
        drop_cancelled(orders)
        drop_off_duty(self._fleet)
        try:
            day, hours = choose_day(orders, self._fleet, clock, self._settings.date)
        except InputError:
            clock.report(orders)
            raise
        with located(orders.name):
            require_size("orders", len(orders), MAX_ORDERS)
        self._diagnostics.day = day_text(day, clock)
        return day, hours

    def _join_addresses(self) -> None:
        if self._geocoder is not None:
            ids = (c for t in self._tables.values() if t.kind in _SITES for c in t.all("id"))
            known = {cell for column in ids for cell in column.cells}
            for table in self._tables.values():
                self._context.places.addresses |= join_addresses(table, known)
        elif self._settings.geocoder is not None:
            self._orders.warn("it has a road matrix, or x and y, so --geocoder looks nothing up")

    def _require_places(self) -> None:
        has_any = has_points(self._orders) or "locations" in self._tables or self._legs.labels
        names = self._orders.column("location")
        if self._geocoder is not None:
            if len(self._orders) and not (has_any or names):
                raise InputError(f"{self._orders.name}: {NEEDS_ADDRESSES}")
            return
        placed = filter(has_points, self._diagnostics.tables)
        known = {cell for table in placed for column in table.all("id") for cell in column.cells}
        if len(self._orders) and not has_any and not (names and known.intersection(names.cells)):
            raise InputError(f"{self._orders.name}: {NEEDS_COORDINATES}")

    def _complete_fleet(self) -> None:
        """Where the flags alone give the fleet, the orders may say where it starts."""
        orders, fleet = self._orders, self._fleet
        if "vehicles" in self._tables:
            return
        flags.take_depot_row(orders, fleet, by_address=self._geocoder is not None)
        flags.start_at_busiest_store(orders, fleet)
        has_start = "start" in fleet or "warehouses" in self._tables
        if lack := flags.lack_of(self._settings, has_start=has_start):
            self._diagnostics.fail(lack)
            fleet.failed.add(0)
        elif "windows" not in fleet and self._clock.is_clock:
            self._diagnostics.assume("the vehicles work round the clock (--shift)")

    def _warn_of_undated_hours(self, fleet: list[Vehicle]) -> None:
        opens = [vehicle.open for vehicle in fleet] or [0]
        if (
            self._clock.is_clock
            and not self._literal
            and max(opens) >= max(DAY, min(opens) + DAY / 2)
        ):
            for table in filter(None, map(self._tables.get, ("orders", "warehouses", "traffic"))):
                if rows := undated_rows(table, self._clock):
                    table.warn("hours without a date hold only on the fleet's first day", rows)

    def _require_capacity(self, amounts: Amounts) -> None:
        fleet, diagnostics = self._fleet, self._diagnostics
        if "capacity" in fleet or self._literal or not any(amounts.demands + amounts.returns):
            return
        if "vehicles" in self._tables:
            fleet.fail(None, "it has no column 'capacity'; add one, or give --capacity")
        elif not fleet.failed:
            diagnostics.warn(f"{diagnostics.source}: without --capacity, vehicles carry any load")

    def _wanted_orders(
        self, rows: OrderRows, ids: list[str], day: int | None, fleet: list[Vehicle]
    ) -> list[Order]:
        """An order without coordinates stays in the problem, so that every result lists it."""
        if rows.lost:
            cause = "the coordinates are missing or 0, 0, so it is not served"
            can_look_up = self._geocoder is None and "location" in self._orders
            self._orders.warn(cause + (_LOOK_UP if can_look_up else ""), rows.lost)
        depot = fleet[0].start if fleet else "?"
        return self._orders.each(
            lambda row: rows.order(row, ids[row], day, depot if row in rows.lost else None)
        )

    def _units(self, day: int | None, amount: str) -> Units:
        clock = self._clock
        is_dated = day is not None and dt.date.fromordinal(day).year != NO_YEAR
        midnight = clock.zone.midnight(day) if day and is_dated else None
        return Units(self._legs.unit(clock.in_minutes), clock.is_clock, midnight, amount)


def require_zone(clock: Clock) -> None:
    if clock.zone.is_unknown:
        clock.diagnostics.fail(
            "some times are in UTC or carry other offsets, and some are plain clock times; say "
            "where those are with --timezone, such as --timezone Europe/Prague"
        )


def day_text(day: int | None, clock: Clock) -> str:
    if day is None:
        return ""
    midnight = clock.zone.midnight(day)
    weekday = "" if midnight.year == NO_YEAR else midnight.strftime("%A ")
    if clock.zone.is_utc_by_default:
        clock.diagnostics.assume("the day and its times are in UTC (--timezone)")
    return f"{weekday}{date_text(day)}{f' in {midnight.tzinfo}' if midnight.tzinfo else ''}"


def add_sites(table: Table, places: Places) -> None:
    ids, points = row_ids(table), points_of(table)
    table.each(lambda row: places.add(table, row, points[row], ids[row], ids[row]))
    places.doubts |= {id_: own for id_, own in zip(ids, table.texts("doubt"), strict=True) if own}


def sites_of(grid: Grid, diagnostics: Diagnostics) -> list[Location]:
    """The locations of a table with only ids and coordinates, such as that of `--warehouses`."""
    table, places = table_of(grid, "locations", ColumnMap(), diagnostics), Places()
    add_sites(table, places)
    if not len(table):
        table.fail(None, "it has no rows")
    places.warn_of_oddities(diagnostics)
    return places.locations()
