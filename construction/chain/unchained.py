"""The construction of the unchained scheme."""

from dataclasses import replace
from math import ceil, log2

import numpy as np

from polarcoord.common.arrays import Floats, Indices
from polarcoord.common.codes.bits import MAX_CHECK_BITS, mask_of
from polarcoord.common.codes.chain import MAX_SEAL_BITS, UnchainedPlan
from polarcoord.common.codes.extra_block import ExtraCode
from polarcoord.common.errors import InputError
from polarcoord.common.limits import MAX_N
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import Settings
from polarcoord.construction.chain.forecast import forecast_for
from polarcoord.construction.chain.list_rule import LIVE_ODDS
from polarcoord.construction.chain.profiles import profiles_of
from polarcoord.construction.chain.sc_rules import sound_sets
from polarcoord.construction.design import Design
from polarcoord.construction.error_curve import ErrorCurve
from polarcoord.construction.sets import NEARLY_UNIFORM

_TAIL_SHARE = 0.05  # of a block's budget, for an error that only the seal can notice
_HARMLESS = 1e-3  # symbols of a block that a check bit may change, on average
_CUTS = 128  # places that are tried for the first check bit
# The bits of the seal, up to each n. Node 1 tries 2^bits tails, which a short block can afford. It
# needs them, too: its tail is less reliable. At n = 512, one failure in 20,000 then goes unnoticed.
_SEALS = {512: MAX_SEAL_BITS, 1024: 6, 2048: 4, 4096: 3, MAX_N: 2}
_SPARE = 6  # free bits that end every block, so that some tail is sealed but with chance e^−16


class NoRoomError(InputError):
    """The block is too short, or the channel too poor, to hold check bits."""


def construct_unchained(scenario: Scenario, settings: Settings) -> Design:
    if settings.payload_length is not None:
        raise InputError("the unchained scheme carries no payload")
    profiles, size = profiles_of(scenario, settings), settings.list_size
    budget = settings.error_budget / settings.k
    checks = min(MAX_CHECK_BITS, ceil(log2(size * LIVE_ODDS)))
    allowance = ErrorCurve(profiles.given_y, size).allowance((1 - _TAIL_SHARE) * budget)
    _, high, blur, given_y = sound_sets(profiles, allowance, checks, chained=False)
    # A batch with no list keeps its trace in every version, so it has no seal.
    seal = next(bits for n, bits in _SEALS.items() if settings.n <= n)
    seal *= settings.interleave or not settings.is_exact
    free = np.flatnonzero(~high)
    if len(free) < checks + (_SPARE if seal else 1):
        raise NoRoomError(f"at n = {settings.n} the channel has no room for {checks} check bits")
    entropy = profiles.given_s.entropy
    # To overrule the source on a bit changes up to as many symbols as the bit's row of G has ones.
    harm = (1 - entropy) * 2.0 ** np.bitwise_count(np.arange(len(high)) % settings.n)
    floored, risk = np.maximum(harm, _HARMLESS), _TAIL_SHARE * budget
    slots = _check_slots(free[:-_SPARE] if seal else free, floored, given_y.error, checks, risk)
    if seal:  # two thirds of it take the place of the most harmful slots, and the rest is added
        slots = np.delete(slots, 1 + np.argsort(harm[slots[1:]], kind="stable")[seal // 3 - seal :])
    none = np.zeros(0, np.intp)
    plan = UnchainedPlan(
        scenario=scenario,
        settings=settings,
        u_labelling=profiles.labelling,
        very_high=high | mask_of(slots, len(high)) | (entropy > NEARLY_UNIFORM),
        high=high,
        a3_prime=none,
        payload_slots=none,
        blur=blur,
        extra=ExtraCode.none(),
        check_slots=slots,
        seal_bits=seal,
    )
    forecast = forecast_for(plan, scenario.target)
    forecast = replace(forecast, losses=budget * scenario.blind_change(forecast.data_law))
    return Design(plan, entropy, profiles.given_y.entropy, settings.error_budget, forecast)


def _check_slots(free: Indices, harm: Floats, error: Floats, count: int, risk: float) -> Indices:
    """Return the slots that do the least harm, and among equals the latest.

    The bits after the first slot have only the seal, so their union bound must be within `risk`.
    """
    ranked = free[np.lexsort((-free, harm[free]))]
    tails = np.unique(np.geomspace(count, len(free), _CUTS).round().astype(int))
    choices = (ranked[ranked >= free[-length]][:count] for length in tails)
    safe = [s for s in choices if error[free[free >= s.min()]].sum() - error[s].sum() <= risk]
    return np.sort(min(safe, key=lambda slots: harm[slots].sum().round(9)))
