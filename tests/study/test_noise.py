"""Designing for one channel, and running on another."""

import re

import numpy as np
import pytest

import polarcoord
from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.polar.density import evolve
from polarcoord.common.probability import normalised
from polarcoord.common.settings import Settings
from polarcoord.construction.backoff import Backoff, backoff_for, hardened
from polarcoord.construction.build import make_design
from polarcoord.report.verdict import Verdict
from polarcoord.study.noise import choose_noise
from polarcoord.study.simulation import run_design

LANES = polarcoord.load_scenario("lanes")


def simulate(scenario, channel=None, seed=1, n=256, k=2):
    return polarcoord.simulate(scenario, n, k, seed, list_size=1, channel=channel)


def save_log(folder, x, y):
    path = folder / "log.csv"
    path.write_text("x,y\n" + "".join(f"{a},{b}\n" for a, b in zip(x, y, strict=True)))
    return path


def measured(scenario, samples, rng):
    counts = rng.multinomial(samples // len(scenario.p_y_given_x), scenario.p_y_given_x)
    return scenario.with_channel(ChannelModel(normalised(counts + 0.5), counts))


def test_the_designed_channel_by_name_gives_the_same_trace():
    assert simulate(LANES, "bsc:0.06").trace.y.tolist() == simulate(LANES).trace.y.tolist()


@pytest.mark.parametrize("levels", [None, (1, -1), (0, 5)])
def test_a_logs_errors_are_replayed_in_their_places(tmp_path, levels):
    rng = np.random.default_rng(0)
    x, errors = rng.integers(2, size=300), rng.random(300) < 0.05
    y = x ^ errors
    if levels:
        y = np.take(levels, y) + rng.normal(0, 0.05, 300)

    trace = simulate(LANES, save_log(tmp_path, x, y)).trace

    assert (trace.x != trace.y).tolist() == np.resize(errors, len(trace.x)).tolist()


def test_a_log_that_does_not_fit_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"log\.csv: .*Y has 3 symbols \('0', '1', 'erased'\)"):
        simulate(LANES, save_log(tmp_path, [0, 1, 1], [0, 1, ""]))
    with pytest.raises(InputError, match="polarcoord measure"):
        polarcoord.load_channel(tmp_path / "log.csv")


