"""Parity across blocks: a higher rate, and the repair of the blocks that fail at it."""

from dataclasses import replace

import numpy as np
import pytest

from polarcoord import InputError, transform
from polarcoord.common.codes.chain import group_of
from polarcoord.common.codes.plan import Plan
from polarcoord.node2.chain import Repair
from polarcoord.study.simulation import run_design
from support.experiments import decode_all, design_of, key_of, most_failures, runs
from support.scenarios import follow, random_scenario, symmetric

FAIR = [0.5, 0.5]


@pytest.fixture(scope="module")
def design():
    return design_of("tight", n=256, k=20, list_size=8, error_budget=0.1)


@pytest.fixture(scope="module")
def clean(design):
    """A run in which no block needed a repair, and its key."""
    for run in runs(design, 20):
        key = key_of(design.plan, run.seed)
        if not decode_all(without_parity(design.plan), key, run.trace.y)[1]:
            return run.trace, key
    raise AssertionError("every run had a failed block")


def without_parity(plan):
    return replace(plan, parity=plan.parity[:0])


def test_the_groups_divide_the_blocks_evenly():
    for k in (*range(1, 70), 241, 1000):
        groups = sorted({group_of(block, k) for block in range(1, k + 1)}, key=min)
        assert [block for group in groups for block in group] == list(range(1, k + 1))
        assert all(group_of(block, k) == group for group in groups for block in group)
        assert max(map(len, groups)) <= min(16, min(map(len, groups)) + 1)


def test_the_parity_bits_of_each_group_sum_to_zero(design):
    plan, v = design.plan, transform(run_design(design, 1).trace.u)
    assert v[:, plan.parity].any(axis=1).all()
    assert not (v[:, plan.parity].reshape(2, 10, -1).sum(axis=1) % 2).any()
    assert np.array_equal(v[0, plan.carry_slots], key_of(plan, 1)["c2"])


@pytest.mark.parametrize("block", [1, 2, 7, 10, 11, 20])
def test_any_one_block_that_fails_is_repaired_from_the_others(design, clean, block):
    """Noise is added to the block until it is lost without a repair."""
    plan, (trace, key) = design.plan, clean
    plain = without_parity(plan)
    mended = 0
    for seed in range(6):
        y = trace.y.copy()
        for places in np.random.default_rng(seed).permutation(256).reshape(-1, 4):
            at = (block - 1) * 256 + places
            y[at] = 1 - trace.x[at]
            if block in decode_all(plain, key, y)[1]:
                break
        uhat, distrusted = decode_all(plan, key, y)
        mended += not distrusted
        assert np.array_equal(uhat, trace.u) == (not distrusted)
    assert mended >= 3


@pytest.mark.slow
def test_the_parity_mends_what_the_carry_alone_cannot(design, monkeypatch):
    def wrong_runs():
        return sum(run.block_errors > 0 for run in runs(design, 200))

    with_parity = wrong_runs()
    monkeypatch.setattr(Repair, "_with_parity", lambda *_: None)
    assert with_parity <= most_failures(200, 0.1)
    assert with_parity < wrong_runs()


def test_a_block_of_pure_noise_is_distrusted_and_spoils_none_after_it(design, clean):
    plan, (trace, key) = design.plan, clean
    y = trace.y.copy()
    y[plan.span(range(9, 10))] = np.random.default_rng(0).integers(2, size=256)
    uhat, distrusted = decode_all(plan, key, y)
    assert distrusted[0] == 9
    assert np.array_equal(uhat[9:], trace.u[9:])


def test_a_design_with_room_has_no_parity():
    assert not len(design_of("lanes", list_size=8).plan.parity)


def test_a_plan_keeps_its_parity_and_refuses_one_outside_a4(design):
    data = design.plan.to_dict()
    assert np.array_equal(Plan.from_dict(data).parity, design.plan.parity)
    with pytest.raises(InputError, match="outside A4"):
        Plan.from_dict(data | {"parity": data["check_slots"]})


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        follow(FAIR, symmetric(2, 0.02), symmetric(2, 0.008)),
        follow(FAIR, symmetric(2, 0.3), symmetric(2, 0.25)),
        follow(FAIR, symmetric(2, 0.11), [[0.58, 0.42, 0], [0, 0.42, 0.58]]),
        random_scenario(11),  # its U is harder to decode as the list sends it than as sampled
    ],
    ids=["high rate", "low rate", "erasures", "skewed"],
)
def test_repairs_keep_the_error_budget(scenario):
    design = design_of(scenario, n=1024, list_size=8, error_budget=0.05)
    assert len(design.plan.parity)
    assert sum(run.block_errors > 0 for run in runs(design, 200)) <= most_failures(200, 0.05)
