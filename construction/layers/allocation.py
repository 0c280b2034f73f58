"""Sharing the bits that Node 2 can read between the index, the shaping of W and a payload."""

from functools import cached_property
from math import ceil, log2

import numpy as np

from polarcoord.common.arrays import Floats, Indices, Mask
from polarcoord.common.codes.bits import mask_of
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.codes.layers import SEALING_BITS, Frame, Layer, LayeredPlan, Side
from polarcoord.common.codes.payload import payload_bits_per_block
from polarcoord.common.codes.split import Split, idle_share
from polarcoord.common.limits import MAX_LIST_SIZE, MAX_LIST_SYMBOLS, MIN_N
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.polar.density import Profile, evolve
from polarcoord.common.probability import entropy, mutual_information
from polarcoord.common.settings import Settings
from polarcoord.construction.error_curve import ErrorCurve
from polarcoord.construction.layers.labelling import finest_first, for_channel, with_aliases
from polarcoord.construction.sets import NEARLY_UNIFORM

# The shares of a block that can be described, as so many pieces of a block cut into so many.
CUTS = ((1, 1), (3, 4), (1, 2), (3, 8), (1, 4), (3, 16), (1, 8), (1, 16), (1, 32))
TRIAL_N = 4096  # density evolution takes some 20 ms a level here
SCALING = 0.22  # a gap falls as n to minus this: 1/μ, with μ ≈ 4.5 at these lengths
_SHAPING_LOSS = 0.01  # bits a symbol at that n
_LONGER = 8  # times the best list, for the few blocks that it loses; that gains 0.005 bits
_LONGEST = 32  # likewise in a run in real time whose index says all: short blocks, and no wait
_WIDER = 4  # times the best list, for Node 1 in such a run; that gains 0.002 bits
_WIDER_BITS = 2**22  # of a run's lossy codewords: so many take some ten seconds with that list
_ROW_WEIGHT = 0.4  # nats of error that so long a list trades for a row of twice the weight
_SAFE_CHECK = 20  # further check bits, where a failure that passes could take a forbidden action
_LEAST_DOUBT = 1e-4  # of V, so that Node 2 rules no symbol out
_IDLE_W = 1e-3  # bits: a W that says less of V is not heeded


def block_budget(settings: Settings) -> float:
    """Return the chance of failure of each block at which the run keeps its error budget."""
    return -float(np.expm1(np.log1p(-settings.error_budget) / settings.k))


def check_bits_for(settings: Settings) -> int:
    """A failure goes unnoticed once in 64 times, and less often where bits are cheap.

    On a live link, which interleaves, the check must also tell a wrong key from the right one.
    """
    odds = max(settings.n / 4, 1024 if settings.interleave else 64)
    return ceil(log2(settings.list_size * odds))


def gap_of(table: Floats, n: int, list_size: int, chance: float) -> float:
    """Estimate the bits a symbol, beyond H(code|side), that Node 2 must be told."""
    trial = min(n, TRIAL_N)
    frozen = ErrorCurve(evolve(table.round(12), trial, rough=True), list_size).frozen(chance)
    gap = frozen.sum() / trial - (entropy(table) - entropy(table.sum(axis=0)))
    return float(gap * (trial / n) ** SCALING)