def test_a_channel_that_depends_on_the_source_is_given_each_symbols_own():
    stuck = [[[1, 0], [1, 0], [0, 1]], [[1, 0], [0, 1], [0, 1]]]

    trace = simulate(LANES, ChannelModel(stuck)).trace

    assert trace.y.tolist() == np.where(trace.s == 1, trace.x, trace.s // 2).tolist()


def test_the_price_of_a_measured_table_is_its_confidence_bound():
    counts = np.array([[47_000, 3000], [3000, 47_000]])
    scenario = LANES.with_channel(ChannelModel(normalised(counts), counts))

    harder = hardened(scenario, backoff_for(scenario, Settings(error_budget=0.01)))

    bound = 2.326 * np.sqrt(0.06 * 0.94 / 100_000)
    assert harder.p_y_given_x[0, 1] - 0.06 == pytest.approx(bound, rel=0.1)
    assert backoff_for(LANES, Settings()) == Backoff(0, 0)


@pytest.mark.parametrize("name", ["bsc:0.06", pytest.param("z:0.1", marks=pytest.mark.slow)])
def test_designs_from_short_logs_keep_the_budget_on_the_true_channel(name):
    true, rng, settings = LANES.with_channel(name), np.random.default_rng(1), Settings(512, 16)
    error = evolve(true.p_uy, settings.n).error  # its sum bounds a block's chance of failing

    def risk(scenario):
        return settings.k * error[~make_design(scenario, settings, False).plan.high].sum()

    logs = [measured(true, 5000, rng) for _ in range(12)]
    luckiest = max(logs, key=lambda scenario: scenario.i_uy)

    assert max(map(risk, logs)) < settings.error_budget
    assert risk(luckiest.with_channel(ChannelModel(luckiest.p_y_given_x))) > settings.error_budget


@pytest.mark.parametrize("size", [2, 16])
def test_the_true_channel_seldom_carries_less_than_a_design_counts_on(size):
    table, rng = 0.5 * np.eye(size) + 0.5 / size, np.random.default_rng(1)
    sends_u = np.ones((1, size)) / size, np.eye(size)[:, None]
    true = polarcoord.Scenario([1], *sends_u, table, np.ones((size, size, 1)))
    short = 0
    for _ in range(100):
        log = measured(true, 5000, rng)
        believed = np.log2(log.p_y_given_x / log.p_y_given_x.mean(axis=0))  # by the decoder
        short += np.vdot(true.p_uy, believed) < log.i_uy - sum(backoff_for(log, Settings()))

    assert short <= 4  # at a chance of 0.01, more would come 3 times in 1000


def test_a_design_for_bursts_survives_what_spoils_the_plain_one():
    bursty = LANES.with_channel("bursts:0.06,32")
    plain, robust = (make_design(scenario, Settings(2048, 16)) for scenario in (LANES, bursty))

    before = [run_design(plain, seed, noise=bursty.channel) for seed in range(20)]
    after = [run_design(robust, seed) for seed in range(20)]

    assert robust.plan.scenario == bursty
    assert sum(result.block_errors > 0 for result in before) >= 15
    assert sum(result.coordinated for result in after) >= 19


def test_soft_outputs_beat_hard_ones():
    soft = LANES.with_channel("awgn:-1dB")
    hard = LANES.with_channel("bsc:0.1038")  # Q(√(2·10^−0.1))

    def missed(scenario):
        traces = (simulate(scenario, "awgn:-1dB", seed, 4096, 4).trace for seed in range(5))
        return np.median([np.mean((t.s != 1) & (t.shat != t.s // 2)) for t in traces])

    assert missed(soft) < missed(hard) / 2


@pytest.mark.slow
def test_a_memory_with_stuck_cells_is_solved_and_written_on():
    result = polarcoord.simulate("stuck-cells", seed=1)

    s, y = result.trace.s, result.trace.y
    assert (y[s >= 2] == s[s >= 2] // 2 - 1).all()  # a stuck cell reads as it is stuck
    wrong = np.mean((result.trace.shat != s % 2)[: result.n * result.k])
    assert 0.031 < wrong < 0.09  # 1 − h(0.031) is the capacity of 0.8; with no code, 0.1


def test_a_better_channel_that_moves_the_histogram_is_named_and_not_chance():
    said = " ".join(Verdict(simulate(LANES, "bsc:0.01", n=2048, k=8)).warnings())
    forced = re.search(r"not the one designed for, which alone forces a distance of (\S+)\. ", said)
    assert float(forced[1]) == pytest.approx(0.06 - 0.01, abs=0.003)
    assert "chance" not in said


def test_measured_soft_outputs_are_decided_where_the_scenario_expects_bits():
    table, signs = [[0.9, 0.06, 0.03, 0.01], [0.02, 0.05, 0.13, 0.8]], {"x": ["-1", "1"]}
    soft = ChannelModel(table, thresholds=[-0.5, 0, 0.5], labels=signs)
    assert choose_noise(soft, LANES).table == pytest.approx(np.array([[0.96, 0.04], [0.07, 0.93]]))


def test_labels_that_can_only_be_matched_by_order_are_told(caplog):
    choose_noise(ChannelModel(np.eye(2), labels={"x": ["hi", "lo"], "y": ["hi", "lo"]}), LANES)
    assert "X has 2 symbols ('hi', 'lo'), which are taken in that order" in caplog.text


def test_a_channel_of_other_outputs_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"Y has 3 symbols .* make it the `channel` of a scenario"):
        choose_noise("bec:0.1", LANES)
