import numpy as np
import pytest

from polarcoord import load_scenario, solve
from support.shannon import binary_entropy, information

slow = pytest.mark.slow


def symmetric(flip):
    return np.array([[1 - flip, flip], [flip, 1 - flip]])


def coin(flip, wrong, **more):
    """X is a fair bit of its own, and Ŝ differs from the fair S with the chance `wrong`."""
    target = np.einsum("st,xy->sxyt", symmetric(wrong) / 2, symmetric(flip) / 2)
    return {"p_s": [0.5, 0.5], "p_y_given_x": symmetric(flip), "target": target} | more


@pytest.mark.parametrize(
    "name",
    ["lanes", *(pytest.param(n, marks=slow) for n in ("tight", "binary", "skewed", "three-bands"))],
)
def test_tables_are_found_from_a_bundled_scenarios_law_alone(name):
    known = load_scenario(name)
    solution = solve({"p_s": known.p_s, "p_y_given_x": known.p_y_given_x, "target": known.target})
    found = solution.scenario
    assert solution.found
    assert np.abs(found.target - known.target).sum() < 1e-4
    assert found.i_uy - found.i_us > known.i_uy - known.i_us - 0.005


@slow
@pytest.mark.parametrize("seed", range(4))
def test_a_noiseless_channel_leaves_the_margin_of_cuff_and_zhao(seed):
    p_sxt = np.random.default_rng(seed).dirichlet(np.full(12, 3)).reshape(2, 3, 2)
    spare = information(np.diag(p_sxt.sum(axis=(0, 2)))) - information(p_sxt.reshape(2, -1))
    target = np.einsum("sxt,xy->sxyt", p_sxt, np.eye(3))
    keys = {"p_s": p_sxt.sum(axis=(1, 2)), "p_y_given_x": np.eye(3), "target": target, "margin": 0}
    found = solve(keys).scenario
    assert found.i_uy - found.i_us == pytest.approx(spare, abs=0.004)


@slow
def test_beyond_capacity_the_nearest_law_is_at_shannons_limit():
    solution = solve(coin(0.11, 0.05, margin=0, u_size=4))
    assert not solution.found
    assert f"I(S;Ŝ) = {1 - binary_entropy(0.05):.4f} bits is more than" in solution.impossible
    assert solution.value == pytest.approx(0.11 - 0.05, abs=1e-3)


def test_a_target_that_is_only_not_found_is_not_called_impossible():
    solution = solve(coin(0.02, 0.15, u_size=1))
    assert not solution.found
    assert solution.impossible is None


@pytest.mark.parametrize(
    ("change", "reason", "least"),
    [
        ({"p_s": [0.7, 0.3]}, "contradicts the source", 0.2),
        ({"p_y_given_x": symmetric(0.3)}, "contradicts the channel", 0.1),
        ({"cost": [0, 1], "max_cost": 0.4}, "mean cost is 0.5", 0),
    ],
)
def test_a_target_that_breaks_the_problems_own_terms_is_impossible(change, reason, least):
    solution = solve(coin(0.1, 0.5, margin=0, u_size=1) | change)
    assert not solution.found
    assert reason in solution.impossible
    assert solution.bound == pytest.approx(least)
    assert solution.value >= least - 1e-9


def test_what_y_shows_of_s_counts_against_the_channel_too():
    # X is the first bit of S and Ŝ the second: I(S;Ŝ) = I(X;Y), yet Node 2 would know two bits.
    target = np.zeros((4, 2, 2, 2))
    for s in range(4):
        target[s, s // 2, s // 2, s % 2] = 0.25
    keys = {"p_s": [0.25] * 4, "p_y_given_x": np.eye(2), "target": target, "u_size": 1}
    assert "I(S; Y,Ŝ) = 2.0000" in solve(keys).impossible
