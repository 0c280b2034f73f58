"""A live link that is designed with no data, and follows it window by window."""

import numpy as np
import pytest

import polarcoord
from polarcoord import Decoder, Encoder, InputError
from support.links import KEY

READINGS = {"channel": "bsc:0.05", "distortion": "squared", "signals_per_symbol": 1.5}
WINDOW, SIGNALS = 600, 900


@pytest.fixture(scope="module")
def link():
    return polarcoord.design(READINGS, latency=WINDOW, list_size=8)


@pytest.fixture(scope="module")
def readings():
    """Three windows and a half, each in a unit of its own."""
    wave = np.sin(np.arange(2100) / 20) + 3
    return wave * np.repeat([1, 1e6, 1e-4, -7], WINDOW)[:2100]


@pytest.fixture(scope="module")
def x(link, readings):
    return sent(link, readings)


def sent(link, *pushes):
    node1 = Encoder(link, KEY)
    return np.concatenate([*map(node1.push, pushes), node1.flush()])


def noisy(x, flips=0.05):
    return x ^ (np.random.default_rng(0).random(len(x)) < flips)


def test_each_window_arrives_in_its_own_unit(link, readings, x):
    values = (node2 := Decoder(link, KEY)).push(noisy(x))
    assert (link.latency, len(x), values.shape) == (WINDOW, 4 * SIGNALS, (4 * WINDOW,))
    assert (node2.trusted.all(), node2.fault) == (True, None)
    assert values[:2100] == pytest.approx(readings, rel=0.03)


def test_pushes_of_any_lengths_and_a_saved_design_change_nothing(link, readings, x, tmp_path):
    link.save(tmp_path / "link.design")
    loaded = polarcoord.load_design(tmp_path / "link.design")
    assert np.array_equal(sent(loaded, *np.split(readings, [0, 1, 599, 1900])), x)
    node2 = Decoder(loaded, KEY)
    parts = [node2.push(part) for part in np.split(x, [0, 899, 900, 2800])]
    assert [len(part) // WINDOW for part in parts] == [0, 0, 1, 2, 1]
    assert np.array_equal(np.concatenate(parts), Decoder(link, KEY).push(x))


def test_a_lost_window_is_distrusted_takes_the_mean_of_the_last_and_harms_no_other(link, x):
    y, whole = x.copy(), Decoder(link, KEY).push(x).reshape(4, -1)
    y[SIGNALS : 2 * SIGNALS] ^= 1
    values = (node2 := Decoder(link, KEY)).push(y).reshape(4, -1)
    assert np.array_equal(node2.trusted, np.repeat([True, False, True, True], WINDOW))
    assert np.array_equal(values, [whole[0], np.full(WINDOW, whole[0].mean()), *whole[2:]])


def test_a_wrong_key_is_named(link, x):
    node2 = Decoder(link, bytes(32))
    with pytest.warns(UserWarning, match="same key"):
        values = node2.push(x)
    assert (node2.fault, node2.trusted.any(), np.isfinite(values).all()) == ("key", False, True)


def test_a_worse_channel_is_told_from_a_wrong_key_by_the_sketches():
    link = polarcoord.design(READINGS, latency=4096, list_size=8)
    y, node2 = noisy(sent(link, np.repeat([10, 20, 30], 4096)), 0.09), Decoder(link, KEY)
    with pytest.warns(UserWarning, match="the channel has drifted"):
        values = node2.push(y)
    assert (node2.fault, node2.trusted.any()) == ("channel", False)
    assert values == pytest.approx(np.repeat([10, 20, 30], 4096), rel=0.02)


def test_a_node_may_join_late(link, x):
    late = Decoder(link, KEY, start=2).push(x[2 * SIGNALS :])
    assert np.array_equal(late, Decoder(link, KEY).push(x)[2 * WINDOW :])


def test_gaps_may_be_nan_none_or_masked(link):
    gaps = [[1, np.nan, 3], [1, None, 3], np.ma.array([1, 9, 3], mask=[0, 1, 0])]
    first, *others = (sent(link, each) for each in gaps)
    assert all(np.array_equal(first, each) for each in others)
    assert Decoder(link, KEY).push(first)[[0, 2]] == pytest.approx([1, 3], abs=0.1)


@pytest.mark.parametrize("bad", [["warm"], [1j], [1, np.inf], [[1, 2], [3, 4]], [10**400]])
def test_what_is_no_reading_is_refused_and_none_of_it_is_taken(link, bad):
    node1 = Encoder(link, KEY)
    with pytest.raises(InputError, match="reading"):
        node1.push(bad)
    assert not len(node1.flush())


def test_a_latency_that_carries_no_bit_is_refused():
    with pytest.raises(InputError, match="allow a latency of more than 4"):
        polarcoord.design(READINGS, latency=4)


def test_drifting_levels_with_no_law_arrive_whole_though_a_signal_cannot_name_one():
    squares = np.subtract.outer(range(8), range(8)) ** 2
    link = polarcoord.design({"channel": "bsc:0.05", "distortion": squares}, 1000, list_size=8)
    levels = (4 + 3.9 * np.sin(np.arange(2500) / 150)).astype(int)
    actions = Decoder(link, KEY).push(noisy(sent(link, levels)))
    assert np.array_equal(actions[:2500], levels)
