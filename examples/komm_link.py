"""From a channel that polarcoord knows nothing of to a live link: log it, measure it, design, run.

The channel is komm's: BPSK in Gaussian noise. Put your own in `radio`. It needs `pip install komm`,
and writes radio.csv and radio.toml into the working folder.
"""

import secrets
import subprocess
import sys

import komm
import numpy as np

import polarcoord

rng = np.random.default_rng(1)
bpsk, noise = komm.PAMConstellation(2), komm.GaussianChannel(noise_power=0.5, rng=rng)


def radio(bits):
    """Return the real number that arrives for each bit."""
    return noise.transmit(bpsk.indices_to_symbols(bits))


sent = rng.integers(2, size=20_000)
np.savetxt("radio.csv", np.c_[sent, radio(sent)], "%g", ",", header="x,y", comments="")
measure = ["measure", "radio.csv", "--out", "radio.toml"]
subprocess.run([sys.executable, "-m", "polarcoord", *measure], check=True)

channel = polarcoord.load_channel("radio.toml")
scenario = polarcoord.load_scenario("lanes").with_channel(channel)
design = polarcoord.design(scenario, latency=8192)
secret = secrets.token_bytes(32)
node1, node2 = polarcoord.Encoder(design, key=secret), polarcoord.Decoder(design, key=secret)

lanes = rng.choice(3, size=100_000, p=scenario.p_s)  # the open lane: left, either or right
signals = np.concatenate([node1.push(lanes), node1.flush()])
outputs = np.searchsorted(channel.thresholds, radio(signals))  # the levels that measure chose
actions = node2.push(outputs)[: len(lanes)]

forced = lanes != 1
missed = np.mean(actions[forced] != lanes[forced] // 2)
print(f"Node 2 missed {100 * missed:.2f} % of the lanes that were forced.")
