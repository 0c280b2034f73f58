from functools import reduce
from itertools import product

import numpy as np
import pytest

from polarcoord import load_scenario
from polarcoord.common.polar.density import evolve
from polarcoord.common.probability import entropy


def enumerated(joint, n):
    """Entropy and error probability of each bit of V, from the whole table of sequences."""
    levels = len(joint).bit_length() - 1
    g = reduce(np.kron, [np.array([[1, 0], [1, 1]])] * (n.bit_length() - 1))
    codes = np.array(list(product(range(len(joint)), repeat=n)))
    v = np.hstack([(codes >> shift & 1) @ g % 2 for shift in reversed(range(levels))])
    law = np.empty((len(codes), joint.shape[1] ** n))
    law[v @ (1 << np.arange(levels * n))[::-1]] = reduce(np.kron, [joint] * n)
    entropies, errors = [], []
    for j in range(levels * n):
        pairs = law.reshape(2**j, 2, -1, law.shape[1]).sum(axis=2)
        entropies.append(entropy(pairs) - entropy(pairs.sum(axis=1)))
        errors.append(pairs.min(axis=1).sum())
    return entropies, errors


@pytest.mark.parametrize("name", ["lanes", "binary", "skewed"])
@pytest.mark.parametrize("side", ["p_us", "p_uy"])
def test_entropies_and_errors_equal_enumeration_at_n_8(name, side):
    joint = getattr(load_scenario(name), side)
    entropies, errors = enumerated(joint, 8)
    profile = evolve(joint, 8)
    assert profile.entropy == pytest.approx(entropies, abs=5e-5)
    assert profile.error == pytest.approx(errors, abs=5e-5)


def test_each_level_is_given_the_levels_before_it():
    joint = np.random.default_rng(0).dirichlet(np.ones(12)).reshape(4, 3)
    entropies, errors = enumerated(joint, 4)
    profile = evolve(joint, 4)
    assert profile.entropy == pytest.approx(entropies, abs=5e-5)
    assert profile.error == pytest.approx(errors, abs=5e-5)


def test_the_erasure_channel_follows_its_recursion():
    z = np.array([0.4])
    while len(z) < 2**16:
        z = np.column_stack([2 * z - z**2, z**2]).ravel()
    profile = evolve(np.array([[0.3, 0.2, 0], [0, 0.2, 0.3]]), len(z))
    assert np.abs(profile.entropy - z).max() < 1e-9
    assert np.abs(profile.error - z / 2).max() < 1e-9


def test_merging_loses_little_and_never_gains():
    joint = load_scenario("skewed").p_uy
    conditional = entropy(joint) - entropy(joint.sum(axis=0))
    assert 0 <= evolve(joint, 4096).entropy.mean() - conditional < 1e-3
