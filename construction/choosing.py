"""Choosing the settings for a target."""

from polarcoord.common.scenario.model import Scenario
from polarcoord.construction.build import make_design
from polarcoord.construction.model import Design
from polarcoord.construction.wishes import Wishes


def for_target(scenario: Scenario, wishes: Wishes) -> Design:
    """Return the design with the plain defaults."""
    return make_design(scenario, wishes.settings())
