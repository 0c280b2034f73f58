"""From a scenario to a design in two layers, tried on seeded blocks from the real Node 1."""

import math

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.layers import CausalPlan, TwoLayerPlan
from polarcoord.common.codes.split import Split
from polarcoord.common.errors import InputError
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import joint_counts, normalised, sampling_floor, total_variation
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.common.settings import Settings
from polarcoord.construction.design import Design, Forecast
from polarcoord.construction.layers.allocation import BitAllocation
from polarcoord.keys.dealer import deal_key
from polarcoord.node1.layers import TwoLayerEncoder

_PERIODS = (1, 2, 4, 8, 16)  # longer ones gain next to nothing, and are slow to recover
_LEAST_DOUBT = 1e-3  # so that Node 2 rules no symbol out
# The bend comes in clumps. With this many, under 1 block in 1,000 of stuck cells fails.
_DEVIATIONS = 8


def construct(scenario: Scenario, settings: Settings) -> Design:
    if settings.payload_length is not None:
        raise InputError("two layers leave no spare bits for a payload; the paper's scheme does")
    builder = _Builder(scenario, settings)
    return builder.causal() if scenario.causal else builder.two_layer()


class _Builder:
    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._scenario, self._settings, self._split = scenario, settings, Split.of(scenario)
        self._sharing = BitAllocation(self._split, settings)

    def two_layer(self) -> Design:
        plan = self._settled(knows_v=False)
        error, law = self._sharing.error(plan.carrier), self._outcome(plan)
        return self._design(plan, error, law, lost=error)

    def causal(self) -> Design:
        usual = self._settled(knows_v=True)
        resync = self._settled(knows_v=False, index_bits=usual.index_bits)
        if resync.index_bits < usual.index_bits:
            usual = self._settled(knows_v=True, index_bits=resync.index_bits)
        if (usual.index_bits, usual.check_bits) != (resync.index_bits, resync.check_bits):
            usual = resync  # on a channel too poor for either
        error = max(self._sharing.error(plan.carrier) for plan in (usual, resync))
        usual_law, resync_law = (self._outcome(plan) for plan in (usual, resync))
        first_law, k = self._outcome(resync, described=False), self._settings.k

        def design(period: int) -> Design:
            resyncs = (k - 1) // period
            law = (first_law + resyncs * resync_law + (k - 1 - resyncs) * usual_law) / k
            layers = usual.lossy, usual.carrier, resync.carrier
            plan = CausalPlan(self._scenario, self._settings, *layers, period)
            # A failure costs the blocks up to and with the next resync block.
            return self._design(plan, error, law, lost=min(1, error * (period + 1) / 2))

        return max(map(design, _PERIODS), key=lambda made: self._scenario.score(made.forecast.law))

    def _settled(self, knows_v: bool, index_bits: int | None = None) -> TwoLayerPlan:
        """Return layers made for what Node 1 really sends, as short blocks bend the law of W.

        The second plan keeps the shaping bits of the first: with fewer, the law would bend further.
        """
        sharing, ideal = self._sharing, self._split.law

        def plan_for(law: Floats, shaping_bits: int) -> TwoLayerPlan:
            layers = sharing.layers(self._split.heard(law, knows_v), index_bits, shaping_bits)
            return TwoLayerPlan(self._scenario, self._settings, *layers)

        first, law = plan_for(ideal, 0), sharing.uniform_law()
        if shaping_bits := first.sizes["a4"]:
            sent = pilot_law(first)
            law = sent + self._doubt(sent, law) * (law - sent)
        return plan_for(law, shaping_bits)

    def _doubt(self, sent: Floats, uniform: Floats) -> float:
        """Return the share of uniform W that Node 2 allows for, as some blocks bend more."""
        p_sv = sent.sum(axis=2, keepdims=True)
        ideal, flat = (p_sv * normalised(law) for law in (self._split.law, uniform))
        way = flat - ideal
        bend = float(np.clip(np.vdot(sent - ideal, way) / (np.vdot(way, way) + 1e-12), 0, 1))
        return max(_LEAST_DOUBT, min(bend, _DEVIATIONS * math.sqrt(bend / self._settings.n)))

    def _outcome(self, plan: TwoLayerPlan, described: bool = True) -> Floats:
        """Return the law [s, x, y, shat] of blocks that Node 2 decodes."""
        split, law = self._split, pilot_law(plan, described)
        sent = np.einsum("svw,wsx->svx", law, split.strategies)
        return np.asarray(np.einsum("svx,sxy,vyt->sxyt", sent, self._scenario.noise, split.rules))

    def _design(self, plan: TwoLayerPlan, error: float, law: Floats, lost: float) -> Design:
        """`error` is each block's chance to fail, and `lost` the share that Node 2 acts blindly."""
        scenario, sharing = self._scenario, self._sharing
        floor = sampling_floor(scenario.target, plan.total_symbols)
        bias = math.hypot(floor, total_variation(law, scenario.target)) - floor
        return Design(
            plan,
            np.concatenate([sharing.h_v, sharing.h_w]),
            sharing.h_given_y(plan.carrier),
            1 - (1 - error) ** self._settings.k,
            Forecast(floor, bias, 0.0, law, losses=lost * scenario.blind_change(law)),
        )


_SYMBOLS = 2**16  # the rate pins a mean payoff down, so so many give it to a few parts in 10,000
_MOST_BLOCKS = 256
_SEED = 2**62  # far from any seed that a user would compare the forecast with


def pilot_law(plan: TwoLayerPlan, described: bool = True) -> Floats:
    """Return the law [s, v, w] of the plan's blocks.

    If they are not `described`, V knows nothing of S, as in a causal run's first block.
    """
    n, p_s = plan.settings.n, plan.scenario.p_s
    source, counts = (
        ConditionalSampler(p_s, RandomStream(_SEED, "pilot/s")),
        np.zeros(plan.split.law.shape),
    )
    key = plan.split_key(deal_key(plan, _SEED))
    encoder, indices = TwoLayerEncoder(plan, key, _SEED, None), RandomStream(_SEED, "pilot/index")
    for block in range(1, np.clip(_SYMBOLS // n if described else 1, 1, _MOST_BLOCKS) + 1):
        s = source.draw(slice((block - 1) * n, block * n))
        index = indices.bits(slice(block, block + 1), plan.index_bits)
        v = encoder.describe(block, s)[0] if described else plan.rules_of(key, index)
        counts += joint_counts(
            [s, v, encoder.carry(plan.carrier, block, s, v, index)], counts.shape
        )
    # The source's own fluctuation is no fault of the codes.
    return p_s[:, None, None] * normalised(counts + 1e-9 * plan.split.law, axis=(1, 2))
