"""An answer depends on neither the unit nor the offset of a goal, nor on entries that go unused."""

import numpy as np
import pytest

from polarcoord import solve
from polarcoord.construction.bounds.baselines import standing
from polarcoord.construction.laws.goals import best_tables
from polarcoord.construction.laws.tables import to_scenario
from polarcoord.files.models import read_problem
from support.shannon import random_problem

ERASURE = {"p_s": [0.5, 0.5], "channel": "bec:0.5", "distortion": 1 - np.eye(2)}
NEVER = float("inf")


def figures(keys):
    """Return the law's figure, no coding's, the bound and its resolution, and then the law."""
    problem = read_problem(keys)
    scenario = to_scenario(best_tables(problem, 0))
    scale, value = standing(scenario, 1000), problem.value(problem.score(scenario.target))
    return np.array([value, scale.uncoded, scale.bound]), scale.resolution, scenario.target


def costly(seed, goal):
    keys = random_problem(seed, goal, (2, 3, 3, 2), cost=np.array([0.0, 1, 3]), max_cost=0.6)
    return keys | {"p_y_given_x": 0.7 * np.eye(3) + 0.3 * keys["p_y_given_x"]}


@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
@pytest.mark.parametrize("goal", ["distortion", pytest.param("payoff", marks=pytest.mark.slow)])
def test_units_change_only_the_figures(goal, unit, offset):
    keys = costly(0, goal)
    usual, resolution, _ = figures(keys)
    other, coarser, _ = figures(
        keys | {k: keys[k] * unit + offset for k in (goal, "cost", "max_cost")}
    )
    assert (other - offset) / unit == pytest.approx(usual, abs=resolution / 2)
    assert coarser / unit == pytest.approx(resolution, rel=1e-6)


@pytest.mark.parametrize("huge", [1e6, 1e9, NEVER])
def test_actions_that_go_unused_change_nothing(huge):
    usual, resolution, _ = figures(ERASURE)
    other, coarser, law = figures(ERASURE | {"distortion": np.c_[1 - np.eye(2), [[huge] * 4] * 2]})
    assert other == pytest.approx(usual, abs=1e-5)
    assert coarser == resolution
    assert not law[..., 2:].any()


@pytest.mark.parametrize("huge", [1e9, NEVER])
@pytest.mark.parametrize("limit", [0.2, 5])
def test_an_input_that_costs_too_much_changes_nothing(huge, limit):
    keys = ERASURE | {
        "channel": None,
        "p_y_given_x": np.eye(3)[:2] * 0.85 + 0.05,
        "max_cost": limit,
    }
    usual, _, _ = figures(keys | {"cost": [0, 1]})
    other, _, law = figures(keys | {"p_y_given_x": np.eye(3) * 0.85 + 0.05, "cost": [0, 1, huge]})
    assert other == pytest.approx(usual, abs=2e-5)
    assert not law[:, 2].any()


@pytest.mark.parametrize("leak", [0, 1e-12])
def test_never_is_kept_however_rare_the_occasion(leak):
    channel = [[0.5, 0.5 - leak, leak], [leak, 0.5 - leak, 0.5]]
    distortion = [[0, 1, 0.4], [NEVER, 0, 0.4]]
    keys = ERASURE | {"channel": None, "p_y_given_x": channel, "distortion": distortion}
    (value, uncoded, bound), _, law = figures(keys)
    assert not law[1, ..., 0].any()
    assert bound <= value < uncoded <= 0.4


@pytest.mark.slow
@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_units_do_not_change_the_code_that_is_chosen(unit, offset):
    keys = ERASURE | {"cost": np.array([0.0, 1]), "max_cost": 0.3}
    moved = keys | {key: keys[key] * unit + offset for key in ("distortion", "cost", "max_cost")}
    usual, other = (solve(each, symbols=4096) for each in (keys, moved))
    assert usual.design.plan.scheme == other.design.plan.scheme != "uncoded"
    assert (other.value - offset) / unit == pytest.approx(usual.value, abs=1e-4)
