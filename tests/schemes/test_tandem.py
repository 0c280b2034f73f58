"""A source code and then a channel code: readings, memory, and any number of signals."""

import json
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

import polarcoord
from polarcoord import InputError
from polarcoord.common.codes.coders import Acted
from polarcoord.common.codes.plan import Plan
from polarcoord.common.polar.density import evolve
from polarcoord.common.probability import entropy
from polarcoord.construction.tandem.channel_code import channel_code, inputs_for
from polarcoord.files.models import load_subject
from polarcoord.study.simulation import run_design
from support.experiments import hear_all, key_of, most_failures
from support.scenarios import symmetric

READINGS = {"channel": "bsc:0.05", "distortion": "squared"}
LABELS = {"channel": "bsc:0.05", "distortion": [[0, 1], [1, 0]]}
CAPACITY = 1 - entropy([0.05, 0.95])


def simulate(problem, ratio=1, **options):
    return polarcoord.simulate(problem | {"signals_per_symbol": ratio}, seed=1, **options)


def series(count, memory=0.999):
    return 50 + lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=count))


def chain(count, flips):
    return np.cumsum(np.random.default_rng(0).random(count) < flips) % 2


def error(source, actions):
    """Return the mean squared error, as a share of the variance."""
    return np.nanmean((source.ravel() - actions) ** 2) / np.nanvar(source)


@cache
def three_blocks(n):
    return simulate(READINGS, source=series(3 * n), n=n, list_size=8)


def heard(result, y, seed=1):
    """Return Node 2's actions, a row for each block, and the blocks that it distrusts."""
    plan = result.design.plan
    acted = [step for step in hear_all(plan, key_of(plan, seed), y) if isinstance(step, Acted)]
    return [step.shat for step in acted[:-1]], [b for step in acted for b in step.distrusted]


@pytest.mark.parametrize("sent", [1, 5, 16, 21, 32])
def test_a_shortened_erasure_code_has_the_erasure_rates_of_arikans_recursion(sent):
    def erasures(z):
        if len(z) == 1:
            return z
        a, b = np.split(z, 2)
        return np.concatenate([erasures(a + b - a * b), erasures(a * b)])

    found = evolve(np.array([[0.3, 0.2, 0], [0, 0.2, 0.3]]), 32, sent).entropy
    assert found == pytest.approx(erasures(0.4 * (np.arange(32) < sent)), abs=1e-9)


def test_white_readings_come_near_shannons_limit_and_do_not_pass_it():
    source = np.random.default_rng(0).normal(size=4096)
    result = simulate(READINGS, 4, source=source)
    assert 2 ** (-8 * CAPACITY) < error(source, result.actions) < 2 ** (-8 * (CAPACITY - 0.13))


@pytest.mark.parametrize("ratio", ["0.29", "1", "2.5"])
@pytest.mark.parametrize("count", [40, 100, 777])
def test_a_run_sends_the_signals_that_are_allowed_and_no_more(count, ratio):
    result = simulate(READINGS, float(ratio), source=series(count))
    assert len(result.trace.x) == len(result.trace.y) == int(Fraction(ratio) * count)
    assert result.actions.shape == (count,)
    assert np.isfinite(result.actions).all()


def test_gaps_get_actions_and_the_last_block_may_be_short():
    source = series(2500)
    source[[0, 7, *range(800, 1700)]] = np.nan  # the second block is nothing else
    result = simulate(READINGS, source=source, n=1024, list_size=8)
    assert (result.k, result.missing_symbols, len(result.trace.x)) == (3, 902, 2499)
    assert np.isfinite(result.actions).all()
    assert error(source, result.actions) < 0.05


def test_a_picture_is_cut_into_whole_rows_and_gains_from_its_second_axis():
    picture = np.tile(np.random.default_rng(0).normal(size=50), (70, 1))
    result = simulate(READINGS, source=picture, n=2048, list_size=8)
    assert (result.source_shape, result.design.plan.block_symbols) == ((70, 50), 35 * 50)
    assert error(picture, result.actions) < 0.01  # a row alone would leave 0.4


