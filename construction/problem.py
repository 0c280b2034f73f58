"""What a rule for the sets is given, and what it answers."""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Indices, Mask
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.levels import Labelling
from polarcoord.common.scheme.plan import ExtraCode
from polarcoord.common.settings import Settings
from polarcoord.construction.density import Profile


class Problem(NamedTuple):
    scenario: Scenario
    settings: Settings
    labelling: Labelling
    given_s: Profile
    given_y: Profile

    @property
    def block_budget(self) -> float:
        """The share of the error budget of each block, the extra one too."""
        return self.settings.error_budget / (self.settings.k + 1)


class Sets(NamedTuple):
    very_high: Mask
    high: Mask
    extra: ExtraCode
    block_error: float  # the chance that a data block is wrong, if its carry is right
    checks: int = 0  # check bits per block
    blur: float = 0.0  # see `decoder_table`
    parity: Indices = np.zeros(0, np.intp)
