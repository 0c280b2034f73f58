"""Truth for the polar kernels, by enumeration and by definition."""

from functools import reduce

import numpy as np
from scipy import stats

FALSE_ALARM = 1e-6  # the chance that a correct kernel fails one statistical check


def generator(n):
    return reduce(
        np.kron, [np.array([[1, 0], [1, 1]])] * (n.bit_length() - 1), np.ones((1, 1), int)
    )


def all_words(n):
    """Every word of n bits, in the order of the numbers that they spell."""
    return (np.arange(2**n)[:, None] >> np.arange(n)[::-1] & 1).astype(np.uint8)


def number_of(words):
    return words.astype(int) @ (1 << np.arange(words.shape[-1])[::-1])


def random_bits(rng, *shape):
    return rng.integers(0, 2, shape, dtype=np.uint8)


def erasure_mask(n, erasure, free):
    """The known bits of the best code for an erasure channel."""
    z = np.array([erasure])
    while len(z) < n:
        z = np.column_stack([z * (2 - z), z * z]).ravel()
    known = np.ones(n, bool)
    known[np.argsort(z, kind="stable")[:free]] = False
    return known


def masks(rng, n):
    """All known, all free, two polar codes, and masks with no structure."""
    yield from (np.ones(n, bool), np.zeros(n, bool))
    yield from (erasure_mask(n, 0.5, free) for free in (n // 4, n // 2))
    yield from (rng.random(n) < share for share in (0.1, 0.5, 0.9))


def successive_law(log_weights, known, v):
    """The law of V when each free bit is drawn given the bits before it, by enumeration.

    `log_weights` has an entry for each V, in the order of `all_words`.
    """
    law = np.ones(1)
    for j in range(len(known)):
        mass = np.logaddexp.reduce(log_weights.reshape(2**j, 2, -1), axis=2)
        posterior = np.exp(mass - np.logaddexp.reduce(mass, axis=1, keepdims=True))
        law = (law[:, None] * (np.eye(2)[v[j]] if known[j] else posterior)).ravel()
    return law


def binary_log_weights(llr):
    return -(all_words(len(llr)) @ generator(len(llr)) % 2) @ llr


def follows(words, law):
    """Whether the words pass a chi-square test against the law, with rare words pooled."""
    counts, expected = np.bincount(number_of(words), minlength=len(law)), law * len(words)
    rare = expected < 10
    if counts[rare].sum() > stats.poisson.isf(FALSE_ALARM, expected[rare].sum() + 1e-9):
        return False
    statistic = ((counts - expected)[~rare] ** 2 / expected[~rare]).sum()
    return statistic < stats.chi2.isf(FALSE_ALARM, (~rare).sum())


def exact_xor(a, b):
    return np.logaddexp(0, a + b) - np.logaddexp(a, b)


def min_sum(a, b):
    return np.sign(a * b) * np.minimum(np.abs(a), np.abs(b))


def posterior_llrs(llr, u, xor=exact_xor):
    """The LLR of each bit of V given the bits of u·G before it, along the last axis."""
    shape, half = u.shape, u.shape[-1] // 2
    while half:
        (a, b), (first, second) = (x.reshape(-1, 2, half).swapaxes(0, 1) for x in (llr, u))
        llr = np.stack([xor(a, b), b + np.where(first ^ second, -a, a)], axis=1)
        u, half = np.stack([first ^ second, second], axis=1), half // 2
    return llr.reshape(shape)


def textbook_list(llr, known, v, list_size):
    """The V of each path that a list decoder keeps, bit by bit with exact LLRs, best first."""
    g, paths, costs = generator(len(llr)), np.zeros((1, len(llr)), int), np.zeros(1)
    for j in range(len(llr)):
        leaf = posterior_llrs(np.broadcast_to(llr, paths.shape), paths @ g % 2)[:, j]
        values = [int(v[j])] if known[j] else [0, 1]
        costs = np.concatenate([costs + np.logaddexp(0, (2 * bit - 1) * leaf) for bit in values])
        paths = np.tile(paths, (len(values), 1))
        paths[:, j] = np.repeat(values, len(leaf))
        best = np.argsort(costs)[:list_size]
        paths, costs = paths[best], costs[best]
    return paths
