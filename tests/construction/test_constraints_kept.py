"""The search keeps a key rate, by shorter blocks that share one key, and a scheme that is named."""

import numpy as np
import pytest

from polarcoord import InputError, design, simulate, solve
from polarcoord.common.model.constraints import Constraints
from polarcoord.files.models import load_subject
from polarcoord.study.designs import design_for
from polarcoord.study.simulation import run_design


def run(subject, **asked):
    return run_design(design_for(load_subject(subject), Constraints(**asked)), seed=1)


@pytest.mark.slow
def test_erasure_stays_near_its_bound_on_a_tenth_of_a_bit():
    result = run("erasure", key_rate=0.1)
    assert len(result.trace.s) == 65536
    assert result.common_randomness_bits <= 0.1 * 65536
    assert result.to_dict()["distortion"] <= 0.15


def test_a_solved_scenario_keeps_its_length_in_shorter_blocks():
    result = run(solve("erasure", symbols=4096, list_size=8).scenario, key_rate=0.2)
    assert len(result.trace.s) == 4096
    assert 0 < result.common_randomness_bits <= 0.2 * 4096


def test_a_target_takes_shorter_blocks():
    result = run("lanes", key_rate=0.01, list_size=1)
    assert result.n * result.k == 65536
    assert 0 < result.common_randomness_bits <= 0.01 * 65536


def test_with_no_key_a_goal_gets_no_code_and_a_target_is_refused():
    assert run("erasure", key_rate=0, symbols=256, list_size=1).design.plan.scheme == "uncoded"
    with pytest.raises(
        InputError, match=r"key rate of 0\.01 cannot be kept: with n = 1024 and k = 2"
    ):
        run("lanes", key_rate=0.01, n=1024, k=2, list_size=1)


@pytest.mark.parametrize("rate", [-1, "much", float("nan")])
def test_a_bad_rate_is_named(rate):
    with pytest.raises(InputError, match="the key rate"):
        Constraints(key_rate=rate)


COIN = {"p_s": [0.5, 0.5], "channel": "bec:0.5", "distortion": [[0, 1], [1, 0]]}


@pytest.mark.parametrize("scheme", ["uncoded", "unchained", "two-layer", "paper"])
def test_a_problems_scheme_is_obeyed(scheme):
    problem = COIN | {"settings": {"scheme": scheme, "n": 1024, "k": 2, "list_size": 1}}
    assert run(problem).design.plan.scheme == scheme


@pytest.mark.parametrize("call", [run, solve, design])
@pytest.mark.parametrize("more", [{}, {"margin": 0.1}])
def test_a_scheme_that_does_not_exist_is_refused(call, more):
    with pytest.raises(InputError, match="there is no scheme 'nonsense'"):
        call(COIN | more | {"settings": {"scheme": "nonsense"}})


def test_a_few_more_signals_are_never_worse_than_no_coding():
    problem = COIN | {"channel": "bsc:0.05", "signals_per_symbol": 1.01}
    result = simulate(problem, source=np.random.default_rng(0).integers(2, size=3000), seed=1)
    assert (result.scheme, len(result.trace.x)) == ("uncoded", 3000)
    assert np.array_equal(
        result.actions ^ result.trace.source, result.trace.signals ^ result.trace.outputs
    )