def test_the_plan_holds_nothing_of_the_readings():
    other = simulate(READINGS, source=-1e9 * series(3 * 512) ** 2, n=512, list_size=8)
    assert other.design.plan.to_dict() == three_blocks(512).design.plan.to_dict()


@pytest.mark.parametrize(
    "pattern",
    [[1], [0, 1], [0, 0, 1, 1], [1] * 256 + [0] * 256],
    ids=["all", "every other", "pairs", "halves"],
)
@pytest.mark.parametrize("channel", ["bsc:0", "bsc:0.05"])
def test_patterned_errors_are_distrusted(channel, pattern):
    """With no noise every word is a codeword, and all ones always is: only the check can tell."""
    result = simulate(READINGS | {"channel": channel}, source=series(512), list_size=8)
    assert heard(result, result.trace.x ^ np.resize(np.uint8(pattern), 512))[1] == [1]


@pytest.mark.parametrize("channel", ["bsc:0", "bsc:0.05"])
def test_a_wrong_key_is_noticed_even_where_no_bit_is_frozen(channel):
    result = simulate(READINGS | {"channel": channel}, source=series(512), list_size=8)
    assert (heard(result, result.trace.x)[1], heard(result, result.trace.x, 2)[1]) == ([], [1])


def test_a_lost_block_is_filled_from_the_one_before_and_harms_no_other():
    result = three_blocks(512)
    y, (first, _, last) = result.trace.y.copy(), result.actions.reshape(3, -1)
    y[512:1024] = 0
    actions, distrusted = heard(result, y)
    assert distrusted == [2]
    assert np.array_equal(actions, [first, np.full(512, first.mean()), last])


def test_on_a_worse_channel_the_sketch_still_follows_the_readings():
    source = np.sin(np.arange(2**14) / 1500) + 20
    result = simulate(READINGS, 2, source=source, list_size=8, channel="bsc:0.09")
    assert result.trace.distrusted == result.wrong_blocks == [1]
    assert error(source, result.actions) < 0.2


def test_the_key_is_a_seed_or_nothing():
    assert three_blocks(512).common_randomness_bits == 128
    result = simulate(READINGS, source=series(512), list_size=8, key_rate=0)
    assert (result.common_randomness_bits, result.block_errors) == (0, 0)


def test_a_cost_limit_is_kept_by_shaping():
    problem = READINGS | {"cost": [0, 1], "max_cost": 0.15}
    result = simulate(problem, source=series(4096), list_size=8)
    capacity = entropy([0.185, 0.815]) - entropy([0.05, 0.95])
    assert 0.13 < result.trace.x.mean() <= 0.15
    assert result.block_errors == 0
    assert capacity - 0.18 < result.design.plan.index_bits / 4096 < capacity


def test_labels_with_memory_arrive_whole_in_a_signal_each():
    result = simulate(LABELS, source=(source := chain(3001, 0.05)))
    assert (result.scheme, len(result.trace.x), result.coordinated) == ("tandem", 3001, True)
    assert np.array_equal(result.actions, source)


def test_labels_without_memory_go_uncoded_where_that_is_best_and_are_not_padded():
    result = simulate(LABELS, source=(source := chain(3001, 0.5)))
    assert (result.scheme, len(result.trace.x)) == ("uncoded", 3001)
    assert np.array_equal(result.trace.signals, source)
    assert Plan.from_dict(result.design.plan.to_dict()).total_symbols == 3001


def test_plain_successive_cancellation_keeps_the_shuffled_schemes():
    assert simulate(LABELS, source=chain(300, 0.05), n=64, list_size=1).scheme != "tandem"


def test_a_drawn_coin_comes_near_its_rate_distortion_function():
    result = simulate(LABELS | {"p_s": [0.5, 0.5]}, 0.5, symbols=8192)
    wrong = np.mean(result.trace.s != result.trace.shat)
    assert CAPACITY - 0.17 < (1 - entropy([wrong, 1 - wrong])) / 0.5 < CAPACITY
    assert result.goals["distortion"] == pytest.approx(wrong)
    assert (len(result.trace.x), result.histogram.shape) == (4096, (2, 2, 2, 2))


