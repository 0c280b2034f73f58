"""A sensor, a Node 1 in real time, costs that follow the source, a payload and free signals."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import binom

from polarcoord.construction.bounds.baselines import bound, standing
from polarcoord.construction.bounds.best_uncoded import best_uncoded
from polarcoord.construction.laws.best_law import best_law
from polarcoord.construction.laws.goals import tables_for_target
from polarcoord.construction.laws.proofs import against_constraints, against_target
from polarcoord.construction.laws.tables import rounded_uncoded, to_scenario
from polarcoord.files.models import read_problem
from support.shannon import binary_entropy as h
from support.shannon import inverse_entropy

HAMMING = 1 - np.eye(2)


def bsc(flips):
    return np.array([[1 - flips, flips], [flips, 1 - flips]])


def coin(**keys):
    return read_problem({"p_s": [0.5, 0.5], "distortion": HAMMING} | keys)


def wyner_ziv(errors, rate):
    """Their closed form: describe a share of the symbols to within d, and trust Z elsewhere."""

    def distortion(d):
        share = min(1, rate / (h(errors * (1 - d) + d * (1 - errors)) - h(d)))
        return share * d + (1 - share) * errors

    grid = np.linspace(1e-9, errors - 1e-6, 400)
    near = min(grid, key=distortion)
    around = max(near - 1e-3, 1e-12), near + 1e-3
    return minimize_scalar(distortion, bounds=around, options={"xatol": 1e-10}).fun


@pytest.mark.parametrize(("errors", "flips"), [(0.25, 0.11), (0.25, 0.3), (0.1, 0.2), (0.1, 0.1)])
def test_the_bound_with_a_sensor_is_wyner_and_zivs(errors, flips):
    problem = coin(channel=f"bsc:{flips}", p_z_given_s=bsc(errors))
    least = wyner_ziv(errors, 1 - h(flips))
    assert least - 2e-5 < bound(problem) <= least + 1e-9
    scale = standing(to_scenario(rounded_uncoded(problem)), 1000)
    assert (scale.uncoded, scale.bound) == pytest.approx((min(errors, flips), least), abs=2e-5)


@pytest.mark.parametrize("region", ["joint", "binned"])
def test_a_law_reaches_wyner_and_zivs_bound(region):
    law = best_law(coin(channel="bsc:0.11", p_z_given_s=bsc(0.25)), region, 0)
    assert -law.score == pytest.approx(wyner_ziv(0.25, 1 - h(0.11)), abs=2e-4)
    assert law.scenario.goal_values(law.scenario.target)["distortion"] == pytest.approx(-law.score)


def test_a_sensor_of_many_levels_that_tell_the_same_has_the_same_bound():
    sensor = np.kron(bsc(0.25), np.arange(1, 13) / 78)
    least = wyner_ziv(0.25, 1 - h(0.11))
    assert bound(coin(channel="bsc:0.11", p_z_given_s=sensor)) == pytest.approx(least, abs=2e-5)


def masked(sees):
    """Y = X ⊕ S ⊕ noise."""
    channel = [[bsc(0.1)[x ^ s] for s in range(2)] for x in range(2)]
    return coin(p_s=[0.75, 0.25], p_y_given_xs=channel, node1_sees=sees)


@pytest.mark.parametrize(
    ("sees", "least"), [("past", 0.0592), ("present", inverse_entropy(h(0.25) + h(0.1) - 1))]
)
def test_a_node_1_that_cannot_see_ahead_has_its_own_optimum(sees, least):
    problem = masked(sees)
    law = best_law(problem, "joint", 0)
    assert bound(problem) <= -law.score
    assert (bound(problem), -law.score) == pytest.approx((least, least), abs=1e-4)
    assert np.ptp(law.p.sum(axis=2), axis=0).max() < 1e-12
    assert law.as_tables().margin == pytest.approx(law.margin, abs=1e-9)
    if sees == "past":
        assert np.ptp(law.scenario.p_x_given_us, axis=1).max() == 0


def test_with_no_coding_a_node_that_sees_the_past_says_nothing():
    assert best_uncoded(coin(channel="bsc:0.1", node1_sees="past")).score == pytest.approx(-0.5)
    assert best_uncoded(coin(channel="bsc:0.1", node1_sees="present")).score == pytest.approx(-0.1)


@pytest.mark.parametrize("limit", [0.25, 0.06])
def test_dirty_paper_has_the_capacity_of_gelfand_and_pinsker(limit):
    keys = {"p_s": [0.5, 0.5], "channel": "bsc:0.05", "cost": HAMMING, "max_cost": limit}
    problem = read_problem(keys | {"payload": "most"})
    knee = max(limit, 1 - 2 ** -h(0.05))  # below it, only a share of the symbols is marked
    most = (h(knee) - h(0.05)) * limit / knee
    law = best_law(problem, "layered", 0)
    assert most - 1e-4 < law.margin - 1e-12 <= most <= bound(problem) < most + 1e-4
    assert law.scenario.goal_values(law.scenario.target)["cost"] <= limit + 1e-12
    scale = standing(law.scenario, 1000)
    assert (scale.goal, scale.uncoded, scale.bound) == ("payload", 0, bound(problem))


def test_a_cost_that_follows_the_source_binds_both_ends_of_the_scale():
    problem = coin(p_y_given_x=np.eye(2), cost=np.eye(2)[[0, 0]] * [[1], [2]], max_cost=0.2)
    assert best_uncoded(problem).score == pytest.approx(-0.3)
    assert bound(problem) <= -best_law(problem, "joint", 0).score < 0.3
    assert "costs 1.5" in against_constraints(
        coin(channel="bsc:0", cost=[[1, 3], [4, 2]], max_cost=1)
    )


@pytest.mark.parametrize(
    ("ratio", "uncoded"),
    [(0.5, 0.3), (3, binom.sf(1, 3, 0.1)), (2.5, (0.1 + binom.sf(1, 3, 0.1)) / 2)],
)
def test_the_signals_of_a_symbol_multiply_the_capacity(ratio, uncoded):
    problem = coin(channel="bsc:0.1", signals_per_symbol=ratio)
    rest = 1 - ratio * (1 - h(0.1))
    assert bound(problem) == pytest.approx(inverse_entropy(rest) if rest > 0 else 0, abs=1e-6)
    assert best_uncoded(problem).score == pytest.approx(-uncoded)


def answer(wrong, **keys):
    problem = coin(distortion=None, **({"target": bsc(wrong) / 2, "margin": 0} | keys))
    tables, _ = tables_for_target(problem, problem.target)
    return tables, against_target(problem, problem.target)


TIMINGS = [{"u_size": 4}, {"causal": True}, {"node1_sees": "past"}]


@pytest.mark.parametrize("keys", TIMINGS)
def test_a_target_on_the_actions_leaves_the_signals_free(keys):
    tables, proof = answer(0.2, channel="bec:0.5", **keys)
    assert proof is None
    assert tables.law.sum(axis=(1, 2)) == pytest.approx(bsc(0.2) / 2, abs=1e-4)
    if "node1_sees" in keys:
        assert np.ptp(tables.send.sum(axis=2), axis=0).max() < 1e-12
        assert tables.margin >= 0
    else:
        assert tables.margin == pytest.approx(h(0.2) - 0.5, abs=4e-3)


@pytest.mark.slow
@pytest.mark.parametrize("keys", TIMINGS)
def test_beyond_capacity_such_a_target_is_proved_impossible(keys):
    tables, proof = answer(0.05, channel="bec:0.5", **keys)
    assert "no scheme gets more than 0.5000" in proof
    assert -tables.score == pytest.approx(inverse_entropy(0.5) - 0.05, abs=1e-3)


@pytest.mark.slow
def test_a_sensor_brings_a_target_within_reach():
    target = np.einsum("st,xy->sxyt", bsc(0.09), bsc(0.11)) / 4
    keys = {"channel": "bsc:0.11", "target": target, "u_size": 6}
    tables, proof = answer(0, p_z_given_s=bsc(0.1), **keys)
    assert proof is None
    assert to_scenario(tables).target == pytest.approx(target, abs=1e-4)
    assert tables.margin > 0
    assert answer(0, **keys | {"u_size": 1})[1]
