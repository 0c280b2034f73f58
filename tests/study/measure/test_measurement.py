import itertools
import re

import numpy as np
import pytest

from polarcoord.common.errors import InputError
from polarcoord.common.model.labels import Labels, index_labels
from polarcoord.common.probability import mutual_information
from polarcoord.files.logs import Log
from polarcoord.study.measure.measurement import measure
from polarcoord.study.measure.quantiser import best_thresholds
from support.shannon import binary_entropy


def log_of(x, y, s=None):
    def labels(symbols):
        return () if symbols is None else index_labels(max(2, int(symbols.max()) + 1))

    real = y.dtype.kind == "f"
    names = Labels(x=labels(x), y=() if real else labels(y), s=labels(s))
    return Log(
        x.astype("u1"), y if real else y.astype("u1"), s if s is None else s.astype("u1"), names
    )


def flipped(seed, length, chance=0.06):
    rng = np.random.default_rng(seed)
    x = rng.integers(2, size=length)
    return x, x ^ (rng.random(length) < chance)


def in_bursts(seed, length):
    """Return where bursts of 16 to 32 symbols fall, which fill a tenth of the time."""
    rng, count = np.random.default_rng(seed + 1000), length // 100
    spans = np.column_stack([rng.geometric(1 / 216, count), rng.integers(16, 33, count)])
    return np.repeat(np.arange(2 * count) % 2, spans.ravel())[:length]


def test_memoryless_logs_get_no_bursts_and_intervals_that_hold():
    found = [measure(log_of(*flipped(seed, 5000))) for seed in range(60)]
    assert not any(one.channel.bursts or one.warnings for one in found)
    # 95 % intervals miss more than 10 times in 60 with a chance of 0.0002.
    assert sum(not one.intervals[0][0, 1] < 0.06 < one.intervals[1][0, 1] for one in found) <= 10
    misses = [abs(one.capacity[0] - 1 + binary_entropy(0.06)) / one.capacity[1] for one in found]
    assert sum(miss > 1 for miss in misses) <= 10
    assert np.mean(misses) > 0.3  # 0.41 for an interval of the right width


@pytest.mark.parametrize(("within", "between"), [(0.5, 0), (0.3, 0.02), (1, 0)])
def test_bursts_are_fitted(within, between):
    found = measure(log_of(*flipped(1, 300_000, np.where(in_bursts(1, 300_000), within, between))))
    bursts = found.channel.bursts
    assert 16 <= bursts.length <= 32
    assert bursts.share == pytest.approx(0.1, rel=0.15)
    assert found.state_error_rates == pytest.approx([between, within], rel=0.1, abs=3e-3)


def test_intervals_widen_with_bursts():
    misses = 0
    for seed in range(20):
        low, high = measure(log_of(*flipped(seed, 20_000, in_bursts(seed, 20_000) / 2))).intervals
        misses += not low[0, 1] < 0.05 < high[0, 1]
    assert misses <= 4  # intervals for independent errors would miss about 11 times


def test_bursts_of_erasures_are_found():
    x, _ = flipped(1, 20_000)
    found = measure(log_of(x, np.where(in_bursts(1, 20_000), 2, x)))
    assert found.state_error_rates == pytest.approx([0, 1], abs=0.01)


def test_the_capacity_of_a_z_channel_is_at_its_best_input():
    x = np.random.default_rng(0).permutation(np.repeat([0, 1, 2], [10_000, 5000, 5000]))
    assert measure(log_of(x > 0, x == 2)).capacity[0] == pytest.approx(np.log2(1.25), abs=1e-6)


def test_real_outputs_keep_the_capacity_of_the_gaussian_channel():
    x, _ = flipped(1, 200_000)
    sigma = 0.979  # where BPSK carries half a bit: Eb/N0 = 0.187 dB
    found = measure(log_of(x, 1 - 2 * x + np.random.default_rng(2).normal(0, sigma, len(x))))
    assert found.capacity[0] == pytest.approx(0.5, abs=0.008)  # hard decisions keep 0.38
    assert found.channel.bursts is None


def test_no_thresholds_keep_more_information():
    rng = np.random.default_rng(0)
    x = rng.integers(2, size=2000)
    y = np.round(x + rng.normal(0, 0.7, len(x)) * (1 + x)).clip(-3, 4) + 0.5

    def kept(thresholds):
        cells = 2 * np.searchsorted(thresholds, y) + x
        return mutual_information(np.bincount(cells, minlength=20).reshape(-1, 2) / len(x))

    best = best_thresholds(log_of(x, y))
    others = itertools.combinations(range(-2, 5), len(best))
    assert len(best) >= 2
    assert kept(best) == pytest.approx(max(map(kept, others)), abs=1e-12)