class BitAllocation:
    """The two layers for a scenario. Node 1 chooses the bits of least entropy, in either layer."""

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self.scenario, self.settings = scenario.folded, settings
        self._real_time, n = scenario.node1_sees != "all", settings.n
        may_bin = self._real_time or settings.scheme == "binned"
        is_best = (may_bin or scenario.payload) and settings.list_size == MAX_LIST_SIZE
        self._longer = _LONGER if is_best else 1
        least = 1 - idle_share(scenario) - 1e-4 if may_bin else 1
        self._pieces, parts = [(a, b) for a, b in CUTS if a / b >= least and n >= b * MIN_N][-1]
        may_omit = may_bin or scenario.payload or settings.payload_length is not None
        if may_omit and Split.of(scenario).law.shape[1] == 1:  # there is nothing to describe
            self._pieces, parts, may_bin = 0, 1, False
        self._piece = n // parts
        self.split = split = Split.of(scenario, self._pieces / parts)
        self._v_law = split.law if self._real_time else split.law.sum(axis=2, keepdims=True)
        self._v_law = self._v_law.swapaxes(1, 2)
        self.w_law = split.law.sum(axis=(0, 1), keepdims=True) if self._real_time else split.law
        heard = Side.of(self.heard_of_w(split.law, False)).joint
        self.w_labelling = for_channel(heard, settings.is_exact)
        self.v_labelling, self.waste = with_aliases(self._v_law.sum(axis=(0, 1)))
        self.binned = False
        if may_bin:
            self.v_labelling = finest_first(self.v_labelling)
            self._bin_if_it_pays()
        if is_best and self._real_time and not (settings.interleave or self._seals_v):
            self._longer = _LONGEST

    @cached_property
    def h_v(self) -> Floats:
        """The entropy of each bit of the lossy code, given S."""
        return self._profile(self.v_labelling, self._v_law, self._piece).entropy

    @cached_property
    def h_w(self) -> Floats:
        """The entropy of each bit of the channel code, given S and V."""
        return self._profile(self.w_labelling, self.w_law, self.settings.n).entropy

    @property
    def budget(self) -> float:
        """The chance of failure that each of a block's codes may have."""
        return block_budget(self.settings) / (1 + self._pieces * self.binned)

    @property
    def check_bits(self) -> int:
        more = self._longer.bit_length() - 1 + _SAFE_CHECK * self.split.is_perilous
        return check_bits_for(self.settings) + more

    def frame(self, patches: int = 0) -> Frame:
        flag, payload = int(self._real_time or patches > 0), payload_bits_per_block(self.settings)
        seal = self.check_bits * self._seals_v
        searched = self.settings.k * self._pieces * self._piece * self.v_labelling.levels
        wider = _WIDER if self._longer == _LONGEST and searched <= _WIDER_BITS else 1
        return Frame(self._piece, self._pieces, seal, flag, patches, payload, self._longer, wider)

    def heard_of_w(self, law: Floats, knows_v: bool) -> Floats:
        """Return Node 2's law [y, v, w] under a law [s, v, w]; with one V, if that is unknown."""
        heard = self.split.heard(law)
        return heard if knows_v else heard.sum(axis=1, keepdims=True)

    def heard_of_v(self, law: Floats) -> Floats:
        """Return Node 2's law [y, w, v] under a law [s, v, w]; with one W, if that says nothing."""
        apart = law.sum(axis=1, keepdims=True) / law.shape[1]
        heard = self.split.heard(law + _LEAST_DOUBT * (apart - law)).swapaxes(1, 2)
        return heard if self._heeds_w else heard.sum(axis=1, keepdims=True)

    def h_given_y(self, plan: LayeredPlan) -> Floats:
        """The entropies of both layers at Node 2. Without binning it hears nothing of the first."""
        lossy = self._heard(plan.lossy).entropy if self.binned else np.ones(len(self.h_v))
        return np.concatenate([lossy, self._heard(plan.carrier).entropy])

    def error(self, plan: LayeredPlan) -> float:
        """Return the chance that a block's description is lost."""
        lossy, carrier = plan.lossy, plan.carrier
        error = self._curve(self._heard(carrier), carrier.n).error(carrier.keyed)
        if lossy.free_bits:
            inferring = self._curve(self._heard(lossy), lossy.n).error(lossy.keyed | lossy.message)
            error = min(1, error + self._pieces * inferring)
        return error

    def uniform_law(self, law: Floats) -> Floats:
        """Return what becomes of a law [s, v, w] if every bit of the channel code is frozen."""
        shares = np.bincount(self.w_labelling.symbols) / len(self.w_labelling.symbols)
        if self._real_time:  # V follows W
            return np.asarray(law * shares / law.sum(axis=(0, 1)))
        return np.asarray(law.sum(axis=2, keepdims=True) * shares)

    def readable(self, heard: Floats) -> Indices:
        """Return the bits of the channel code that Node 2 can decode, the surest first."""
        return self._sure(self.w_labelling, heard, self.settings.n, self._longer == _LONGEST)

    def inferable(self, law: Floats) -> int:
        """Return how many bits of each lossy codeword Node 2 can infer under a law [s, v, w]."""
        if not self.binned:
            return 0
        return len(self._sure(self.v_labelling, self.heard_of_v(law), self._piece))

    @property
    def shaping(self) -> tuple[float, float]:
        """The bits that shaping W takes in the limit, and about how many more a block needs."""
        ideal, n = float(np.sum(1 - self.h_w)), self.settings.n
        return ideal, min(ideal, _SHAPING_LOSS * n * (TRIAL_N / n) ** SCALING)

    def spare_bits(self, plan: LayeredPlan) -> int:
        """Return the bits of a block's message that a payload could have.

        A target must keep its index. Any other goal gets what the payload leaves.
        """
        chosen = sum(self.shaping)
        if self.scenario.objective.is_target:
            chosen += self._pieces * max(0, np.sum(1 - self.h_v) - plan.lossy.free_bits)
        notes = plan.frame.note_bits(self.split, self.settings.n) + self.check_bits
        return len(self.readable(plan.carrier.heard)) - notes - int(chosen)

    def plan(
        self,
        frame: Frame,
        law: Floats,
        knows_v: bool = False,
        shaping_bits: int = 0,
        index_bits: int | None = None,
        inferred_bits: int = 0,
    ) -> LayeredPlan:
        """Return the two layers, for a Node 2 that assumes this law [s, v, w].

        With `index_bits`, each index has that many bits if they fit, whatever W gives up for it,
        down to `shaping_bits`. Node 2 is to infer `inferred_bits` more.
        """
        heard, pieces = self.heard_of_w(law, knows_v), max(1, frame.pieces)
        readable = self.readable(heard)
        notes = frame.note_bits(self.split, self.settings.n) + frame.payload_bits
        notes += int(np.clip(len(readable) - notes, 0, self.check_bits))
        room = max(0, len(readable) - notes)
        heard_v, surest = self._v_law.sum(axis=(0, 1), keepdims=True), readable[:0]
        if self.binned:
            heard_v = self.heard_of_v(law)
            error = self._profile(self.v_labelling, heard_v, frame.piece).error
            surest = np.argsort(error, kind="stable")[:inferred_bits]
            surest = surest[self.h_v[surest] < NEARLY_UNIFORM]
        h_v = np.where(mask_of(surest, len(self.h_v)) | (frame.pieces == 0), 1.0, self.h_v)
        if index_bits is None:
            wanted = np.concatenate([np.tile(h_v, pieces), self.h_w[readable]])
            index_bits = int(_least(wanted, room)[: pieces * len(h_v)].sum()) // pieces
        index = _least(h_v, np.clip((room - shaping_bits) // pieces, 0, index_bits))
        shaping = _least(self.h_w[readable], room - pieces * int(index.sum()))
        is_sealed = self._seals_w and bool(shaping.sum() >= SEALING_BITS)
        shaping &= is_sealed or not self._seals_w  # so few are worth less than a check
        # Where there is room to spare, the least reliable bits are sent, or go to the key.
        spare = (room - int(shaping.sum())) // pieces - int(index.sum())
        index[surest[::-1][: spare // 2]] = True
        chosen = index | mask_of(surest, len(h_v))
        ranked = np.concatenate(
            [readable[~shaping], np.flatnonzero(~mask_of(readable, len(self.h_w)))]
        )
        carried = mask_of(ranked[: pieces * int(index.sum()) + notes], len(self.h_w))
        keyed = ~carried & ~mask_of(readable[shaping], len(self.h_w))
        v, w = self.v_labelling, self.w_labelling
        lossy = Layer(v.levels, ~chosen, index, v, self._v_law, heard_v)
        carrier = Layer(w.levels, keyed, carried, w, self.w_law, heard, is_sealed)
        return LayeredPlan(self.scenario, self.settings, lossy, carrier, frame)

    @property
    def _seals_v(self) -> bool:
        """Whether actions depend on more than the index: on inferred bits, or on W."""
        rule_of = self.split.rule_of[: -1 if self.split.share == 1 else None]
        return self.binned or bool(np.ptp(rule_of, axis=1).any())

    @cached_property
    def _seals_w(self) -> bool:
        """Errors that change only W's free bits pass the message's check, but mislead a rule."""
        return self.split.heeds_y and (self.settings.interleave or not self.settings.is_exact)

    @cached_property
    def _heeds_w(self) -> bool:
        heard = self.split.heard(self.split.law).swapaxes(0, 1)
        both = mutual_information(heard.reshape(len(heard), -1))
        return both - mutual_information(heard.sum(axis=2)) > _IDLE_W

    def _bin_if_it_pays(self) -> None:
        """Binning saves what Node 2 hears of V, and needs no aliases. But it has its own gap."""
        heard = Side.of(self.heard_of_v(self.split.law)).joint
        labelling, settings = for_channel(heard), self.settings
        chance = block_budget(settings) / (1 + self._pieces)
        gap = gap_of(labelling.spread(heard), self._piece, self._list_size(self._piece), chance)
        self.waste += mutual_information(heard)
        if gap + check_bits_for(settings) / self._piece < self.waste:
            self.binned, self.v_labelling, self.waste = True, labelling, gap

    def _list_size(self, n: int) -> int:
        """The error curve was not fitted to the longest lists. With these, trials agree."""
        usual = self.settings.list_size
        longest = min(usual * self._longer, MAX_LIST_SYMBOLS // n)
        return max(usual, min(longest // 2, usual * _LONGER))

    def _curve(self, profile: Profile, n: int) -> ErrorCurve:
        return ErrorCurve(profile, self._list_size(n))

    def _sure(
        self, labelling: Labelling, heard: Floats, n: int, by_weight: bool = False
    ) -> Indices:
        profile = self._profile(labelling, heard, n)
        curve = self._curve(profile, n)
        frozen = curve.frozen(self.budget)
        if by_weight:  # see Li, Shen and Tse, "A RM-polar codes" (2014)
            ones = (np.arange(len(frozen))[:, None] >> np.arange(n.bit_length() - 1) & 1).sum(
                axis=1
            )
            frozen = min(frozen, curve.frozen(self.budget, np.exp(-_ROW_WEIGHT * ones)), key=np.sum)
        sure = np.flatnonzero(~frozen)
        return sure[np.argsort(profile.error[sure], kind="stable")]

    def _heard(self, layer: Layer) -> Profile:
        return self._profile(layer.labelling, layer.heard, layer.n)

    @staticmethod
    def _profile(labelling: Labelling, law: Floats, n: int) -> Profile:
        # Rounded, a law that has only been summed in another order is not evolved again.
        return evolve(labelling.spread(Side.of(law).joint).round(12), n)


def _least(entropy: Floats, count: int) -> Mask:
    """Return up to so many bits of least entropy. A nearly uniform one is not worth choosing."""
    order = np.argsort(entropy.round(9), kind="stable")[:count]
    return mask_of(order, len(entropy)) & (entropy < NEARLY_UNIFORM)
