"""Designs and repeated runs."""

import numpy as np
from scipy.stats import binom

from polarcoord import Scenario, load_scenario
from polarcoord.common.codes.coders import Acted, Decoded
from polarcoord.common.settings import Settings
from polarcoord.construction.build import make_design
from polarcoord.keys.dealer import deal_key
from polarcoord.node2.decoder import decoder_for
from polarcoord.study.simulation import run_design


def design_of(scenario, **settings):
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    return make_design(scenario, Settings(**settings))


def runs(design, count):
    return (run_design(design, seed) for seed in range(count))


def key_of(plan, seed):
    return plan.split_key(deal_key(plan, seed))


def hear_all(plan, key, y, seed=0):
    """Return all that Node 2 yields for a channel output, given a block at a time."""
    decoder = decoder_for(plan, key, seed)
    steps = list(decoder.begin(1))
    for one in singly(plan):
        steps += decoder.decode(one, y[plan.span(one)])
    return steps


def decode_all(plan, key, y):
    """Return Û and the distrusted blocks for a channel output."""
    steps = hear_all(plan, key, y)
    rows = {step.block: step.uhat for step in steps if isinstance(step, Decoded)}
    distrusted = [block for step in steps if isinstance(step, Acted) for block in step.distrusted]
    return np.array([rows[block] for block in range(1, plan.settings.k + 1)]), distrusted


def singly(plan):
    return [range(block, block + 1) for block in range(1, plan.settings.k + 2)]


def most_failures(trials, chance):
    """The count that so many trials exceed less than once in a thousand times."""
    return binom.ppf(0.999, trials, chance)
