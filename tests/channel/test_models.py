import itertools

import numpy as np
import pytest

from polarcoord.channel.models import Replay, open_channel
from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import Bursts, ChannelModel
from polarcoord.common.model.channel_mismatch import fitted
from polarcoord.common.model.named_channels import named_channel
from polarcoord.files.models import load_scenario

LANES = load_scenario("lanes")
ZEROS = np.zeros(400_000, np.uint8)


def showing_its_state(to_bad, to_good):
    mean = np.array([[to_good, to_bad]]) / (to_good + to_bad)
    return ChannelModel(mean, bursts=Bursts([[1, 0]], [[0, 1]], to_bad, to_good))


@pytest.mark.parametrize(("to_bad", "to_good"), [(0.01, 0.05), (0.9, 0.6), (0.3, 1)])
def test_the_state_is_the_markov_chain_asked_for(to_bad, to_good):
    state = open_channel(showing_its_state(to_bad, to_good), 1).transmit(0, ZEROS)
    for before, chance in ((0, to_bad), (1, to_good)):
        moved = state[1:][state[:-1] == before] != before
        assert moved.mean() == pytest.approx(chance, abs=4 * np.sqrt(chance / len(moved)))


@pytest.mark.parametrize("start", [0, 2**20 - 3000, 2**50 + 17])
@pytest.mark.parametrize(
    "noise",
    [
        named_channel("bec:0.3"),
        named_channel("bursts:0.06,300"),
        showing_its_state(1, 1),
        showing_its_state(1e-12, 1e-12),
        Replay.of(ZEROS[:7], np.uint8([0, 1, 1, 0, 0, 0, 1]), LANES.p_y_given_x),
    ],
)
def test_the_output_depends_on_the_place_alone(noise, start):
    whole = open_channel(noise, 3).transmit(start, ZEROS[:6000])
    for first, stop in reversed(list(itertools.pairwise([0, 1, 1, 700, 3000, 3001, 6000]))):
        piece = open_channel(noise, 3).transmit(start + first, ZEROS[first:stop])
        assert piece.tolist() == whole[first:stop].tolist()


def test_bursts_have_their_rate_and_the_variance_that_designs_count_on():
    model = named_channel("bursts:0.06,16")
    errors = open_channel(model, 2).transmit(0, ZEROS)
    variance = 0.06 * 0.94 + 0.25 * model.bursts.excess_variance(50)
    assert errors.mean() == pytest.approx(0.06, abs=0.005)
    assert errors.reshape(-1, 50).sum(axis=1).var() / 50 == pytest.approx(variance, rel=0.1)


def test_a_replay_puts_the_logs_errors_on_other_signals():
    erasure = np.array([[0.8, 0.15, 0.05], [0.05, 0.15, 0.8]])
    replay = Replay.of(np.uint8([0, 0, 1, 1]), np.uint8([0, 2, 1, 2]), erasure)
    assert replay.transmit(0, np.uint8([1, 1, 0, 0, 0, 0])).tolist() == [2, 0, 1, 0, 0, 2]


def test_a_gaussian_channel_is_heard_through_the_designed_quantiser():
    hard = fitted(named_channel("awgn:0dB"), LANES).table
    assert hard[0, 1] == hard[1, 0] == pytest.approx(0.0786496)  # Q(√2)
    soft = fitted(named_channel("awgn:0dB"), LANES.with_channel("awgn:5dB")).table
    assert soft[0, :16].sum() == pytest.approx(0.0786496)
    assert soft[0, -1] != pytest.approx(named_channel("awgn:0dB").table[0, -1])


def test_an_erasure_goes_where_the_scenario_has_it():
    scenario = LANES.with_channel(ChannelModel([[0.9, 0, 0.1], [0, 0.9, 0.1]]))
    assert fitted(named_channel("bec:0.25"), scenario).table[1].tolist() == [0, 0.75, 0.25]
    with pytest.raises(InputError, match=r"channel's Y has 3 symbols .*scenario's has 2"):
        fitted(named_channel("bec:0.25"), LANES)
