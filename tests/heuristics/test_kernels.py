"""The kernels against slow, obvious twins. test_bounds.py runs this file with bounds checks on."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dsvrp import Order, check
from dsvrp.heuristics.alns.annealer import Annealer, Phase
from dsvrp.heuristics.alns.encoding import pack
from dsvrp.heuristics.alns.kernels.core import state, traffic
from dsvrp.heuristics.alns.kernels.routes import caches, insertion
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.scenario_backend import PreparedAlns
from dsvrp.model.building.build_plan import build_plan, priced_plan, rank
from dsvrp.model.solving.arrays import (
    NO_SAMPLES,
    NO_STEERING,
    SAMPLE,
    EncodedPlan,
    Replay,
    sampled_order,
)
from dsvrp.model.solving.backend import Budget
from dsvrp.model.timing.schedule import earliest_route
from support import random_problem

EVERY_REMOVER = Parameters(weights=dict.fromkeys(state.REMOVERS, 1.0), start_temperature=5)


def searched(problem, seed, iterations):
    annealer = Annealer(pack(problem), EVERY_REMOVER, EncodedPlan.of(problem, None), seed)
    annealer.complete()
    annealer.set_temperature(annealer.mean_leg())
    annealer.anneal(Phase(iterations, None))
    return annealer


def in_traffic(problem, seed):
    """With a rush hour for odd seeds, and no vehicle that might then fail to get home."""
    if seed % 2 == 0:
        return problem
    fleet = [replace(v, close=math.inf) if v.must_drive else v for v in problem.vehicles]
    return replace(problem, vehicles=fleet, traffic=[(10, 0.5), (30, 1.25), (55, 0.7), (80, 1)])


def routes_of(problem, annealer):
    """Each vehicle with its stops from the start on, and its visits."""
    stops = annealer.work.stops.view(np.recarray)
    for vehicle, route in zip(problem.vehicles, annealer.work.vehicles, strict=True):
        own = [stops[route["start"]]]
        while own[-1].next != route["end"]:
            own.append(stops[own[-1].next])
        codes = [int(stop.code) for stop in own[1:]]
        yield vehicle, own, [problem.orders[c] if c >= 0 else problem.warehouses[~c] for c in codes]


def checker_accepts(problem, vehicle, visits):
    orders = [visit for visit in visits if isinstance(visit, Order)]
    alone = replace(
        problem, vehicles=[vehicle], orders=[replace(o, vehicles=[vehicle.id]) for o in orders]
    )
    route = earliest_route(alone, vehicle, visits)
    return not check(alone, priced_plan(alone, [route], ()))


@pytest.mark.parametrize("seed", range(60))
def test_caches_and_running_costs_agree_with_the_checker(seed):
    size = 80 if seed % 20 < 2 else 12  # above 60, the inserter looks only near the order
    problem = in_traffic(random_problem(seed, orders=size, vehicles=size // 4, warehouses=3), seed)
    annealer = searched(problem, seed, 400)
    outcome = annealer.current()
    visits = outcome.draft.visits(problem)
    timed = [
        earliest_route(problem, vehicle, visits.get(vehicle.id, ()))
        for vehicle in problem.vehicles
        if vehicle.id in visits or vehicle.must_drive
    ]
    plan = build_plan(problem, visits)
    assert check(problem, plan) == []
    assert (outcome.missing, outcome.cost) == (
        rank(problem, plan)[0],
        pytest.approx(priced_plan(problem, timed, plan.unserved).cost),
    )
    for vehicle, stops, own in routes_of(problem, annealer):
        twin = earliest_route(problem, vehicle, own).stops
        assert [s.depart for s in stops] == pytest.approx([s.depart for s in twin[: len(stops)]])


def trial_insertions(seed):
    """Every way to insert three orders into a searched plan, with the kernels' verdict on each."""
    problem = in_traffic(random_problem(seed, orders=10, vehicles=2), seed)
    new_orders, packed = problem.orders[7:], pack(problem)
    shut_out = [replace(order, supply="depot", vehicles=[]) for order in new_orders]
    annealer = searched(replace(problem, orders=[*problem.orders[:7], *shut_out]), seed, 30)
    records = {
        n: getattr(annealer.work, n).view(np.recarray) for n in ("search", "stops", "vehicles")
    }
    if problem.traffic:
        records["traffic"] = annealer.work.traffic._replace(
            periods=packed.periods.view(np.recarray)
        )
    data, plan = packed.data, annealer.work._replace(**records)
    sites = list(zip(problem.warehouses, data.warehouses.view(np.recarray), strict=True))
    for order, record in zip(new_orders, packed.orders.view(np.recarray)[7:], strict=True):
        for vehicle, stops, visits in routes_of(problem, annealer):
            for position, gap in enumerate(stops):
                head, tail = visits[:position], visits[position:]
                fits = insertion.fits.py_func(data, plan, gap, record)
                yield problem, vehicle, [*head, order, *tail], fits
                for warehouse, site in sites if gap.kind != state.WAREHOUSE else ():
                    fits = insertion.fits_after_loading.py_func(data, plan, gap, site, record)
                    # A depot order behind a new warehouse stop may be refused for room that the
                    # shorter trip before it would free.
                    if fits or order.supply == "warehouse":
                        yield problem, vehicle, [*head, warehouse, order, *tail], fits


