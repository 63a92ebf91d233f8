"""Results in words."""

import math
from collections import defaultdict
from statistics import fmean

from dsvrp.cli.terminal import note, say
from dsvrp.instances.tables.cells.diagnostics import listing
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, served_text
from dsvrp.model.summary.service_metrics import customer_waits, speculation
from dsvrp.model.summary.stop_details import cost_parts, late_orders, on_duty
from dsvrp.reporting.proof_lines import proof_lines

_MOST_LISTED = 12
_LONGEST_DAY = 24 * 60


def describe(problem: Problem, result: Result) -> None:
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
    lines |= proof_lines(problem, result)
    if result.decisions is not None:
        lines |= _of_a_day(problem, result)
    iterations = f", {result.iterations:,} iterations" if result.iterations else ""
    lines["time"] = f"{result.seconds:.2f} s{iterations}"
    say(f"{problem.name}, by {result.method}")
    for label, text in lines.items():
        say(f"  {label:<10} {text}")

    by_reason: dict[Reason, list[str]] = defaultdict(list)
    for order, reason in plan.unserved:
        by_reason[reason].append(order)
    for reason, orders in by_reason.items():
        more = f" and {len(orders) - _MOST_LISTED} more" if len(orders) > _MOST_LISTED else ""
        proven = " (proven)" if reason.proven else ""
        say(f"  unserved   {reason.text}{proven}: {', '.join(orders[:_MOST_LISTED])}{more}")


def warn_of_long_days(problem: Problem, result: Result) -> None:
    """Without an end to its shift, one vehicle is sent to every city of an export."""
    if not (problem.units.clock or problem.units.distance == "km"):  # or times are not minutes
        return
    days = []
    for route in result.plan.routes:
        vehicle, (since, until) = problem.vehicle(route.vehicle), on_duty(problem, route)
        if vehicle.close == vehicle.max_duration == math.inf and until - since > _LONGEST_DAY:
            days.append(f"{vehicle.id!r} works for {(until - since) / 60:,.0f} hours")
    if days:
        note(f"Check: {listing(days)}, as no shift ends (--shift).")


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
