"""A user's rule in a day: it sees real visits only, and switches nothing off."""

from dataclasses import replace

import pytest

import dsvrp
from dsvrp import Dispatcher, InputError, RouteRule, simulate
from dsvrp.model.domain.orders import Wait
from support.days import QUICK, small_day
from support.families.days import day_of


def with_rule(day, cost):
    return replace(day, problem=replace(day.problem, rules=[RouteRule("mine", cost)]))


@pytest.mark.parametrize("seed", range(2))
def test_a_rule_that_forbids_nothing_hardly_changes_the_cost_of_waves(seed):
    day, settings = day_of("waves", seed), {"scenarios": 4, "iterations": 40, "workers": 1}
    plain = simulate(day, **settings).plan
    ruled = simulate(with_rule(day, lambda *_: 0.0), **settings).plan
    assert len(ruled.unserved) == len(plain.unserved)
    assert ruled.cost == pytest.approx(plain.cost, rel=0.03)


@pytest.mark.parametrize("policy", ["pool", "gsa"])
def test_a_rule_never_sees_a_wait_or_an_empty_route(policy):
    seen = set()

    def note(_, visits):
        seen.update(map(type, visits) if visits else [None])
        return 0.0

    simulate(with_rule(small_day(), note), policy=policy, **QUICK)
    assert dsvrp.Order in seen
    assert not seen & {Wait, None}


@pytest.mark.parametrize("history", [{"returns_aboard": 1}, {"owes_setup": True}])
def test_no_day_and_no_file_takes_what_only_a_day_works_out(street, history, tmp_path):
    problem = replace(street, vehicles=[replace(v, **history) for v in street.vehicles])
    with pytest.raises(InputError, match="returns_aboard and owes_setup"):
        Dispatcher(problem)
    with pytest.raises(InputError, match="returns_aboard and owes_setup"):
        dsvrp.write_day(tmp_path / "day.json", problem)
