"""The commands that work on one problem: solve, simulate, check and report."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

from typer import Argument, Context, Exit, Option

import dsvrp
from dsvrp.cli import options as o
from dsvrp.cli.terminal import emit, note, progress_bar, say
from dsvrp.formats import PAGE_ENDINGS, RESULT_FORMATS, by_ending, endings, readable, written_as
from dsvrp.model.base.errors import InputError, located

if TYPE_CHECKING:
    from dsvrp import Config, Day, Decision, Plan, Problem, Progress, Result

_STANDARD_OUTPUT = Path("-")
_MOST_VIOLATIONS = 50


@o.takes(o.SEARCH, o.STEERING, o.BOUND, o.TABLES, o.NETWORK, o.MAP, o.RUN)
def solve(
    context: Context,
    file: o.File,
    out: o.Outputs = None,
    report: o.ReportFile = None,
    start: Annotated[
        Path | None, Option(help="A result to start from; its CSV file or workbook may be edited.")
    ] = None,
    write_model: Annotated[
        Path | None, Option(help="Write the MILP as .lp or .mps, and stop.")
    ] = None,
    operators: Annotated[
        bool,
        Option("--operators", help="List the calls, wins and time of each ALNS operator."),
    ] = False,
) -> None:
    """Plan routes with all orders known. Ctrl-C keeps the best plan so far."""
    from dsvrp import api
    from dsvrp.cli.summaries import list_operators
    from dsvrp.config import refuse_solve_settings
    from dsvrp.instances.benchmarks.solomon import puts_vehicles_first
    from dsvrp.loading import read_start
    from dsvrp.model.milp.backend import Milp
    from dsvrp.model.solving.backend import Interrupted

    day, config = o.load(o.settings(context), file)
    if context.params["stability"] is not None and (start is None or write_model):
        raise InputError("--stability keeps the plan of --start in a search, and there is none")
    if operators and (config.backend != "alns" or write_model or _STANDARD_OUTPUT in (out or ())):
        raise InputError("--operators adds to the summary of a search by alns, and there is none")
    if write_model is not None:
        refuse_solve_settings(config, "with --write-model")
        milp = config.overridden(backend="milp").make_backend()
        assert isinstance(milp, Milp)
        milp.write(day.problem, write_model)
        return
    _require_outputs(file, day.problem, out or [], report, driven=False)
    first = None if start is None else read_start(start, day.problem)
    if day.problem.events:
        note("The file's events are left out: only `dsvrp simulate` plays them.")
    if puts_vehicles_first(day.problem):
        note(
            "The aim is Li and Lim's: the fewest vehicles, then the least distance. So each "
            f"vehicle costs {day.problem.vehicles[0].fixed_cost:,.0f}; --fixed-cost changes that."
        )
    try:
        with progress_bar("solving", 1) as update, located(file):
            # A full bar stops its clock, and a bound may follow the search.
            listeners = [lambda progress: update(min(progress.fraction, 0.999), _status(progress))]
            result = api.solve(day, config, start=first, listeners=listeners)
    except Interrupted as interruption:
        kept = "the best plan" if config.bound is None else "the plan, with its bounds"
        note(f"Interrupted. This is {kept} so far.")
        result = interruption.result
    _deliver(day.problem, result, out or [], report, config, first)
    if operators:
        list_operators(result)


def _status(progress: "Progress") -> str:
    from dsvrp.reporting.proof_lines import gap_text

    cost, bound = progress.cost, progress.bound
    if not bound:
        return f"cost {cost:,.2f}" + ("" if bound is None else ", no bound yet")
    return f"cost {cost:,.2f}, bound {bound:,.2f}, gap {gap_text(cost, bound)}"


@o.takes(o.DISPATCH, o.TABLES, o.NETWORK, o.MAP, o.RUN)
def simulate(
    context: Context,
    file: o.File,
    out: o.Outputs = None,
    report: o.ReportFile = None,
    compare: Annotated[
        str | None, Option(help="A policy to run as well, such as greedy, and to compare with.")
    ] = None,
) -> None:
    """Drive a day on which each order becomes known when it is placed."""
    from dsvrp.instances.benchmarks.waves import is_town

    day, config = o.load(o.settings(context), file)
    _require_outputs(file, day.problem, out or [], report, driven=True)
    if day.forecast is None and is_town(day.problem):
        note("This is a town, with every order known. --waves SEED draws a dynamic day from it.")
    elif not (day.forecast or config.forecast) and config.policy in (None, "greedy"):
        note(
            "There is no forecast, so no later order is anticipated. Learn one from past days with "
            "`dsvrp forecast`, and pass it as --forecast."
        )
    other = None if compare is None else replace(config.overridden(policy=compare), waiting=None)
    with located(file):
        result = simulate_with_bar(day, config)
    _deliver(day.problem, result, out or [], None if other else report, config)
    if other is not None:
        with located(file):
            baseline = simulate_with_bar(day, other)
        label = baseline.method + (" (compared)" if baseline.method == result.method else "")
        results = {label: baseline, result.method: result}
        page = dsvrp.Report(day.problem, results, tiles=config.tiles)
        tell = note if _STANDARD_OUTPUT in (out or []) else say
        tell(page.headline)
        if report is not None:
            page.write(report)


def simulate_with_bar(day: "Day", config: "Config") -> "Result":
    answers: list[bool] = []
    dynamic = sum(order.placed is not None for order in day.problem.orders)
    with progress_bar(str(config.policy or "dispatching"), max(dynamic, 1)) as update:

        def on_decision(decision: "Decision") -> None:
            answers.append(decision.accepted)
            clock = day.problem.units.time_text(decision.time)
            update(len(answers), f"time {clock}, {answers.count(False)} rejected")

        return dsvrp.simulate(day, config, on_decision=on_decision)


@o.takes(o.TABLES, o.NETWORK)
def check(
    context: Context,
    file: o.File,
    result: Annotated[Path, Argument(help=f"A result: {readable(RESULT_FORMATS)}.")],
) -> None:
    """Test a result against every rule. Exits with 1 if it breaks any."""
    from dsvrp.instances.benchmarks.solutions import remark_on_scale
    from dsvrp.instances.tables.cells.diagnostics import format_count
    from dsvrp.loading import InputFile
    from dsvrp.model import checker
    from dsvrp.model.domain.roads import RoadNetwork
    from dsvrp.model.result import on_roads

    problem, found = _read_pair(o.settings(context), file, result)
    planned = on_roads(problem, found)
    if isinstance(planned.network, RoadNetwork) and not problem.network.has_matrix:
        note(f"The legs are those that {result} stores, from {planned.network.roads.name}.")
    violations = checker.check(planned, found)
    for violation in violations[:_MOST_VIOLATIONS]:
        say(str(violation))
    if violations:
        say(f"invalid: {format_count(len(violations), 'violation')}")
        raise Exit(1)
    plan = found.plan
    distance = "" if plan.distance == plan.cost else f", distance {plan.distance:.10g}"
    say(
        f"valid: cost {plan.cost:.10g}, {plan.vehicles_used} vehicles, "
        f"{len(plan.by_order)} of {len(problem.orders)} orders served{distance}"
    )
    file_read = InputFile(result)
    is_published = file_read.format_among(RESULT_FORMATS).ending == ".sol"
    if is_published and (scale := remark_on_scale(file_read.text, plan)):
        say(scale)


@o.takes(o.TABLES, o.NETWORK, o.MAP)
def report(
    context: Context,
    file: o.File,
    results: Annotated[list[Path], Argument(help="One or more results of that problem.")],
    out: Annotated[Path, Option(help=f"The page; or {endings(RESULT_FORMATS)}.")] = Path(
        "report.html"
    ),
) -> None:
    """Write one offline HTML page that shows results side by side."""
    o.require_distinct([file, *results], [out])
    o.require_ending(out, [*PAGE_ENDINGS, *written_as(RESULT_FORMATS)])
    config, converts = o.settings(context), by_ending(RESULT_FORMATS, out.name)
    if converts and len(results) > 1:
        raise InputError(f"{out}: it can hold only one result")
    problem, first = _read_pair(config, file, results[0])
    problem = replace(first.problem or problem, network=problem.network)  # with the result's notes
    found = [first, *(dsvrp.read_result(path, problem) for path in results[1:])]
    labels = [result.method for result in found]
    for others in ([path.stem for path in results], list(map(str, results))):
        labels = labels if all(labels) and len(set(labels)) == len(labels) else others
    page = dsvrp.Report(problem, dict(zip(labels, found, strict=True)), tiles=config.tiles)
    if converts:
        dsvrp.write_result(out, problem, first)
    else:
        page.write(out)
    say(page.headline)
    say(f"Wrote {out}")


def _read_pair(config: "Config", file: Path, path: Path) -> tuple["Problem", "Result"]:
    """Unless told otherwise, read the day as the result says, or round as makes it valid."""
    from dsvrp.loading import read_stated_settings
    from dsvrp.model import checker
    from dsvrp.model.domain.network import Rounding

    stated = read_stated_settings(path)
    told = {name: getattr(config, name) for name in stated or ()}
    with located(path):
        config = config.overridden(**stated or {}).overridden(**told)
    problem = config.read(file).problem
    result = dsvrp.read_result(path, problem)
    if stated is not None or config.rounding is not None:
        return problem, result

    def faults(pair: tuple["Problem", "Result"]) -> tuple[int, float]:
        violations = checker.check(*pair)
        return len(violations), sum(violation.amount or 0.0 for violation in violations)

    best, least = (problem, result), faults((problem, result))
    for rounding in get_args(Rounding):
        if least[0] and rounding != problem.network.rounding:
            rounded = replace(problem, network=problem.network.measured(rounding))
            pair = rounded, dsvrp.read_result(path, rounded)
            best, least = min((best, least), (pair, faults(pair)), key=lambda entry: entry[1])
    if best[0] is not problem:
        verdict, rounding = "comes closest" if least[0] else "holds", best[0].network.rounding
        note(f"{path} does not state its rounding; it {verdict} with --rounding {rounding}.")
    return best


def _require_outputs(
    file: Path, problem: "Problem", outputs: Sequence[Path], page: Path | None, *, driven: bool
) -> None:
    """Find out now, and not after the search, that a result cannot be written."""
    from dsvrp.saving import result_format

    paths = [path for path in outputs if path != _STANDARD_OUTPUT]
    o.require_distinct([file], [*paths, *([page] if page else [])])
    o.require_ending(page, PAGE_ENDINGS)
    for path in paths:
        if path.suffix.lower() != ".html":  # whose refusal names --report
            o.require_ending(path, written_as(RESULT_FORMATS))
        result_format(path, problem, driven=driven)


def _deliver(
    problem: "Problem",
    result: "Result",
    outputs: Sequence[Path],
    page: Path | None,
    config: "Config",
    start: "Plan | None" = None,
) -> None:
    from dsvrp.cli.summaries import describe, warn_of_long_days
    from dsvrp.instances.native.result_json import result_to_json
    from dsvrp.instances.parsing.documents import format_json

    warn_of_long_days(problem, result)
    for path in outputs:
        if path == _STANDARD_OUTPUT:
            emit(format_json(result_to_json(result, problem)))
        else:
            dsvrp.write_result(path, problem, result)
    if _STANDARD_OUTPUT not in outputs:
        describe(problem, result, start, config.balance)
    if page is not None:
        dsvrp.Report(problem, result, tiles=config.tiles).write(page)
