"""A user's backend whose plans are empty or illegal."""

from dataclasses import replace

import pytest

import dsvrp
from dsvrp import Plan, Result, build_plan, read_result, simulate, write_day
from dsvrp.registry import BACKENDS
from support.commands import run
from support.days import small_day


def sound(problem, start):
    return dsvrp.solve(problem, start=start, iterations=20)


def too_early(problem, start):
    plan = sound(problem, start).plan
    routes = [
        replace(route, stops=tuple(s._replace(arrive=0, begin=0, depart=0) for s in route.stops))
        for route in plan.routes
    ]
    return Result(replace(plan, routes=tuple(routes)))


def strange_vehicle(problem, start):
    plan = sound(problem, start).plan
    routes = (replace(route, vehicle=f"no {route.vehicle}") for route in plan.routes)
    return Result(replace(plan, routes=tuple(routes)))


ILLEGAL = [
    (lambda problem, start: Result(Plan((), (), 0, 0, 0)), "broke a rule: each_order_once"),
    (too_early, "broke a rule: travel"),
    (strange_vehicle, "broke a rule: shape"),
    (lambda problem, start: None, "returned a NoneType"),
    (lambda problem, start: sound(problem, start).plan, "returned a Plan"),
]
IDLE = (lambda problem, start: Result(build_plan(problem, {})), "fewer orders than its start")


@pytest.fixture
def day(tmp_path):
    write_day(tmp_path / "day.json", small_day(1))
    return tmp_path / "day.json"


@pytest.fixture
def register(monkeypatch):
    def register(answer):
        class Own:
            def solve(self, problem, *, start=None, **_):
                return answer(problem, start)

        monkeypatch.setitem(BACKENDS.registered, "mine", Own)

    return register


@pytest.mark.parametrize(("answer", "fault"), ILLEGAL)
def test_solve_names_the_backend_and_the_rule_in_one_line(day, register, answer, fault):
    register(answer)
    status, _, message = run("solve", day, "--backend", "mine")
    assert (status, message.count("\n")) == (1, 1)
    assert f"the mine backend {fault}" in message


@pytest.mark.parametrize("policy", ["greedy", "pool"])
@pytest.mark.parametrize(("answer", "fault"), [*ILLEGAL[:4], IDLE])
def test_under_a_policy_each_fallback_is_counted(day, register, answer, fault, policy):
    register(answer)
    out, flags = day.with_name("out.json"), ["--policy", policy, "--scenarios", 2]
    status, printed, message = run("simulate", day, "--backend", "mine", *flags, "--out", out)
    (line,) = message.splitlines()
    assert (status, "the mine backend" in line, fault in line) == (0, True, True)
    result = read_result(out, day)
    assert result.fallbacks > 0
    assert f"in {result.fallbacks} searches" in printed
    assert result.plan.by_order


def test_a_sound_backend_needs_no_fallback(register, caplog):
    register(sound)
    assert simulate(small_day(1), backend="mine", policy="scs", scenarios=2).fallbacks == 0
    assert not caplog.records
