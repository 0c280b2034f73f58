"""Small results of each kind, for the tests of what is said and drawn."""

from dataclasses import replace

import numpy as np

from polarcoord import Scenario
from polarcoord.report.stream import StreamResult
from polarcoord.study.simulation import run_design
from support.experiments import design_of
from support.scenarios import pennies, separate, symmetric

HAMMING = 1 - np.eye(2)
HALF_ERASED = [[0.5, 0.5, 0], [0, 0.5, 0.5]]


def erasure_design(**settings):
    """Fair bits over a channel that erases half: 0.25 with no code, and 0.110 at best."""
    scenario = separate(symmetric(2, 0.17), HALF_ERASED, distortion=HAMMING)
    return design_of(scenario, n=1024, k=4, scheme="two-layer", **settings)


def photograph():
    """Stripes, 60 high and 50 wide."""
    pixels = np.indices((60, 50))[1].ravel().astype(np.uint8) // 5 % 2
    result = run_design(erasure_design(source_length=3000), 1, pixels)
    return replace(result, source_shape=(60, 50))


def causal(noise=None):
    payoff = np.zeros((2, 2, 2, 2))
    payoff[0, 0, :, 0] = payoff[1, 1, :, 1] = 1
    scenario = pennies(0.75, 0.8, 0.01, payoff=payoff)
    return run_design(design_of(scenario, n=256, k=12), 1, noise=noise)


def uncoded(seed=1, channel="bsc:0.1", **more):
    """Fair bits over a symmetric channel, where no code can beat sending them as they are."""
    same = np.eye(2)[None]
    tables = [0.5, 0.5], [[1], [1]], same, None, same
    scenario = Scenario(*tables, channel=channel, distortion=HAMMING, **more)
    return run_design(design_of(scenario, n=1024, k=2, scheme="uncoded"), seed)


def stream(windows=5, lost=(2,)):
    result = StreamResult(erasure_design(), seed=1)
    for window in range(windows):
        trace = run_design(result.design, window).trace
        result.add(trace.s, trace.x, trace.y, trace.shat, window not in lost)
    return result
