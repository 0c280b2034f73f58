"""The margin that real codes need for a law, estimated without constructing them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.codes.layers import Side
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.polar.density import evolve
from polarcoord.common.probability import entropy, mutual_information
from polarcoord.common.settings import Settings
from polarcoord.construction.backoff import backoff_for
from polarcoord.construction.error_curve import ErrorCurve
from polarcoord.construction.layers.allocation import (
    SCALING,
    TRIAL_N,
    BitAllocation,
    block_budget,
    check_bits_for,
)
from polarcoord.construction.layers.labelling import for_channel

_CHOICE_LOSS = 0.012  # bits that Node 1's choice loses at the trial's n, with a list of 32
_JOINT_LOSS = 2.0  # times that for a level of a joint U, whose sets at the two nodes do not nest


class Needs(NamedTuple):
    margin: float  # in bits
    per_nat: float  # what the margin grows by if failures are to be e times rarer


def needs_of(scenario: Scenario, settings: Settings) -> Needs:
    """Return the needs of a law in the settings' scheme."""
    budget, decodings = block_budget(settings), 1.0
    if settings.scheme in ("two-layer", "binned", "causal", "real-time"):
        bits = BitAllocation(scenario, settings)
        split, budget, frame = bits.split, bits.budget, bits.frame()
        heard = Side.of(bits.heard_of_w(split.law, scenario.causal)).joint
        labelling = for_channel(heard, settings.is_exact)
        codes = labelling.spread(Side.of(bits.w_law).joint)
        waste = split.share * bits.waste
        waste += (frame.note_bits(split, settings.n) + frame.payload_bits) / settings.n
        # Node 1 chooses V, and also W as far as that is not uniform.
        choices = split.share * (settings.n / frame.piece) ** SCALING
        choices += min(1, 10 * _unevenness(codes, labelling))
        decodings += bits.binned * split.share
    else:
        heard, waste = scenario.folded.p_uy, 0.0
        labelling = Labelling.in_order(heard.sum(axis=1))
        choices = _JOINT_LOSS * labelling.levels
    n = min(settings.n, TRIAL_N)
    table, shrink = labelling.spread(heard), (n / settings.n) ** SCALING
    profile = evolve(table.round(12), n, rough=not settings.is_exact)
    curve = ErrorCurve(profile, settings.list_size)
    frozen, rarer = (curve.frozen(chance) for chance in (budget, budget / np.e**2))
    ideal = entropy(table) - entropy(table.sum(axis=0))
    gap = frozen.sum() / n - (ideal if settings.is_exact else profile.entropy.sum() / n)
    choice = _CHOICE_LOSS * (TRIAL_N / settings.n) ** SCALING * (32 / settings.list_size) ** 0.25
    held_back = sum(backoff_for(scenario, replace(settings, interleave=True)))
    checks = check_bits_for(settings) / settings.n
    margin = shrink * gap + choices * choice + waste + checks + held_back
    per_nat = decodings * shrink * (rarer.sum() - frozen.sum()) / n / 2
    return Needs(float(margin), float(per_nat))


def _unevenness(codes: Floats, labelling: Labelling) -> float:
    """Return by how many bits the codes fall short of uniform, given their side information."""
    return labelling.levels - entropy(codes.sum(axis=1)) + mutual_information(codes)
