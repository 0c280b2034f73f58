"""Designs and repeated runs."""

from scipy.stats import binom

from polarcoord import Scenario, load_scenario
from polarcoord.common.design.build import make_design
from polarcoord.common.settings import Settings
from polarcoord.study.simulation import run_design


def design_of(scenario, **settings):
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    return make_design(scenario, Settings(**settings))


def runs(design, count):
    return (run_design(design, seed) for seed in range(count))


def most_failures(trials, chance):
    """The count that so many trials exceed less than once in a thousand times."""
    return binom.ppf(0.999, trials, chance)
