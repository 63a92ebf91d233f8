"""The drivers' sheets as one page without scripts, which prints each driver on a new sheet."""

from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result
from dsvrp.reporting.sheets.content import sheets_of
from dsvrp.reporting.sheets.wording import Wording
from dsvrp.reporting.templating import render


def sheets_page(problem: Problem, result: Result) -> str:
    words, unserved = Wording(problem), result.plan.unserved
    return render(
        "sheets.html",
        title=words.day() or "Drivers' sheets",
        words=words,
        sheets=sheets_of(problem, result),
        unserved={id_: words.unserved_facts(problem.order(id_), why) for id_, why in unserved},
    )
