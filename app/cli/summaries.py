"""Results in words."""

import math
from collections import defaultdict
from statistics import fmean

from dsvrp.cli.terminal import note, say, say_table
from dsvrp.instances.tables.cells.diagnostics import listing
from dsvrp.model.domain.plan import Plan, Reason
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, served_text
from dsvrp.model.summary.service_metrics import customer_waits, speculation
from dsvrp.model.summary.stop_details import cost_parts, late_orders, on_duty
from dsvrp.model.summary.workloads import Workload, is_even, reassignments, workload, workloads
from dsvrp.reporting.proof_lines import proof_lines

_MOST_LISTED, _MOST_ROUTES = 12, 50
_LONGEST_DAY = 24 * 60


def describe(
    problem: Problem, result: Result, start: Plan | None = None, balance: Workload | None = None
) -> None:
    plan, (minutes, unit) = result.plan, _suffixes(problem)
    lines = {
        "served": served_text(result, len(problem.orders)),
        "vehicles": f"{plan.vehicles_used} of {len(problem.vehicles)}",
        "distance": f"{plan.distance:,.2f}{unit}",
        "cost": f"{plan.cost:,.2f}",
    }
    network = problem.network
    if network.geographic and network.has_matrix and network.given_distances is None:
        lines["distance"] += " (an estimate from the driving times)"
    if len(parts := cost_parts(problem, plan)) > 1:
        lines["cost"] += f" ({', '.join(f'{name} {cost:,.2f}' for name, cost in parts.items())})"
    if late := late_orders(problem, plan):
        most = f"{max(late.values()):,.1f}{minutes}"
        lines["late"] = f"{len(late)} of the served orders, by at most {most}"
    if start is not None:
        lines["moved"] = _moves(problem, start, plan)
    if balance is not None:
        lines["balance"] = _balance(problem, plan, balance)
    lines |= proof_lines(problem, result)
    if result.decisions is not None:
        lines |= _of_a_day(problem, result)
    iterations = f", {result.iterations:,} iterations" if result.iterations else ""
    lines["time"] = f"{result.seconds:.2f} s{iterations}"
    say(f"{problem.name}, by {result.method}")
    for label, text in lines.items():
        say(f"  {label:<10} {text}")
    for number, text in enumerate(_routes(problem, plan)):
        say(f"  {'' if number else 'routes':<10} {text}")

    by_reason: dict[Reason, list[str]] = defaultdict(list)
    for order, reason in plan.unserved:
        by_reason[reason].append(order)
    for reason, orders in by_reason.items():
        more = f" and {len(orders) - _MOST_LISTED} more" if len(orders) > _MOST_LISTED else ""
        proven = " (proven)" if reason.proven else ""
        say(f"  unserved   {reason.text}{proven}: {', '.join(orders[:_MOST_LISTED])}{more}")


def list_operators(result: Result) -> None:
    rows = [
        [use.name, f"{use.calls:,}", f"{use.wins:,}", f"{use.bests:,}", f"{use.seconds:.3f}"]
        for use in sorted(result.operators, key=lambda use: -use.calls)
    ]
    say()
    say_table(["operator", "calls", "wins", "bests", "seconds"], rows)


def warn_of_long_days(problem: Problem, result: Result) -> None:
    """Without an end to its shift, one vehicle is sent to every city of an export."""
    if not _is_in_minutes(problem):
        return
    days = []
    for route in result.plan.routes:
        vehicle, (since, until) = problem.vehicle(route.vehicle), on_duty(problem, route)
        if vehicle.close == vehicle.max_duration == math.inf and until - since > _LONGEST_DAY:
            days.append(f"{vehicle.id!r} works for {(until - since) / 60:,.0f} hours")
    if days:
        note(f"Check: {listing(days)}, as no shift ends (--shift).")


def _moves(problem: Problem, start: Plan, plan: Plan) -> str:
    kept, moved, dropped, added = map(len, reassignments(problem, start, plan))
    planned = kept + moved + dropped
    others = {"no longer served": dropped, "added": added, "gone": len(start.by_order) - planned}
    rest = "".join(f"; {count:,} {what}" for what, count in others.items() if count)
    return f"{moved:,} of the start's {planned:,} orders to another vehicle{rest}"


def _balance(problem: Problem, plan: Plan, measure: Workload) -> str:
    loads = workloads(problem, plan, measure)
    most, mean = (
        f"{load:,.1f}".removesuffix(".0") if measure == "orders" else _duration(problem, load)
        for load in (max(loads), fmean(loads))
    )
    verdict = "even" if is_even(loads, measure) else "not even"
    return f"{verdict} by {measure}: at most {most}, with a mean of {mean} over the fleet"


def _routes(problem: Problem, plan: Plan) -> list[str]:
    """Each vehicle's orders and hours; in a large fleet, the range of those."""
    names = [route.vehicle for route in plan.routes]
    counts = [len(route.orders) for route in plan.routes]
    lengths = [workload(problem, route, "duration") for route in plan.routes]
    if len(names) > _MOST_ROUTES:
        shortest, longest = (_duration(problem, pick(lengths)) for pick in (min, max))
        return [f"{min(counts):,} to {max(counts):,} orders, in {shortest} to {longest}"]
    width, digits = max(map(len, names), default=0), len(str(max(counts, default=0)))
    return [
        f"{name:<{width}}  {count:>{digits}} {'order, ' if count == 1 else 'orders,'} "
        + _duration(problem, length)
        for name, count, length in zip(names, counts, lengths, strict=True)
    ]


def _duration(problem: Problem, length: float) -> str:
    if not _is_in_minutes(problem):
        return f"{length:,.1f} units of time"
    return "{} h {:02} min".format(*divmod(round(length), 60))


def _is_in_minutes(problem: Problem) -> bool:
    return problem.units.clock or problem.units.distance == "km"


def _suffixes(problem: Problem) -> tuple[str, str]:
    """What follows a time and a distance."""
    return " min" if problem.units.clock else "", f" {problem.units.distance}".rstrip()


def _of_a_day(problem: Problem, result: Result) -> dict[str, str]:
    lines, decisions = {}, result.decisions or ()
    minutes, unit = _suffixes(problem)
    if times := [d.seconds for d in decisions if problem.order(d.order).placed is not None]:
        lines["rejected"] = f"{len(result.rejected)} of {len(times)} dynamic orders"
        lines["decisions"] = f"{fmean(times):.3f} s on average, {max(times):.3f} s at most"
    if result.fallbacks:
        lines["fallbacks"] = f"insertion stood in for the backend in {result.fallbacks} searches"
    if result.promise is not None:
        windows = sum(decision.promised is not None for decision in decisions)
        lines["promised"] = f"{windows} windows, at most {result.promise:g}{minutes} wide"
    if (tracking := result.tracking) is not None:
        lines["late"] = f"{len(tracking.late)} by the reports, and {len(tracking.at_risk)} at risk"
        return lines
    if waits := customer_waits(problem, result.plan):
        mean, most = (f"{wait:,.1f}{minutes}" for wait in (fmean(waits), max(waits)))
        lines["waited"] = f"customers waited {mean} on average, {most} at most"
    distance, detour = speculation(problem, result.plan)
    lines["speculated"] = f"{distance:,.2f}{unit} driven on speculation"
    if distance:
        lines["speculated"] += f", which added {detour:,.2f}{unit}"
    return lines
