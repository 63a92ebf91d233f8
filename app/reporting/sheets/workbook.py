"""A plan as a workbook: a summary, a sheet for each driver, and the unserved orders."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from dsvrp.instances.tables.xlsx import Book, LinkCell, TimeCell
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, open_orders
from dsvrp.model.summary.stop_details import cost_parts, late_orders, on_duty
from dsvrp.reporting.sheets.content import Sheet, StopLine, sheets_of
from dsvrp.reporting.sheets.wording import Wording

_LONGEST_TITLE = 31  # Excel's limit on the name of a sheet
_TAKEN = ("summary", "unserved", "history")  # Excel keeps the last for itself


def plan_workbook(problem: Problem, result: Result) -> bytes:
    writer, plan = _Writer(problem), result.plan
    sheets = sheets_of(problem, result)
    titles = sheet_titles(route.vehicle for route in plan.routes)
    writer.summary(result, sheets, titles)
    for title, sheet in zip(titles, sheets, strict=True):
        writer.driver(title, sheet)
    if plan.unserved:
        writer.write_unserved(plan)
    return writer.book.to_bytes()


def sheet_titles(names: Iterable[str]) -> list[str]:
    """Names that Excel allows: short, without some signs, and distinct whatever their case."""
    taken, titles = set(_TAKEN), []
    for name in names:
        # Excel counts a letter beyond U+FFFF twice.
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f\ufffe-\U0010ffff]", "_", name)[:_LONGEST_TITLE]
        title, count = stem, 1
        while title.casefold() in taken:
            count += 1
            title = f"{stem[: _LONGEST_TITLE - len(f' ({count})')]} ({count})"
        taken.add(title.casefold())
        titles.append(title)
    return titles


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._words, self.book = problem, Wording(problem), Book()
        self._distance = f"distance ({problem.units.distance})".removesuffix(" ()")
        self._amounts = [name or problem.units.amount or "amount" for name in problem.dimensions]

    def summary(self, result: Result, sheets: Sequence[Sheet], titles: Sequence[str]) -> None:
        problem, plan, ahead = self._problem, result.plan, len(open_orders(result))
        page = self.book.page("Summary", problem.name or "Plan", (24, 14, 12, 14, 10, 10, 40))
        totals = {
            "orders": len(problem.orders),
            "served": len(plan.by_order) - ahead,
            **({"still open": ahead} if result.tracking else {}),
            "unserved": len(plan.unserved),
            "late": len(late_orders(problem, plan)),
            "vehicles used": plan.vehicles_used,
            self._distance: plan.distance,
            "cost": plan.cost,
            **{f"cost of {name}": cost for name, cost in cost_parts(problem, plan).items()},
        }
        page.rows(totals.items())
        rows = [
            (
                LinkCell(sheet.route.vehicle, f"#'{title}'!A1"),
                len(sheet.route.orders),
                sum(bool(line.detail.late) for line in sheet.lines),
                sum(line.detail.distance for line in sheet.lines),
                *map(self._time, on_duty(problem, sheet.route)),
                sheet.notes,
            )
            for sheet, title in zip(sheets, titles, strict=True)
        ]
        page.table(("vehicle", "orders", "late", self._distance, "from", "until", "notes"), rows)

    def driver(self, title: str, sheet: Sheet) -> None:
        widths = (9, 22, 32, 9, 9, 9, 22, 16, 12, 40, 10)
        page = self.book.page(title, sheet.route.vehicle, widths)
        page.remarks(sheet.summary, sheet.notes)
        parcels = [
            (loading.at.number, loading.place, order.id, stop, *self._problem.amounts(order.demand))
            for loading in sheet.loadings
            for order, stop in loading.parcels
        ]
        if parcels:
            page.table(("at stop", "load at", "order", "for stop", *self._amounts), parcels)
        header = ("stop", "what", "where", "arrive", "begin", "depart", "window", "goods")
        page.table((*header, "late by", "notes", "link"), list(map(self._stop_row, sheet.lines)))

    def _stop_row(self, line: StopLine) -> tuple[Any, ...]:
        detail = line.detail
        return (
            detail.number,
            line.title,
            line.place,
            *map(self._time, detail.stop[2:5]),
            line.window,
            line.goods,
            self._words.duration(detail.late) if detail.late else None,
            line.notes,
            LinkCell("navigate", line.link) if line.link else None,
        )

    def write_unserved(self, plan: Plan) -> None:
        page, rows = self.book.page("Unserved", "Unserved orders", (18, 44, 18, 18, 40, 30)), []
        for id_, reason in plan.unserved:
            facts = self._words.unserved_facts(self._problem.order(id_), reason)
            rows.append((id_, *map(facts.get, ("reason", "window", "goods", "notes", "at"))))
        page.table(("order", "reason", "window", "goods", "notes", "where"), rows)

    def _time(self, time: float) -> Any:
        """A value that the spreadsheet can reckon with, and shows as the words do."""
        units = self._problem.units
        if not units.clock:
            return float(time)
        later = self._words.time(time).partition(" ")[2]
        if units.midnight is not None and " " in (text := units.time_text(time)):
            return TimeCell(datetime.fromisoformat(text).replace(tzinfo=None), later)
        return TimeCell(timedelta(seconds=round(time * 60)), later)
