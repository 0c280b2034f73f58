import numpy as np
import pytest

from polarcoord.channel.comparison import compare_trace
from polarcoord.channel.models import open_channel
from polarcoord.common.model.channel_mismatch import fitted
from polarcoord.common.model.named_channels import named_channel
from polarcoord.files.models import load_scenario


def compare(designed, real, seed=0, symbols=65536):
    scenario = load_scenario("lanes").with_channel(designed)
    s, x = np.random.default_rng(seed).integers(2, size=(2, symbols), dtype=np.uint8)
    y = open_channel(fitted(named_channel(real), scenario), seed).transmit(0, x)
    return compare_trace(scenario, s, x, y)


@pytest.mark.parametrize(
    "name", ["bsc:0", "bsc:0.0005", "bsc:0.06", "bec:0.5", "z:0.3", "awgn:2dB", "bursts:0.05,64"]
)
def test_a_channel_as_designed_is_not_blamed(name):
    for seed, symbols in enumerate([8, 500, 2048, 2048, 5000, 5000, 20000, 65536]):
        found = compare(name, name, seed, symbols)
        assert (found.differs, found.burstier, found.cause) == (False, False, None)


@pytest.mark.parametrize(
    ("designed", "real", "words", "not_said"),
    [
        ("bsc:0.06", "bsc:0.072", "the design is for 6 %", "bursts"),
        ("bsc:0", "bsc:0.001", "the design is for 0 %", "bursts"),
        ("bec:0.5", "bec:0.53", "the design is for 50 %", "bursts"),
        ("awgn:2dB", "awgn:1dB", "the design is for 3.75 %", "bursts"),
        ("bsc:0.06", "bursts:0.055,4", "in bursts", "spoilt"),
        ("bursts:0.05,4", "bursts:0.04,64", "in bursts", "spoilt"),
    ],
)
def test_a_worse_channel_is_named(designed, real, words, not_said):
    cause = compare(designed, real).cause
    assert words in cause
    assert not_said not in cause


def test_a_better_channel_differs_but_is_no_cause():
    found = compare("bsc:0.06", "bsc:0.03")
    assert (found.differs, found.cause) == (True, None)
    assert found.met.error_rate == pytest.approx(0.03, abs=0.003)