def uncompile_insertion_tests(monkeypatch):
    def switched(kernel):
        return lambda work, *rest: kernel.py_func(work, *rest) if work.traffic else rest[-1]

    for name in ("_has_room_from_start", "on_time", "arrival"):
        monkeypatch.setattr(insertion, name, getattr(insertion, name).py_func)
    for module, name in (
        (insertion, "drive_from"),
        (insertion, "_leave_after_reload"),
        (caches, "drive_from"),
    ):
        monkeypatch.setattr(module, name, switched(getattr(module, name)))
    monkeypatch.setattr(traffic, "period_at", traffic.period_at.py_func)
    monkeypatch.setattr(insertion, "has_rules", lambda _: False)


def test_insertion_tests_agree_with_the_checker(monkeypatch):
    uncompile_insertion_tests(monkeypatch)
    verdicts = []
    for seed in range(80):
        for problem, vehicle, visits, fits in trial_insertions(seed):
            # A missing road is no fault to the kernels, but a prohibitive cost.
            if earliest_route(problem, vehicle, visits).stops[-1].arrive < math.inf:
                assert fits == checker_accepts(problem, vehicle, visits), (seed, visits)
                verdicts.append(fits)
    assert 500 < sum(verdicts) < len(verdicts) - 500


def scenario_for(problem, seed):
    rng, samples = np.random.default_rng(seed), np.zeros(6, SAMPLE)
    samples["location"] = rng.integers(len(problem.network), size=6)
    samples["placed"] = samples["open"] = samples["release"] = np.sort(rng.uniform(0, 80, 6))
    samples["close"], samples["demand"] = samples["open"] + 40, rng.integers(4, size=6)
    samples["penalty"], samples["from_warehouse"] = 100, bool(problem.warehouses)
    return samples


@pytest.mark.parametrize("seed", range(20))
def test_absorbing_a_scenario_equals_inserting_it_and_leaves_no_trace(seed):
    problem = random_problem(seed, orders=8, vehicles=3)
    problem = replace(problem, orders=[replace(o, penalty=None) for o in problem.orders])
    prepared = PreparedAlns(problem, Parameters(), NO_STEERING)
    plan = prepared.improve(
        EncodedPlan.of(problem, None), NO_SAMPLES, Budget(iterations=200), seed
    ).draft
    scenarios = [scenario_for(problem, seed + number) for number in range(3)]
    for replay in Replay:
        together = prepared.evaluate([plan], scenarios, replay=replay).cost[0]
        alone = [prepared.evaluate([plan], [s], replay=replay).cost[0, 0] for s in scenarios]
        assert together == pytest.approx(alone)
    inserted = prepared.insert(plan, scenarios[0])
    assert inserted.cost == pytest.approx(prepared.evaluate([plan], scenarios[:1]).cost[0, 0])
    samples = [sampled_order(problem, scenarios[0], number) for number in range(6)]
    whole = replace(problem, orders=[*problem.orders, *samples])
    assert check(whole, build_plan(whole, inserted.draft.visits(whole))) == []


def test_in_a_replay_a_sample_cannot_change_what_is_already_driven(street):
    problem = replace(street, vehicles=street.vehicles[:1])
    prepared, sample = PreparedAlns(problem, Parameters(), NO_STEERING), np.zeros(1, SAMPLE)
    plan = prepared.insert(EncodedPlan.of(problem, None), NO_SAMPLES).draft
    sample["location"], sample["penalty"], sample["from_warehouse"], sample["close"] = (
        4,
        500,
        True,
        90,
    )
    sample["placed"] = sample["open"] = sample["release"] = 15
    assert prepared.evaluate([plan], [sample]).left_out == 0  # by loading at 15 and not at 10
    replay = prepared.evaluate([plan], [sample], replay=Replay.DRIVE_FIRST)
    assert replay.cost == 80 + 40  # by going back from 30


@pytest.mark.parametrize(
    ("supply", "costs"), [("warehouse", [80, 80 + 60, 80]), ("depot", [80, 80 + 500, 80])]
)
def test_a_vehicle_that_leaves_late_can_still_take_a_sample_along(street, supply, costs):
    late = Order("late", "at40", open=100, close=110, supply=supply)
    problem = replace(street, vehicles=street.vehicles[:1], orders=[late])
    prepared, sample = PreparedAlns(problem, Parameters(), NO_STEERING), np.zeros(1, SAMPLE)
    plan = prepared.insert(EncodedPlan.of(problem, None), NO_SAMPLES).draft
    sample["location"], sample["penalty"] = 1, 500
    sample["from_warehouse"], sample["close"] = (True, 80) if supply == "warehouse" else (False, 60)
    sample["placed"] = sample["open"] = sample["release"] = 20
    assert prepared.evaluate([plan], [sample] * 3, replay=list(Replay)).cost[0].tolist() == costs


def test_in_a_replay_each_plan_waits_where_its_own_waits_say(street):
    problem = replace(street, vehicles=street.vehicles[:1], orders=[])
    prepared = PreparedAlns(problem, Parameters(), NO_STEERING)
    urgent, near, far = (np.zeros(1, SAMPLE) for _ in range(3))
    urgent["location"], urgent["penalty"], urgent["close"] = 4, 500, 65
    urgent["placed"] = urgent["open"] = 50
    near["location"], far["location"], near["close"], far["close"] = 3, 1, 100, 100
    waiting = EncodedPlan(np.array([0]), np.array([0]), np.zeros(1))
    plans, waits = [waiting, EncodedPlan.of(problem, None), waiting], [far, NO_SAMPLES, near]
    replays = prepared.evaluate(plans, [urgent], replay=Replay.DRIVE_FIRST, waits=waits)
    assert replays.left_out.tolist() == [[1], [1], [0]]
