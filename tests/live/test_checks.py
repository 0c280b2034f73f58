"""A window that Node 2 trusts is right, whatever the pattern of the errors."""

from functools import cache

import numpy as np
import pytest

from polarcoord import Decoder
from support.experiments import design_of
from support.links import KEY, signals, source

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PATTERNS = {
    "inverted": lambda x, t, noise: 1 - x,
    "inverted, with noise": lambda x, t, noise: 1 - x ^ (noise < 0.03),
    "inverted now and then": lambda x, t, noise: x ^ (t // 1500 % 2),
    "every second flipped": lambda x, t, noise: x ^ (t % 2),
    "every eighth flipped": lambda x, t, noise: x ^ (t % 8 == 0),
    "bursts": lambda x, t, noise: x ^ (t % 512 < 64),
    "stuck at 0": lambda x, t, noise: 0 * x,
    "stuck at 1": lambda x, t, noise: 0 * x + 1,
    "late by one": lambda x, t, noise: np.roll(x, 1),
    "random": lambda x, t, noise: x ^ (noise < 0.12),
}


@cache
def sent(scheme, windows):
    """Return a link on lanes and its signals. There a right action equals its signal."""
    k = 2 if scheme == "list" else 1
    link = design_of("lanes", scheme=scheme, n=512, k=k, list_size=8, interleave=True)
    return link, signals(link, source(link, windows * 512 * k))[0]


def outcome(scheme, windows, pattern):
    """Return, for each window, whether it is wrong and whether it is trusted."""
    link, x = sent(scheme, windows)
    node2 = Decoder(link, KEY, 2)
    shat = node2.push(pattern(x, np.arange(len(x)), np.random.default_rng(3).random(len(x))))
    right = np.delete(x.reshape(windows, -1), link.plan.extra_positions, axis=1)
    wrong = (shat.reshape(windows, -1) != right).any(axis=1)
    return wrong, node2.trusted.reshape(windows, -1)[:, 0]


@pytest.mark.parametrize("scheme", ["unchained", "list"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_no_wrong_window_is_trusted(scheme, pattern):
    wrong, trusted = outcome(scheme, 24, PATTERNS[pattern])
    assert wrong.any()
    assert not (wrong & trusted).any()


@pytest.mark.parametrize("scheme", ["unchained", "list"])
def test_every_window_is_trusted_on_a_clean_channel(scheme):
    wrong, trusted = outcome(scheme, 24, lambda x, t, noise: x)
    assert trusted.all()
    assert not wrong.any()


def test_errors_in_the_extra_block_alone_mislead_no_window():
    link, x = sent("list", 24)
    extra = np.isin(np.arange(len(x)) % link.plan.total_symbols, link.plan.extra_positions)
    wrong, trusted = outcome("list", 24, lambda x, t, noise: x ^ extra)
    assert extra.any()
    assert not (wrong & trusted).any()


@pytest.mark.parametrize(("scenario", "n"), [("lanes", 16384), ("three-bands", 1024)])
def test_the_seal_depends_on_every_bit_and_stops_every_inversion_of_the_last_level(scenario, n):
    plan = design_of(scenario, scheme="unchained", n=n, k=1, list_size=8, interleave=True).plan
    vs = np.random.default_rng(0).integers(2, size=(2**plan.seal_bits * 40, plan.levels * n))
    vs = (vs := vs.astype(np.uint8))[plan.sealed(vs)]
    for place in [0, *range(plan.levels * n - 40, plan.levels * n)]:
        other = vs.copy()
        other[:, place] ^= 1
        assert not plan.sealed(other).all()
    assert not plan.sealed(other).any()


@pytest.mark.slow
def test_few_failures_go_unnoticed_in_a_short_window():
    rng = np.random.default_rng(4)
    runs = [
        outcome("unchained", 500, lambda x, *_: x ^ (rng.random(len(x)) < 0.1)) for _ in range(16)
    ]
    wrong, trusted = np.concatenate(runs, axis=1)
    assert wrong.sum() > 4000
    assert (wrong & trusted).sum() <= 2  # at most 0.5 are expected, at 1 in 16,000
