from statistics import fmean

import pytest

from dsvrp import generate
from dsvrp.instances.native.problem_json import day_to_json


def test_a_seed_repeats_and_days_of_one_town_share_their_forecast():
    first, again, other = (generate(seed, size=20) for seed in (1, 1, 2))
    assert day_to_json(first) == day_to_json(again)
    assert first.problem.orders != other.problem.orders
    assert first.forecast == other.forecast


@pytest.mark.parametrize("day_class", range(1, 7))
def test_days_are_drawn_from_their_own_forecast(day_class):
    days = [generate(seed, day_class=day_class, size=60, vehicles=9) for seed in range(25)]
    dynamic = fmean(sum(o.placed is not None for o in day.problem.orders) for day in days)
    assert dynamic == pytest.approx(days[0].forecast.expected_orders, rel=0.1)
    assert all(o.placed is not None for o in days[0].problem.orders) == (day_class == 6)
