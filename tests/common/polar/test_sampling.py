import numpy as np
import pytest
from scipy import special, stats

from polarcoord import PolarCode, transform
from polarcoord.common.polar import plain
from support.polar import (
    FALSE_ALARM,
    binary_log_weights,
    follows,
    masks,
    posterior_llrs,
    random_bits,
    successive_law,
)


def draw(code, llr, bits, rng, count):
    return code.sample(np.broadcast_to(llr, (count, len(llr))), bits, rng)


@pytest.mark.parametrize("n", [1, 2, 4, 8, 16])
def test_samples_follow_the_enumerated_law(rng, n):
    for known in masks(rng, n):
        llr, v = rng.normal(0, 2, n), random_bits(rng, n)
        drawn = transform(draw(PolarCode(known), llr, v[known], rng, 100_000))
        assert follows(drawn, successive_law(binary_log_weights(llr), known, v))


def surprises(llr, u, free):
    """How far the free bits stray from their posteriors, in standard deviations, by confidence.

    For an exact sampler each sum is a martingale.
    """
    leaves, v = posterior_llrs(llr, u)[:, free], transform(u)[:, free]
    chance, unlikely = special.expit(-np.abs(leaves)), v != (leaves < 0)
    groups = np.digitize(np.abs(leaves), [0.3, 1, 2]).ravel()
    excess = np.bincount(groups, (unlikely - chance).ravel())
    return excess / np.sqrt(np.bincount(groups, (chance * (1 - chance)).ravel()) + 1)


@pytest.mark.parametrize("n", [32, 64, 128, 1024])
def test_every_free_bit_of_a_long_code_has_its_posterior_as_in_the_plain_sampler(rng, n):
    for known in list(masks(rng, n))[1:]:
        llr, v = rng.normal(0, 3, (2**16 // n, n)), random_bits(rng, n)
        fast = PolarCode(known).sample(llr, v[known], rng)
        slow = np.array([plain.sample(row, known, v, rng) for row in llr])
        assert (transform(fast)[:, known] == v[known]).all()
        for u in (fast, slow):
            assert np.abs(surprises(llr, u, ~known)).max() < stats.norm.isf(FALSE_ALARM)


def test_stays_exact_when_large_sums_cancel(rng):
    known, llr = np.arange(256) < 255, np.tile([30.0, -30.0], 128)
    llr[0] += 1  # the even positions sum to 3841 and the odd ones to −3840
    ones = draw(PolarCode(known), llr, np.zeros(255), rng, 20_000)[:, 0].sum()
    assert stats.binomtest(int(ones), 20_000, special.expit(-1)).pvalue > FALSE_ALARM


@pytest.mark.parametrize("source", [np.random.PCG64, np.random.MT19937])
def test_any_generator_gives_fair_bits_and_the_seed_fixes_them(source):
    code, llr = PolarCode(np.zeros(4096, bool)), np.zeros((8, 4096))
    u, again = (code.sample(llr, [], np.random.Generator(source(3))) for _ in range(2))
    assert np.array_equal(u, again)
    assert stats.binomtest(int(u.sum()), u.size).pvalue > FALSE_ALARM
