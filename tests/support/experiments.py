"""Designs and repeated runs."""

import numpy as np
from scipy.stats import binom

from polarcoord import Scenario, load_scenario
from polarcoord.common.settings import Settings
from polarcoord.construction.build import make_design
from polarcoord.node2.decoder import Decoder
from polarcoord.study.simulation import run_design


def design_of(scenario, **settings):
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    return make_design(scenario, Settings(**settings))


def runs(design, count):
    return (run_design(design, seed) for seed in range(count))


def decode_all(plan, key, y):
    """Return Û and the distrusted blocks for a channel output, a block at a time."""
    decoder, rows, distrusted = Decoder(plan, key, 0, y), [], []
    for block in range(plan.settings.k + 1, 0, -1):
        acted = decoder.decode(range(block, block + 1))
        rows.insert(0, acted.uhat)
        distrusted += acted.distrusted
    return np.array(rows[:-1]), distrusted


def most_failures(trials, chance):
    """The count that so many trials exceed less than once in a thousand times."""
    return binom.ppf(0.999, trials, chance)
