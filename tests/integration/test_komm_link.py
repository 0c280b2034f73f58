"""From a log to a live link, on channels that polarcoord did not make."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import polarcoord
from polarcoord.common.model.labels import Labels
from polarcoord.files.logs import Log
from polarcoord.study.measure.measurement import measure

EXAMPLE = Path(__file__).parents[2] / "examples" / "komm_link.py"


@pytest.mark.slow
def test_the_example_finds_its_lanes_over_komms_channel(tmp_path):
    command = [sys.executable, EXAMPLE]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    assert done.returncode == 0, done.stderr
    assert float(re.search(r"missed ([\d.]+) %", done.stdout)[1]) < 0.5  # with no code, 7.9


def bursts_of_16_to_32(rng, symbols, flips):
    """Return 5 % errors, in bursts whose lengths no two-state model has."""
    errors, count = np.zeros(symbols + 32, np.uint8), symbols // 100
    lengths = rng.integers(16, 33, count)
    ends = np.cumsum(lengths + rng.geometric(1 / (24 * (flips / 0.05 - 1)), count))
    for end, length in zip(ends[ends < symbols], lengths, strict=False):
        errors[end - length : end] = rng.random(length) < flips
    return errors[:symbols]


@pytest.mark.slow
@pytest.mark.parametrize("flips", [1, 0.5])
def test_a_link_on_a_measured_bursty_channel_misses_few_forced_lanes(flips):
    rng, bits = np.random.default_rng(1), ("0", "1")
    x = rng.integers(2, size=300_000, dtype=np.uint8)
    log = Log(x, x ^ bursts_of_16_to_32(rng, len(x), flips), None, Labels(x=bits, y=bits))
    scenario = polarcoord.load_scenario("lanes").with_channel(measure(log).channel)
    design, key = polarcoord.design(scenario, latency=65536), bytes(32)
    node1, node2 = polarcoord.Encoder(design, key, seed=1), polarcoord.Decoder(design, key, seed=2)

    lanes = rng.choice(3, size=4 * 65536, p=scenario.p_s)
    signals = np.concatenate([node1.push(lanes), node1.flush()])
    actions = node2.push(signals ^ bursts_of_16_to_32(rng, len(signals), flips))[: len(lanes)]

    assert np.mean((actions != lanes // 2)[lanes != 1]) <= 0.005
