from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from polarcoord import simulate
from polarcoord.common.model.scenario import Scenario
from polarcoord.construction.advice import advise
from polarcoord.report.phrases import name_blocks
from polarcoord.report.summary import summary, warnings
from support.documents import LANES


def words(result):
    return "\n".join(summary(result, Path("somewhere")))


def test_a_good_run_is_told_with_its_distance_floor_key_and_folder():
    result = simulate("lanes", seed=1)
    text = words(result)
    assert "The nodes coordinated." in text
    assert f"{result.tv:.4f}, {result.tv / result.tv_floor:.1f} times the floor of 0.0034" in text
    assert f"{result.common_randomness_bits:,} bits" in text
    for part in ("0 of 16", "half the paper's L1", "somewhere", "seed 1"):
        assert part in text
    assert warnings(result) == []


def test_a_miss_is_said_with_the_advice():
    result = simulate("tight", n=1024, seed=1, list_size=1)
    assert warnings(result)[0].startswith("NOT COORDINATED: the run missed")
    assert set(advise(result.design)) <= set(warnings(result))
    assert "The nodes coordinated" not in words(result)


def test_wrong_blocks_are_loud_even_where_the_histogram_is_good():
    result = simulate("lanes", seed=1)
    result.trace.uhat[[0, 1, 2, 6], 0] ^= 1
    result.trace.distrusted = [7, 3]
    text = words(replace(result))
    assert "NOT COORDINATED: the histogram is near" in text
    assert "WRONG BLOCKS: Node 2 decoded 4 of 16 wrongly (blocks 1–3, 7)" in text
    assert "distrusted blocks 3, 7" in text


def test_a_damaged_payload_is_loud_and_not_listed_among_the_files():
    result = simulate("binary", seed=1, payload=b"hello")
    result.trace.payload = None
    assert warnings(result)[-1].startswith("PAYLOAD DAMAGED")
    assert "as Node 2 recovered it" not in words(result)


def test_the_payoff_achieved_stands_beside_the_promise():
    payoff = np.ones((3, 2, 2, 2))
    payoff[0, :, :, 1] = payoff[2, :, :, 0] = 0  # Node 2 takes a lane that is closed
    result = simulate(Scenario(**LANES, payoff=payoff), seed=1)
    paid = result.trace.s != 2 - 2 * result.trace.shat
    data, overall = paid[: 16 * 4096].mean(), paid.mean()
    assert f"Payoff {overall:#.4g}: " in words(result)
    assert f"{data:#.4g}; the extra block takes away" in words(result)


def test_a_target_with_no_chance_in_it_has_a_floor_of_zero():
    certain = Scenario([1], [[1]], [[[1]]], [[1]], [[[1]]])
    assert "0.0000, against a floor of 0.0000" in words(simulate(certain, n=8, k=1, seed=1))


@pytest.mark.parametrize(
    ("numbers", "named"),
    [([4], "block 4"), ([9, 2, 1], "blocks 1–2, 9"), (range(1, 99, 9), "73, 82 and more")],
)
def test_blocks_are_named_in_a_few_ranges(numbers, named):
    assert name_blocks(numbers).endswith(named)
