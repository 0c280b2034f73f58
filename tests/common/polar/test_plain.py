import komm
import numpy as np
import pytest

from polarcoord import transform
from polarcoord.common.polar import plain
from support.polar import (
    binary_log_weights,
    erasure_mask,
    follows,
    masks,
    posterior_llrs,
    random_bits,
    successive_law,
)


@pytest.mark.parametrize("n", [1, 2, 8, 32])
def test_each_free_bit_is_the_likelier_given_those_before(rng, n):
    for known in masks(rng, n):
        llr, v = rng.normal(0, 6, n), random_bits(rng, n)
        u = plain.decode(llr, known, v, exact=True)
        assert np.array_equal(transform(u), np.where(known, v, posterior_llrs(llr, u) < 0))


def test_samples_follow_the_enumerated_law(rng):
    known, llr, v = np.array([1, 0, 0, 1], bool), rng.normal(0, 1, 4), np.ones(4, np.uint8)
    drawn = transform([plain.sample(llr, known, v, rng) for _ in range(20_000)])
    assert follows(drawn, successive_law(binary_log_weights(llr), known, v))


def test_the_exact_rule_agrees_with_komm_on_wrong_blocks_too(rng):
    known, llr = erasure_mask(128, 0.5, 64), rng.normal(2, 2, (200, 128))
    theirs = komm.SCDecoder(komm.PolarCode(7, np.flatnonzero(known)), output_type="hard")
    ours = transform([plain.decode(row, known, np.zeros(128, np.uint8), True) for row in llr])
    assert ours.any()
    assert np.array_equal(ours[:, ~known], theirs.decode(llr))
