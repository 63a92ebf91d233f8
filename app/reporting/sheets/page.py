"""The drivers' sheets as one page without scripts, which prints each driver on a new sheet."""

from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.reporting.sheets.content import sheet_of
from dsvrp.reporting.sheets.wording import Wording
from dsvrp.reporting.templating import render


def sheets_page(problem: Problem, plan: Plan) -> str:
    words, midnight = Wording(problem), problem.units.midnight
    day = ", ".join(filter(None, (problem.name, str(midnight.date()) if midnight else "")))
    return render(
        "sheets.html",
        title=day or "Drivers' sheets",
        day=day,
        words=words,
        sheets=[sheet_of(problem, route) for route in plan.routes],
        unserved={id_: words.unserved_facts(problem.order(id_), why) for id_, why in plan.unserved},
    )
