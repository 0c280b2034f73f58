import numpy as np
import pytest

from polarcoord.common.probability import (
    entropy,
    mutual_information,
    sampling_floor,
    total_variation,
)


def test_entropy_is_in_bits_and_ignores_zeros():
    assert entropy([0.5, 0.25, 0, 0.25]) == 1.5


def test_the_erasure_channel_carries_what_it_does_not_erase():
    assert mutual_information([[0.35, 0.15, 0], [0, 0.15, 0.35]]) == pytest.approx(0.7)


def test_independent_variables_never_have_negative_information():
    rng = np.random.default_rng(0)
    for _ in range(100):
        joint = np.outer(rng.dirichlet(np.ones(3)), rng.dirichlet(np.ones(4)))
        assert 0 <= mutual_information(joint) < 1e-14


def test_total_variation_is_half_the_l1_distance():
    assert total_variation([1, 0], [0, 1]) == 1
    assert total_variation([0.5, 0.5], [0.75, 0.25]) == 0.25


def test_the_floor_is_the_mean_distance_of_independent_draws():
    target, symbols = [0.5, 0.3, 0.15, 0.05, 0], 5000
    draws = np.random.default_rng(1).multinomial(symbols, target, 4000) / symbols
    distances = np.abs(draws - target).sum(axis=1) / 2
    error = distances.std() / np.sqrt(len(distances))
    assert sampling_floor(target, symbols) == pytest.approx(distances.mean(), abs=4 * error)