def test_the_source_enters_the_table_only_if_it_matters():
    x, y = flipped(1, 5000)
    s = np.sort(np.random.default_rng(2).integers(3, size=5000))
    assert measure(log_of(x, y, s)).channel.key == "p_y_given_x"
    stuck = measure(log_of(x, np.where(s, s - 1, x), s)).channel
    assert stuck.table[..., 1] == pytest.approx(np.array([[0, 0, 1], [1, 0, 1]]), abs=0.001)
    assert stuck.bursts is None  # the runs of S are no bursts


X, Y = flipped(1, 8000)


@pytest.mark.parametrize(
    ("x", "y", "warning"),
    [
        (X[:80], Y[:80], "too short"),
        (X[3:], Y[:-3], "shifted: each x fits the y that stands 3 rows later"),
        (X[:-200], Y[200:] + np.linspace(0, 0.1, 7800), "200 rows earlier"),
        (X[:-1], np.delete(Y, 5000), "shifted by about row 5,.*1 row earlier"),
        (2 * X, 2 * Y, "the input '1' never occurs"),
        (np.append(X, 2), np.append(Y, 1), "'2' occurs in only 1 of 8,001 rows"),
        (X, Y[::-1], "y says nothing about x"),
    ],
    ids=range(7),
)
def test_a_doubtful_log_gets_a_warning(x, y, warning):
    assert re.search(warning, measure(log_of(x, y)).warnings[0])


def test_a_training_pattern_is_no_shift():
    x = np.arange(8000) % 2
    assert not measure(log_of(x, x ^ X ^ Y)).warnings


def test_a_log_of_one_input_is_refused():
    with pytest.raises(InputError, match="the input '1' never occurs"):
        measure(log_of(0 * X, Y))


def gaussian_capacity(sigma):
    nodes, weights = np.polynomial.hermite_e.hermegauss(100)
    llr = 2 * (1 + sigma * nodes) / sigma**2
    return 1 - weights @ np.logaddexp2(0, -llr / np.log(2)) / weights.sum()


@pytest.mark.parametrize(
    ("logged", "kept"),
    [
        (lambda llr, rare: np.where(rare, 9.9e37, llr), 0.988),
        (lambda llr, rare: np.where(rare, -9999, llr * 1e-9), 0.988),
        (lambda llr, rare: np.exp(llr), 1),
        (lambda llr, rare: 1 / (1 + np.exp(llr)), 1),
        (lambda llr, rare: np.where(abs(llr) > 9, llr * np.inf, llr), 1),
        (lambda llr, rare: 1e9 + llr / 1000, 1),
    ],
    ids=["overload", "sentinel", "ratios", "chances", "infinities", "offset"],
)
def test_the_scale_of_real_outputs_does_not_matter(logged, kept):
    rng, sigma = np.random.default_rng(0), 0.5
    x = rng.integers(2, size=50_000)
    llr = 2 * (1 - 2 * x + rng.normal(0, sigma, len(x))) / sigma**2
    capacity, doubt = measure(log_of(x, logged(llr, rng.random(len(x)) < 0.012))).capacity
    assert capacity == pytest.approx(kept * gaussian_capacity(sigma), abs=2 * doubt)
    assert doubt < 0.005


@pytest.mark.parametrize(
    ("rates", "told"),
    [
        ([2, 2, 2, 10, 10], r"from (1\.9|2)\S* % to (9|10)\S* % at about row 60,000\."),
        ([10, 1, 1, 1, 1], "at about row 20,000"),
        ([2, 20, 2, 2, 2], "row 20,000, and back at about row 40,000"),
    ],
)
def test_a_link_that_changes_is_told_and_its_states_average_to_its_table(rates, told):
    found = measure(log_of(*flipped(1, 100_000, np.repeat(rates, 20_000) / 100)))
    good, bad, *_ = bursts = found.channel.bursts
    assert good + bursts.share * (bad - good) == pytest.approx(found.channel.table, abs=0.001)
    assert re.search(f"The link changed.*{told}", *found.warnings)


def test_neither_bursts_nor_inputs_in_runs_are_a_change():
    assert not measure(log_of(*flipped(1, 50_000, in_bursts(1, 50_000) / 2))).warnings
    x = np.sort(X)
    assert not measure(log_of(x, x & X)).warnings
