"""Choosing how U is written as bits.

The labelling decides how I(U;S) and I(U;Y) divide among the levels. A level that needs more
than it gets has a large A3, and so a long extra block: on `three-bands` the six labellings
give |A3| from 36 to 785.
"""

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.polar.density import evolve
from polarcoord.common.probability import entropy
from polarcoord.construction.sets import NEARLY_UNIFORM, unreadable

_CANDIDATES = 128  # drawn at random: four codes have only 24 orders
_FINALISTS = 4  # so that their trials cost about one design at the default n
_TRIAL_N = 1024  # a quarter of the default n
_TRIAL_ALLOWANCE = 1e-2  # loose, so that the short trial's sets resemble those of a long block


def choose_labelling(scenario: Scenario, rough: bool = False) -> Labelling:
    """Shortlist labellings by their levels' entropies, and let density evolution decide."""
    first = Labelling.in_order(scenario.p_us.sum(axis=1))
    if first.levels == 1:
        return first
    rng = np.random.default_rng(0)
    occurring = np.unique(first.symbols)
    by_need = {_worst_need(scenario, first): first}
    for _ in range(_CANDIDATES):
        aliased = rng.permutation(occurring)[: len(first.symbols) - len(occurring)]
        labelling = Labelling(rng.permutation(np.concatenate([occurring, aliased])))
        by_need.setdefault(_worst_need(scenario, labelling), labelling)
    finalists = [by_need[need] for need in sorted(by_need)[:_FINALISTS]]
    return min(finalists, key=lambda labelling: _cost(scenario, labelling, rough))


def _worst_need(scenario: Scenario, labelling: Labelling) -> float:
    """Estimate how far the worst level's high bits outnumber its very high ones, per symbol."""
    h_s, h_y = (_level_entropies(labelling.spread(law)) for law in (scenario.p_us, scenario.p_uy))
    # The weights are what polarisation leaves undone on each side at n = 4096.
    need = h_y - h_s + 0.35 * np.sqrt(h_y * (1 - h_y)) + 0.17 * np.sqrt(h_s * (1 - h_s))
    return round(float(need.max()), 6)


def _level_entropies(joint: Floats) -> Floats:
    prefixes = (
        joint.reshape(2**level, -1, joint.shape[1]).sum(axis=1)
        for level in range(len(joint).bit_length())
    )
    return np.diff([entropy(prefix) for prefix in prefixes]).clip(0, 1)


def _cost(scenario: Scenario, labelling: Labelling, rough: bool) -> int:
    """Count the bits that the chain must carry, and twice those that the levels lack in all."""
    tables = map(labelling.spread, (scenario.p_us, scenario.p_uy))
    given_s, given_y = (evolve(table, _TRIAL_N, rough=rough) for table in tables)
    uniform, high = given_s.entropy > NEARLY_UNIFORM, unreadable(given_y.error, _TRIAL_ALLOWANCE)
    return int((high & ~uniform).sum() + 2 * max(0, high.sum() - uniform.sum()))
