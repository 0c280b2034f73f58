"""The Blahut–Arimoto solver, against closed forms and the regions' own definitions."""

import numpy as np
import pytest
from scipy.optimize import brentq

from polarcoord.common.probability import entropy
from polarcoord.construction.laws.best_law import best_law
from polarcoord.files.models import load_problem, read_problem

REGIONS = ("joint", "layered", "causal")


def h2(p):
    return entropy([p, 1 - p])


def pennies(flips):
    payoff = np.zeros((2, 2, 2, 2))
    payoff[0, 0, :, 0] = payoff[1, 1, :, 1] = 1
    channel = [[1 - flips, flips], [flips, 1 - flips]]
    return read_problem({"p_s": [0.5, 0.5], "p_y_given_x": channel, "payoff": payoff})


def margin_of(scenario, region):
    """Work the margin out as a scheme would: V and W are the classes of equal rows."""
    w, v = (
        np.unique(table.reshape(len(table), -1), axis=0, return_inverse=True)[1].ravel()
        for table in (scenario.p_x_given_us, scenario.p_shat_given_uy)
    )
    tables = scenario.p_us, scenario.p_x_given_us, scenario.noise
    law = np.einsum("us,usx,sxy,uv,uw->svwy", *tables, np.eye(16)[v], np.eye(16)[w], optimize=True)

    def information(a, b, given=""):
        def h(kept):
            return entropy(np.einsum(f"svwy->{kept}", law))

        return h(a + given) + h(b + given) - h(a + b + given) - h(given)

    return {
        "joint": information("vw", "y") - information("vw", "s"),
        "layered": information("w", "y") - information("w", "sv") - information("s", "v"),
        "causal": information("w", "y", given="v") - information("s", "vw"),
    }[region]


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("margin", [0, 0.06])
def test_a_distortion_is_where_the_rate_meets_the_capacity(region, margin):
    law = best_law(load_problem("erasure"), region, margin)
    assert 1 - h2(-law.score) == pytest.approx(0.5 - margin, abs=1e-4)
    assert (law.v_size, law.w_size) == (2, 2)


def test_pennies_has_the_published_optimum():
    optimum = brentq(lambda x: h2(x) + (1 - x) * np.log2(3) - 1, 0.5, 0.99)
    assert best_law(pennies(0), "causal", 0).score == pytest.approx(optimum, abs=1e-5)
    noisy = best_law(pennies(0.05), "causal", 0)
    assert noisy.score == pytest.approx(0.7498, abs=1e-4)
    assert best_law(noisy.problem, "causal", 0.1, start=noisy).score == pytest.approx(
        0.712, abs=5e-4
    )


def test_a_slack_margin_is_made_wide():
    law = best_law(load_problem("power-control"), "joint", 0)
    assert law.score == pytest.approx(3.6875, abs=1e-5)
    assert law.margin > 0.11


def test_a_margin_beyond_the_capacity_has_no_law():
    assert best_law(load_problem("erasure"), "layered", 0.51) is None
    assert best_law(load_problem("erasure"), "layered", 0.01, most_w=1) is None


@pytest.mark.parametrize("region", REGIONS)
def test_the_scenario_keeps_the_margin_the_cost_and_the_caps(region):
    rng = np.random.default_rng(5)
    problem = read_problem(
        {
            "p_s": rng.dirichlet([3, 3, 3]),
            "p_y_given_x": 0.8 * np.eye(3) + 0.2 * rng.dirichlet([1, 1, 1], 3),
            "payoff": rng.random((3, 3, 3, 3)) + 3 * np.eye(3)[:, None, None],
            "cost": [0, 1, 2],
            "max_cost": 0.7,
        }
    )
    free = best_law(problem, region, 0.05)
    capped = best_law(problem, region, 0.05, most_v=1, most_w=2, start=free)
    assert (capped.v_size, capped.w_size) == (1, 2)
    assert capped.score < free.score
    for law in (free, capped):
        means = law.scenario.goal_values(law.scenario.target)
        assert means["payoff"] == pytest.approx(law.score)
        assert means["cost"] <= 0.7 + 1e-9
        assert margin_of(law.scenario, region) == pytest.approx(law.margin, abs=1e-9)
        assert law.margin >= 0.05


@pytest.mark.parametrize("region", REGIONS)
def test_a_memory_with_stuck_cells_carries_all_that_its_good_cells_hold(region):
    cells = [[[1, 0], [1, 0], [0, 1]], [[0, 1], [1, 0], [0, 1]]]
    problem = read_problem({"p_y_given_xs": cells, "distortion": [[0], [0], [0]]})
    law = best_law(problem.with_source([0.7, 0.1, 0.2]), region, 0)
    assert margin_of(law.scenario, region) == pytest.approx(0.7, abs=1e-4)
    assert law.w_size == 2
