import numpy as np
import pytest
from scipy.stats import binom

from polarcoord import transform
from polarcoord.common.polar.density import evolve
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.construction.error_curve import ErrorCurve

LAWS = {  # none of which the weights were fitted to
    "symmetric": np.array([[0.85, 0.15], [0.15, 0.85]]) / 2,
    "skewed Z": np.array([[0.7, 0.0], [0.09, 0.21]]),
    "four levels": (np.full((4, 4), 0.04) + 0.84 * np.eye(4)) / 4,
}


def count_losses(law, frozen, list_size, trials):
    rng, code = np.random.default_rng(0), MultilevelCode(law, frozen)
    cells = rng.choice(law.size, (trials, len(frozen) // code.levels), p=law.ravel())
    losses = 0
    for u, y in zip(*np.divmod(cells, law.shape[1]), strict=True):
        v = transform((u >> np.arange(code.levels)[::-1, None]) & 1).ravel()
        losses += not (code.search(y, v, list_size)[0] == u).all(axis=1).any()
    return losses


@pytest.mark.parametrize("list_size", [4, 32])
@pytest.mark.parametrize("name", LAWS)
def test_the_real_decoder_keeps_the_promise_and_is_not_far_below_it(name, list_size):
    target, trials = 0.05, 1000
    frozen = ErrorCurve(evolve(LAWS[name], 512), list_size).frozen(target)
    losses = count_losses(LAWS[name], frozen, list_size, trials)
    assert binom.ppf(0.001, trials, target / 5) <= losses <= binom.isf(0.001, trials, target)


def test_longer_lists_and_looser_targets_leave_more_information_bits():
    profile = evolve(LAWS["symmetric"], 4096)
    bits = np.array(
        [
            [np.sum(~ErrorCurve(profile, size).frozen(target)) for size in (1, 2, 8, 32, 128)]
            for target in (1e-4, 1e-3, 1e-2, 1e-1)
        ]
    )
    assert (np.diff(bits, axis=0) > 0).all()
    assert (np.diff(bits, axis=1) >= 0).all()
    assert (bits[:, 3] > bits[:, 0] + 80).all()


@pytest.mark.parametrize(("law", "frozen"), [(np.eye(2) / 2, 0), (np.full((2, 2), 0.25), 64)])
def test_a_perfect_channel_needs_no_frozen_bit_and_a_useless_one_all(law, frozen):
    assert ErrorCurve(evolve(law, 64), 8).frozen(1e-3).sum() == frozen
