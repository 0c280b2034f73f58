import io
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.cbook import get_sample_data
from PIL import Image
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.stats import geom

from polarcoord.common.sources import arithmetic, quantisers
from polarcoord.common.sources.forecast import Layout, code_numbers
from polarcoord.common.sources.readings import ReadingsCode
from polarcoord.common.sources.transforms import Cosines, Wavelets

ROOT = Path(__file__).parents[3]
DB_A_BIT = 20 * np.log10(2)


@cache
def ecg():
    return np.loadtxt(ROOT / "examples/data/ecg.csv", skiprows=1)


def white(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def carry(source, bits):
    """Return the readings that another node restores, in the source's shape."""
    index, readings = ReadingsCode().describe(source, bits)
    assert len(index) <= bits
    assert index.dtype == np.uint8
    for sent in index, np.pad(index, (0, bits - len(index))):
        assert np.array_equal(ReadingsCode().restore(sent, source.size), readings)
    return readings.reshape(source.shape)


def decibels(source, readings):
    return 10 * np.log10(np.nanvar(source) / np.nanmean((source - readings) ** 2))


@pytest.mark.parametrize(("rate", "loss"), [(0.6, 0.5), (2, 0.3), (5, 0.3)])
def test_white_noise_comes_near_shannons_limit_and_does_not_pass_it(rate, loss):
    source = white(2**15)
    found = decibels(source, carry(source, int(rate * len(source))))
    assert -loss < found - DB_A_BIT * rate < 0


@pytest.mark.parametrize("rate", [0.665, 2.66])
def test_a_gauss_markov_source_comes_near_reverse_water_filling(rate):
    noise = white(2**15)
    source = lfilter([1], [1, -0.9], noise)
    spectrum = noise.var() / np.abs(1 - 0.9 * np.exp(1j * np.linspace(0, np.pi, 9999))) ** 2
    water = brentq(lambda at: np.log2(np.maximum(spectrum / at, 1)).mean() / 2 - rate, 1e-9, 99)
    error = np.mean((source - carry(source, int(rate * len(source)))) ** 2)
    assert 0 < 10 * np.log10(error / np.minimum(spectrum, water).mean()) < 0.5


@pytest.mark.parametrize(("rate", "least"), [(0.665, 27.2), (2.66, 43.8)])
def test_the_ecg_arrives_better_than_by_sz3_or_pcodec(rate, least):
    """With 7 % more bits, the better of those two has 23.8 and 40.6 dB."""
    assert decibels(ecg(), carry(ecg(), int(rate * len(ecg())))) > least


def test_a_photograph_arrives_better_than_by_jpeg():
    picture = Image.open(get_sample_data("grace_hopper.jpg")).convert("L").resize((201, 235))
    picture.save(stored := io.BytesIO(), "JPEG", quality=30, optimize=True)
    source = np.asarray(picture, float)
    readings = carry(source, 8 * stored.tell())
    assert decibels(source, readings) > decibels(source, np.asarray(Image.open(stored))) + 2


def test_a_repeating_series_costs_little_more_than_one_period():
    period = white(365)
    source = np.tile(period, 20)[:-100]
    assert decibels(source, carry(source, 6 * len(period))) > DB_A_BIT * 3


def exact_cases():
    rng = np.random.default_rng(1)
    walk = np.cumsum(rng.integers(-3, 4, 3000))
    yield "millivolts", ecg()[:3000]
    yield "tenths", (walk + 613) / 10
    yield "a clock", 1.7e12 + 250.0 * np.cumsum(rng.integers(3, 6, 3000))
    yield "a few odd values", np.repeat(rng.choice(rng.normal(size=9), 600), 5)
    yield "mostly dry", np.where(rng.random(3000) < 0.9, 0, rng.integers(1, 300, 3000) / 10)
    yield "a picture", np.add.outer(walk[:50], walk[100:160]).astype(float)


@pytest.mark.parametrize("source", [pytest.param(case, id=name) for name, case in exact_cases()])
def test_readings_come_back_exactly_in_the_bits_that_zlib_takes(source):
    changes = np.diff(np.rint(source.ravel() * 200), prepend=0).astype(np.int64)
    sizes = [len(zlib.compress(data.tobytes(), 9)) for data in (source, changes)]
    assert np.array_equal(carry(source, 8 * min(sizes)), source)


@pytest.mark.parametrize(("unit", "offset"), [(1e-30, 0), (1e30, 0), (1, 1e9), (-1e-200, 1e-195)])
def test_the_unit_does_not_matter(unit, offset):
    source = ecg()[:4000]
    readings = (carry(source * unit + offset, 4000) - offset) / unit
    assert decibels(source, readings) > decibels(source, carry(source, 4000)) - 0.6


@pytest.mark.parametrize("filler", [np.nan, 0.25])
def test_a_gap_or_a_constant_stretch_costs_little(filler):
    source = ecg()[:6000]
    longer = np.insert(source, 3000, np.full(6000, filler))
    readings = np.delete(carry(longer, 6000), np.arange(3000, 9000))
    assert decibels(source, readings) > decibels(source, carry(source, 6000)) - 0.8


@pytest.mark.parametrize("outlier", [-9999, 1e30])
def test_outliers_arrive_and_spoil_nothing(outlier):
    source, places = ecg()[:6000].copy(), np.random.default_rng(2).choice(6000, 20, replace=False)
    usual = decibels(source, carry(source, 6000))
    source[places] = outlier
    readings = carry(source, 6000)
    assert (readings[places] == outlier).all()
    source[places] = np.nan
    assert decibels(source, readings) > usual - 1.2


def test_readings_that_often_rest_on_zero_do_not_come_back_below_it():
    assert carry(np.maximum(ecg()[:6000], 0), 2000).min() == 0


def test_counts_come_back_exactly_in_little_more_than_their_entropy():
    source = np.random.default_rng(6).geometric(0.15, 20_000) - 1.0
    assert np.array_equal(
        carry(source, int(1.02 * geom(0.15).entropy() / np.log(2) * 20_000)), source
    )


def test_a_few_bits_short_of_exact_most_readings_are_still_exact():
    source = ecg()[:20_000]
    needed = len(ReadingsCode().describe(source, 10**6)[0])
    assert 0.9 < np.mean(carry(source, needed - 800) == source) < 1


def test_a_few_dozen_readings_get_better_with_every_few_bits():
    source = np.round(61 + 8 * np.sin(np.arange(36) / 6) + white(36) / 3, 1)
    errors = [np.sqrt(np.mean((source - carry(source, bits)) ** 2)) for bits in (0, 10, 96, 400)]
    assert errors[0] > 60
    assert errors[1] < 1.05 * source.std()
    assert errors[2] < source.std() / 3
    assert errors[3] == 0


@pytest.mark.parametrize(
    "shape", [(1,), (2,), (3,), (17,), (1, 9), (9, 1), (2, 2), (3, 100), (99, 2)]
)
def test_any_shape_and_budget_is_no_worse_than_sending_nothing(shape):
    rng = np.random.default_rng(3)
    noise = rng.normal(5, 2, shape)
    for source in noise, np.where(rng.random(shape) < 0.5, np.nan, noise), np.full(shape, -7.3):
        for bits in 0, 1, 3, 33, 150, 80 * noise.size:
            errors = carry(source, bits) - source
            assert np.nansum(errors**2) <= np.nansum(source**2)
        assert (np.abs(errors[np.isfinite(source)]) < 1e-2).all()


def test_any_bits_restore_to_finite_numbers():
    rng, code = np.random.default_rng(4), ReadingsCode()
    index, _ = code.describe(ecg()[:700], 2500)
    for turn in range(300):
        garbled = (
            index ^ (rng.random(len(index)) < 0.01) if turn % 2 else rng.random(900) < turn / 298
        )
        count = int(rng.choice([1, 5, 700, 701]))
        readings = code.restore(garbled.astype(np.uint8), count)
        assert readings.shape == (count,)
        assert np.isfinite(readings).all()


def test_every_processor_has_the_same_probabilities_and_frozen_bits():
    """The checksums pin the format. Two nodes that differed in it could not talk."""
    numbers, coder = np.rint(ecg()[:2000] * 200).astype(np.int64), arithmetic.encoder(30_000)
    message = (numbers & 1).astype(np.uint8)
    for width in 40, 2000:
        layout = Layout(
            Wavelets(2000, width).bands, (numbers[:700] & 3).astype(np.uint8), False, None
        )
        code_numbers(coder, numbers, layout, decoding=False)
    assert zlib.crc32(arithmetic.finish(coder)) == 1888629678
    assert zlib.crc32(quantisers.lattice_residues(message, 1280)[0]) == 2300036585


@pytest.mark.parametrize("count", [1, 2, 7, 64, 100])
def test_cosines_are_orthonormal(count):
    transform = Cosines(4 * count, count)
    matrix = np.array([transform.forward(row) for row in np.eye(4 * count)])
    assert np.allclose(matrix @ matrix.T, np.eye(4 * count))
    assert np.allclose([transform.inverse(row) for row in matrix], np.eye(4 * count))


def test_the_wavelet_has_the_published_taps_and_leaves_nothing_of_a_cubic():
    """The taps are those of Antonini, Barlaud, Mathieu and Daubechies (1992), times √2."""
    transform = Wavelets(64, 64)
    taps = np.array([transform.forward(row)[48] for row in np.eye(64)])
    half = np.array([0.557543, -0.295636, -0.028772, 0.045636, 0]) * np.sqrt(2)
    assert np.allclose(taps[33:38], half, atol=1e-5)
    assert np.allclose(transform.forward(np.arange(64.0) ** 3)[34:-2], 0, atol=1e-6)


def test_the_polar_lattice_is_within_a_seventh_of_a_decibel_of_a_sphere():
    aims = np.random.default_rng(5).uniform(-999, 999, 2**15 + 256)
    points, message = quantisers.lattice_points(aims)
    assert np.array_equal(quantisers.lattice_residues(message, len(aims))[0], points % 4)
    cell = 4 / 2 ** (len(message) / len(aims))
    assert 0 < 10 * np.log10(np.mean((points - aims) ** 2) / cell**2 * 2 * np.pi * np.e) < 1 / 7
