"""The rules for a list decoder with check bits. Its rate comes from the error curve."""

from functools import cached_property
from math import ceil, log2, sqrt

import numpy as np

from polarcoord.common.arrays import Mask
from polarcoord.common.codes.bits import MAX_CHECK_BITS
from polarcoord.common.codes.chain import GROUP_BLOCKS, decoder_table
from polarcoord.common.codes.payload import payload_bits_per_block
from polarcoord.construction.chain.profiles import Profiles, Sets
from polarcoord.construction.chain.sc_rules import Sound, chain_code, distorts, sets_for, sound_sets
from polarcoord.construction.chain.trials import losses
from polarcoord.construction.error_curve import BOLDEST, ErrorCurve
from polarcoord.construction.sets import NEARLY_UNIFORM, most_uniform, unreadable

LIVE_ODDS = 2**14  # a live link acts on what passes its check, with nobody to look it over
# Shares of a block's budget.
_LIST_SHARE = 0.8  # for losing the true path, with no parity; the rest is for a wrong pick
_ROOMY_SHARE = 0.25  # for the same, where the encoder needs no higher rate
_PAYLOAD_SHARE = 1.1  # for the same, where a payload needs it: trials then lose about 0.7
_PARITY_SHARE = 0.25  # for losing it even when the parity is known
_CAREFUL_SHARE = 0.1  # for all else that spoils a repair, if it is not to have all the rest
_LEAST_NESTED = 0.3  # an A3 of less entropy is no edge effect: its level needs those bits
_HALVINGS = 10  # they find the union bound to within 1 %, which is about one bit
# The trials of a distorted U expect 20 losses, which measures their rate to about a quarter.
_PROBE_ERROR, _PROBE_BLOCKS = 0.04, 500


class ListRule:
    def __init__(self, profiles: Profiles) -> None:
        self._profiles = profiles
        self._budget, self._size = profiles.block_budget, profiles.settings.list_size
        self._group = min(profiles.settings.k, GROUP_BLOCKS)
        # Enough that a wrong pick is rare, and that all but one failure in so many are noticed.
        odds = LIVE_ODDS if profiles.settings.interleave else 64
        self._checks = ceil(log2(max(2 / self._budget, odds * self._size)))

    def checked(self) -> Sets | None:
        """Return the sets with which each block keeps to its budget by itself."""
        if self._checks > MAX_CHECK_BITS:
            return None
        very_high, high, _, _ = self._sound
        return self._with_chain(very_high, high, self._checks, np.zeros_like(high))

    def nested(self) -> Sets | None:
        """Return those sets with all of A3 frozen from the key, if that leaves no level short."""
        profiles, (very_high, high, _, _) = self._profiles, self._sound
        a3, entropy = high & ~very_high, profiles.given_s.entropy
        if not a3.any() or entropy[a3].mean() < _LEAST_NESTED or distorts(profiles, high):
            return None
        very_high = most_uniform(entropy + high, high, int(np.count_nonzero(high)) + self._checks)
        return self._with_chain(very_high, high, self._checks, np.zeros_like(high))

    def with_parity(self, careful: bool) -> Sets | None:
        """Return sets of a higher rate, at which blocks often fail and are then repaired."""
        profiles, error = self._profiles, self._sound.given_y.error
        # A repair looks at up to L lists, each of which could pass a wrong path.
        checks = ceil(log2(10 * self._size**2 / sqrt(self._group * self._budget)))
        checks = max(checks, self._checks)
        if self._group == 1 or checks > MAX_CHECK_BITS:
            return None
        safe = self._curve.allowance(_PARITY_SHARE * self._budget / self._distortion)
        share = _CAREFUL_SHARE if careful else 1 - _PARITY_SHARE
        low, top = safe, BOLDEST
        for _ in range(_HALVINGS):
            middle = sqrt(low * top)
            kept = self._risk(middle, checks) <= share * self._budget
            low, top = (middle, top) if kept else (low, middle)
        very_high, high = sets_for(profiles, error, low, checks)
        parity = unreadable(error, safe) & ~high & ~very_high
        return self._with_chain(very_high, high, checks, parity) if parity.any() else None

    def _risk(self, allowance: float, checks: int) -> float:
        """Return the chance, for each block, of a failure that no repair mends."""
        error = self._sound.given_y.error
        very_high, high = sets_for(self._profiles, error, allowance, checks)
        a2, a3 = very_high & ~high, high & ~very_high
        # Spare bits mean that the encoder has all the room it can use. And the curve says little
        # about an A3 that is much less reliable than the bits that it was fitted to.
        if a2.sum() > a3.sum() + checks or error[a3].sum() > allowance:
            return 1.0
        usual, without_a3, with_own_carry = (
            self._distortion * self._curve.error(frozen) for frozen in (high, high & ~a3, high | a2)
        )
        neighbour_fails = usual * without_a3
        two_in_a_group = (self._group - 1) / 2 * with_own_carry**2
        wrong_pick = self._size * (usual + self._size * with_own_carry) / 2.0**checks
        return neighbour_fails + two_in_a_group + wrong_pick

    def _with_chain(self, very_high: Mask, high: Mask, checks: int, parity: Mask) -> Sets | None:
        extra = chain_code(self._profiles, high & ~very_high, checks)
        if extra is None or np.count_nonzero(~high) < checks:
            return None
        blur = self._sound.blur
        return Sets(very_high, high, extra, self._budget, checks, blur, np.flatnonzero(parity))

    @cached_property
    def _sound(self) -> Sound:
        profiles = self._profiles
        curve = ErrorCurve(profiles.given_y, self._size)
        # Where the encoder and the payload have room, a higher rate would buy only wrong blocks.
        payload = payload_bits_per_block(profiles.settings)
        room = np.count_nonzero(profiles.given_s.entropy > NEARLY_UNIFORM) - self._checks - payload
        for share in (_ROOMY_SHARE, _LIST_SHARE, *[_PAYLOAD_SHARE] * (payload > 0)):
            allowance = curve.allowance(share * self._budget)
            if np.count_nonzero(unreadable(profiles.given_y.error, allowance)) <= room:
                break
        return sound_sets(profiles, allowance, self._checks)

    @cached_property
    def _curve(self) -> ErrorCurve:
        return ErrorCurve(self._sound.given_y, self._size)

    @cached_property
    def _distortion(self) -> float:
        """Return how many times likelier a loss is for the sampler's U than the curve says."""
        profiles, (very_high, _, blur, _) = self._profiles, self._sound
        if not distorts(profiles, very_high):
            return 1.0
        table = decoder_table(profiles.scenario, profiles.labelling, blur)
        high = self._curve.frozen(_PROBE_ERROR)
        lost = sum(losses(profiles, very_high, high, table, _PROBE_BLOCKS))
        return max(1.0, lost / (_PROBE_ERROR * _PROBE_BLOCKS))
