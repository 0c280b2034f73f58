"""What a rule for the sets is given, and what it answers."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Indices, Mask
from polarcoord.common.codes.extra_block import ExtraCode
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.polar.density import Profile, evolve
from polarcoord.common.settings import Settings
from polarcoord.construction.chain.labelling import choose_labelling

_MANY_LEVELS = 4  # their own gaps are a hundred times what a rough profile loses


class Profiles(NamedTuple):
    """The entropies and error probabilities of V's bits, and what they were found for."""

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


def profiles_of(scenario: Scenario, settings: Settings) -> Profiles:
    """Label U, and find the entropies given S and given Y."""
    labelling = choose_labelling(scenario, rough=not settings.is_exact)
    tables = [labelling.spread(law) for law in (scenario.p_us, scenario.p_uy)]
    rough = labelling.levels >= _MANY_LEVELS and not settings.is_exact
    with ThreadPoolExecutor(2) as pool:
        given_s, given_y = pool.map(partial(evolve, n=settings.n, rough=rough), tables)
    return Profiles(scenario, settings, labelling, given_s, given_y)
