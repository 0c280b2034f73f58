"""The scheme's structure, read off the trace and the key."""

from dataclasses import replace

import numpy as np
import pytest

from polarcoord import simulate, transform
from polarcoord.study.simulation import run_design
from support.experiments import decode_all, design_of, key_of


@pytest.mark.parametrize("options", [{}, {"beta": 0.25}, {"list_size": 8}])
def test_a1_holds_c1_and_a3_prime_holds_the_previous_a3_under_c2(options):
    result = simulate("lanes", seed=3, **options)
    plan = result.design.plan
    key, v = key_of(plan, 3), transform(result.trace.u)
    assert len(plan.a3) > 0
    assert (v[:, plan.a1] == key["c1"]).all()
    assert (v[1:, plan.a3_prime] == v[:-1, plan.a3] ^ key["c2"][: len(plan.a3)]).all()


def test_the_extra_block_is_a_polar_codeword_that_carries_the_last_a3():
    result = simulate("lanes", seed=3)
    plan = result.design.plan
    key = key_of(plan, 3)
    z = transform(result.trace.x[16 * 4096 :].reshape(plan.extra.copies, -1))
    assert (z[:, plan.extra.keyed] == key["extra"]).all()
    carried = z[:, plan.extra.message].ravel()[: len(plan.a3)]
    assert np.array_equal(carried, transform(result.trace.u[-1])[plan.a3] ^ key["c2"])


def test_a_full_extra_block_is_shaped_to_the_law_of_x():
    result = simulate("skewed", seed=1, beta=0.3)
    frequencies = np.bincount(result.trace.x[16 * 4096 :]) / 4096
    assert frequencies == pytest.approx(result.scenario.p_xy.sum(axis=1), abs=0.06)


def test_lanes_fails_when_the_chain_is_cut():
    result = simulate("lanes", seed=1)
    plan = result.design.plan
    key = key_of(plan, 1)
    assert result.block_errors == 0
    key["c2"][:] = 0  # without its pad, what a block carries is noise to Node 2
    assert (decode_all(plan, key, result.trace.y)[0] != result.trace.u).any(axis=1).all()


def test_a_lost_block_spoils_the_one_before_it_and_none_after():
    result = simulate("lanes", seed=1)
    plan, y = result.design.plan, result.trace.y.copy()
    y[plan.span(range(9, 10))] = 0
    wrong = (decode_all(plan, key_of(plan, 1), y)[0] != result.trace.u).any(axis=1)
    assert wrong[7:].tolist() == [True] * 2 + [False] * 7


@pytest.mark.slow
def test_node_2_names_a_lost_block_and_a_list_saves_those_before_it():
    result = simulate("binary", n=2048, seed=1, list_size=8)
    plan, y = result.design.plan, result.trace.y.copy()
    assert result.trace.distrusted == []
    y[plan.span(range(9, 10))] = np.random.default_rng(0).integers(2, size=2048)
    uhat, distrusted = decode_all(plan, key_of(plan, 1), y)
    assert np.flatnonzero((uhat != result.trace.u).any(axis=1)).tolist() == [8]
    assert distrusted == [9, 8]  # block 9 held the check bits of block 8


def test_the_common_randomness_rate_falls_as_one_over_k():
    for k in (4, 32, 256):
        result = simulate("binary", n=1024, k=k, seed=1)
        shared = result.sizes["a1"] + result.sizes["a3"]
        assert shared <= result.common_randomness_bits <= shared + result.extra_symbols
        assert 0.45 < result.common_randomness_rate * k < 0.65  # H(U|Y) and the gap of n = 1024


def test_the_figures_are_those_of_the_trace():
    design = design_of("skewed", n=256)
    result = run_design(design, 1)
    trace, target = result.trace, result.scenario.target
    histogram = np.zeros(target.shape)
    np.add.at(histogram, (trace.s, trace.x, trace.y, trace.shat), 1 / len(trace.s))
    assert len(trace.s) == 256 * 16 + result.extra_symbols
    assert result.tv == pytest.approx(np.abs(histogram - target).sum() / 2)
    spoilt = replace(result, trace=replace(trace, uhat=trace.u ^ (np.arange(16) == 4)[:, None]))
    assert (spoilt.wrong_blocks, spoilt.coordinated) == ([5], False)
