"""The quick part of the hunt for blind spots, and that it notices what it is there for."""

import pytest

import dsvrp
from scripts.benchmarks.blind_spots import beside_itself, beside_milp, is_loss
from support.families.blind_spots import FAMILIES, generated


def beside_restrictions(name, iterations):
    problem = generated(name, 10, seed=1)
    ours = dsvrp.solve(problem, iterations=iterations).plan
    return beside_itself(problem, ours, iterations=1000)


@pytest.mark.parametrize("name", FAMILIES)
def test_taking_options_away_gives_no_better_plan(name):
    found = beside_restrictions(name, 5000)
    assert found is None or not is_loss(found[0], 0), found


@pytest.mark.parametrize("name", ["spread-penalties", "far-village", "small-fleet", "sparse-roads"])
def test_the_milp_proves_our_plan(name):
    assert beside_milp(name, 2, 5000) == ((0, 0), "")


def test_it_notices_a_search_that_stops_at_its_first_plan():
    found = filter(None, (beside_restrictions(name, 0) for name in FAMILIES))
    assert any(is_loss(excess, 0) for excess, _ in found)
    assert any(is_loss(beside_milp("plain", seed, 0)[0], 0) for seed in range(20))
