import json
import re

import numpy as np
import pytest

from polarcoord import InputError, load_scenario
from polarcoord.common.codes.plan import Plan
from polarcoord.common.polar.density import evolve
from polarcoord.common.settings import Settings
from polarcoord.construction import build
from polarcoord.construction.advice import advise
from polarcoord.construction.chain import design as planning
from support.experiments import design_of
from support.scenarios import follow, symmetric

OUTSIDE = follow([0.5, 0.5], symmetric(2, 0.02), symmetric(2, 0.2))


@pytest.mark.parametrize("name", ["lanes", "skewed", "three-bands", "tight"])
@pytest.mark.parametrize("n", [8, 256])
def test_the_sets_divide_v_and_the_chain_fits(name, n):
    plan = design_of(name, n=n).plan
    everything = np.concatenate([plan.a1, plan.a2, plan.a3, plan.a4])
    assert sorted(everything) == list(range(plan.levels * n))
    assert len(plan.a3_prime) == len(plan.a3)
    assert set(plan.a3_prime) <= set(plan.a2)


def test_the_default_rule_spends_the_budget_and_no_more():
    plan = design_of("lanes", error_budget=0.05).plan
    error = evolve(plan.scenario.p_uy, 4096).error
    assert error[~plan.high].sum() <= 0.05 / 17 < error[~plan.high].sum() + error[plan.high].min()


def test_the_papers_rule_is_its_thresholds():
    design = design_of("lanes", beta=0.25)
    assert np.array_equal(design.plan.very_high, design.h_given_s > 1 - 2**-8)
    assert np.array_equal(design.plan.high, design.h_given_y > 2**-8)
    assert design.plan.extra_symbols == 4096


def test_an_infeasible_beta_is_refused_with_both_sizes():
    with pytest.raises(InputError, match=r"\|A2\| = 31 and \|A3\| = 172"):
        design_of("lanes", beta=0.3)


def test_a_target_outside_the_region_is_refused_with_both_informations():
    with pytest.raises(InputError, match=r"I\(U;S\) = 0.8586.*I\(U;Y\) = 0.2781.*--force"):
        design_of(OUTSIDE)
    assert "no n, k or list would help" in advise(design_of(OUTSIDE, n=256, force=True))[0]


def test_the_labelling_keeps_a3_small():
    assert design_of("three-bands").sizes["a3"] < 50  # the worst labelling has 785


def test_a_design_is_computed_once_and_a_damaged_copy_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(build.cache, "cache_folder", lambda name: tmp_path)
    first = design_of("lanes", n=64).plan.to_dict()
    with monkeypatch.context() as patch:
        patch.delattr(planning, "construct_paper")
        assert design_of("lanes", n=64).plan.to_dict() == first
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:200])
    assert design_of("lanes", n=64).plan.to_dict() == first


def test_a_list_design_is_deterministic_and_has_a_higher_rate():
    settings = Settings(n=256, k=2, list_size=8, error_budget=0.1)
    first, second = (
        planning.construct_list(load_scenario("tight"), settings).plan for _ in range(2)
    )
    assert first.to_dict() == second.to_dict()
    assert first.high.sum() < design_of("tight", n=256, k=2, error_budget=0.1).plan.high.sum()


def test_a_design_that_hits_gets_no_advice():
    assert advise(design_of("lanes")) == []


def test_the_advised_n_cures_a_bias():
    advice = " ".join(advise(design_of("lanes", n=256)))
    assert "too short" in advice
    assert "--list-size 32" in advice
    assert not design_of("lanes", n=int(re.search(r"--n (\d+)", advice)[1])).forecast.misses


def test_the_advised_k_cures_a_long_extra_block():
    advice = " ".join(advise(design_of("binary", n=1024, k=2, beta=0.25)))
    k = int(re.search(r"--k (\d+)", advice)[1])
    forecast = design_of("binary", n=1024, k=k, beta=0.25).forecast
    assert forecast.extra_share < forecast.floor


def test_a_plan_survives_json():
    plan = design_of("three-bands", n=256).plan
    again = Plan.from_dict(json.loads(json.dumps(plan.to_dict())))
    for name in ("a1", "a2", "a3", "a4", "a3_prime"):
        assert np.array_equal(getattr(again, name), getattr(plan, name))
    assert again.to_dict() == plan.to_dict()


@pytest.mark.parametrize(
    "damage",
    [
        {"high": "not a mask"},
        {"u_by_code": [0, 7]},
        {"settings": {"n": 512}},
        {"blur": 2},
        {"extra": None},
        {"extra": {"length": 2**40}},
    ],
)
def test_an_unsound_plan_is_refused(damage):
    with pytest.raises(InputError, match="the plan"):
        Plan.from_dict(design_of("lanes", n=256).plan.to_dict() | damage)