@pytest.mark.parametrize(
    ("changes", "ratio"),
    [({}, 0.001), ({}, 0.03), ({"channel": "bsc:0.5"}, 2), ({"cost": [0, 1], "max_cost": 0}, 2)],
)
def test_with_next_to_no_bits_the_actions_are_no_worse_than_the_best_constant(changes, ratio):
    trace = simulate(LABELS | {"p_s": [0.2, 0.8]} | changes, ratio, symbols=1000).trace
    assert np.mean(trace.s != trace.shat) <= np.mean(trace.s != 1)


@pytest.mark.parametrize(
    ("ratio", "options", "cause"),
    [
        (1, {}, "real readings of your own"),
        (0.001, {"source": series(40)}, "make 0 signals"),
        (1024, {"source": np.zeros(2**18 + 1)}, "the limit is 268,435,456"),
        (1, {"source": series(40), "payload": b"x"}, "a payload"),
        (1, {"source": series(40), "beta": 0.3}, "beta"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(ratio, options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(READINGS, ratio, **options)


@pytest.mark.parametrize(
    "damage",
    [
        {"symbols": 5},
        {"width": 7},
        {"codewords": 2},
        {"block_signals": 100},
        {"seed_bits": -1},
        {"main": {"signals": 300}},
        {"main": {"symbols": [0, 2]}},
        {"main": {"check_bits": 0}},
        {"main": {"joint": [[1, -1], [0, 1]]}},
    ],
    ids=str,
)
def test_an_unsound_plan_is_refused(damage):
    data = json.loads(json.dumps(three_blocks(512).design.plan.to_dict()))
    with pytest.raises(InputError):
        Plan.from_dict(data | damage | {"main": data["main"] | damage.get("main", {})})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "signals"),
    [
        ({"channel": "bsc:0.05"}, 1408),
        ({"channel": "awgn:0dB"}, 600),
        ({"channel": "z:0.3"}, 200),
        ({"p_y_given_x": symmetric(3, 0.1)}, 776),
        ({"channel": "bsc:0.02", "cost": [0, 1], "max_cost": 0.1}, 1600),
    ],
    ids=["binary", "soft", "short", "ternary", "shaped"],
)
def test_a_channel_code_keeps_its_error_budget_and_passes_no_wrong_bits(keys, signals):
    model, rng, lost = load_subject(keys | {"distortion": "squared"}), np.random.default_rng(0), 0
    code = channel_code(inputs_for(model), model.noise[0], signals, 0.02, 32, 1).code
    for _ in range(1000):
        bits, pad = (rng.integers(2, size=n, dtype=np.uint8) for n in (code.bits, code.keyed.size))
        rows = model.noise[0, code.send(bits, pad)].cumsum(axis=1)
        found, _ = code.receive((rng.random((signals, 1)) > rows).sum(axis=1, dtype=np.uint8), pad)
        lost += found is None
        assert found is None or np.array_equal(found, bits)
    assert lost <= most_failures(1000, 0.02)


@pytest.mark.slow
def test_bursts_are_spread_and_allowed_for():
    problem = LABELS | {"p_s": [0.5, 0.5], "channel": "bursts:0.06,16"}
    design = simulate(problem, 8, symbols=512, error_budget=0.02, list_size=8).design
    lost = sum(run_design(design, seed).block_errors for seed in range(200))
    assert lost <= most_failures(200, 0.02)


@pytest.mark.slow
def test_a_long_block_has_several_codewords():
    source = series(2**15, 0.9)
    result = simulate(READINGS, 9, source=source)
    assert (result.design.plan.codewords, result.block_errors) == (2, 0)
    assert error(source, result.actions) < 0.19 * 2 ** (-18 * (CAPACITY - 0.1))


@pytest.mark.slow
def test_a_chain_that_flips_one_time_in_four_comes_near_grays_bound():
    result = simulate(LABELS, source=(source := chain(2**16, 0.25)))
    assert 0.0126 < np.mean(result.actions != source) <= 0.028
