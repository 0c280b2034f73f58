"""From a scenario to a design in two layers, tried on seeded blocks from the real Node 1."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.layers import Frame, LayeredPlan
from polarcoord.common.codes.payload import payload_bytes
from polarcoord.common.errors import InputError
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import joint_counts, normalised, sampling_floor, total_variation
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.common.settings import Settings
from polarcoord.construction.design import Design, Forecast
from polarcoord.construction.layers.allocation import BitAllocation
from polarcoord.keys.dealer import deal_key
from polarcoord.node1.layers import LayeredEncoder

_PERIODS = (1, 2, 4, 8, 16)  # longer ones gain next to nothing, and are slow to recover
_LEAST_DOUBT = 1e-3  # so that Node 2 rules no symbol out
# The bend comes in clumps. With this many, under 1 block in 1,000 of stuck cells fails.
_DEVIATIONS = 8
_STEPS = 5  # of a search by pilots; most end after two or three
_CLOSE = 5e-4  # bits a symbol within which such a search ends
_COSTED_BLOCKS = 8, 32  # the fewest and the most from which the spread of a cost is taken
_COST_DEVIATIONS = 4.5  # by Student's t for the fewest, one run in 700 is then over the limit
_SYMBOLS = 2**16  # the rate pins a mean payoff down, so so many give it to a few parts in 10,000
_MOST_BLOCKS = 256
_SEED = 2**62  # far from any seed that a user would compare the forecast with


class NoRoomForPayloadError(InputError):
    def __init__(self, settings: Settings, bits: int) -> None:
        """Each block has room for so many bits."""
        super().__init__(
            f"the payload has {settings.payload_length or 0:,} bytes, but at most "
            f"{payload_bytes(settings.k * max(0, bits)):,} fit in these "
            f"{settings.n * settings.k:,} symbols; send more symbols"
        )


def construct(scenario: Scenario, settings: Settings) -> Design:
    builder = _Builder(scenario, settings)
    if scenario.payload:
        return builder.for_payload()
    return builder.causal() if scenario.causal else builder.for_actions()


class _Builder:
    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._scenario, self._settings = scenario, settings
        self._bits = BitAllocation(scenario, settings)
        self._split, self._frame = self._bits.split, self._bits.frame()
        if self._split.is_perilous:  # forced places come in clumps, so leave room for many more
            forced = pilot(self._first(self._frame, scenario.causal)).forced
            self._frame = self._bits.frame(2 * forced + max(1, settings.n.bit_length() - 11))

    def for_actions(self) -> Design:
        plan, k = self._settled(knows_v=False), self._settings.k
        error, sent = self._bits.error(plan), pilot(plan)
        law = sent.outcome
        if not plan.shift:
            return self._design(plan, error, law, error * self._scenario.blind_change(law))
        # The last block has no description. A failure spoils the one it carried, and its own W.
        unaided = self._split.unaided(sent.law)
        spoilt = self._scenario.blind_change(law) if plan.frame.seal_bits else 0
        losses = error * ((1 - 1 / k) * (unaided - law) + spoilt)
        return self._design(plan, error, law + (unaided - law) / k, losses)

    def causal(self) -> Design:
        usual = self._settled(knows_v=True)
        resync = self._settled(knows_v=False, index_bits=usual.index_bits)
        if resync.index_bits < usual.index_bits:
            usual = self._settled(knows_v=True, index_bits=resync.index_bits)
        if (usual.index_bits, usual.check_bits) != (resync.index_bits, resync.check_bits):
            usual = resync  # on a channel too poor for either
        error = max(self._bits.error(plan) for plan in (usual, resync))
        usual_law, resync_law = (pilot(plan).outcome for plan in (usual, resync))
        first_law, k = pilot(resync, described=False).outcome, self._settings.k

        def design(period: int) -> Design:
            resyncs = (k - 1) // period
            law = (first_law + resyncs * resync_law + (k - 1 - resyncs) * usual_law) / k
            plan = replace(usual, resync=resync.carrier, period=period)
            # A failure costs the blocks up to and with the next resync block.
            lost = min(1, error * (period + 1) / 2)
            return self._design(plan, error, law, lost * self._scenario.blind_change(law))

        return max(map(design, _PERIODS), key=lambda made: self._scenario.score(made.forecast.law))

    def for_payload(self) -> Design:
        """Give the shaping of W the fewest bits that keep the cost, and the payload all the rest.

        Where no cost binds, more shaping may still pay, as Node 2 then reads more.
        """
        bits, n = self._bits, self._settings.n
        (ideal, step), assumed = bits.shaping, self._split.law
        slack = -self._overspend(np.full(2, _cost(self._scenario, self._scenario.target)))
        shaping, tried = ideal + step, list[tuple[float, float, LayeredPlan, Floats]]()
        for _ in range(2 * _STEPS):
            plan = self._filled(assumed, round(shaping))
            assumed = self._allowed_for(pilot(plan).law)
            plan = self._filled(assumed, plan.carrier.free_bits)
            sent = pilot(plan, costed=True)
            tried.append((shaping, over := self._overspend(sent.costs), plan, sent.outcome))
            if len(tried) == 1:
                shaping += step
                continue
            before, was, last, _ = tried[-2]
            if over < was and slack < was - over:
                change = np.clip(over / (was - over) * (shaping - before), -8 * step, 8 * step)
                if over <= 0 and change > -_CLOSE * n:
                    break
                shaping = max(0, shaping + change + _CLOSE * n / 2 + 1)
            elif over <= 0 and plan.frame.payload_bits <= last.frame.payload_bits:
                break
            else:
                shaping += max(step, 1)
        *_, plan, law = min(tried, key=lambda t: (max(t[1], 0), -t[2].frame.payload_bits))
        length = self._settings.payload_length
        if plan.frame.payload_bits < self._frame.payload_bits:
            raise NoRoomForPayloadError(self._settings, plan.frame.payload_bits)
        if not plan.payload_capacity:
            raise InputError(f"{plan.total_symbols:,} symbols have no room for a payload")
        length = plan.payload_capacity if length is None else length
        plan = replace(plan, settings=replace(self._settings, payload_length=length))
        return self._design(plan, bits.error(plan), law, 0.0)

    def _filled(self, law: Floats, shaping_bits: int) -> LayeredPlan:
        """Return the plan whose payload has every bit that shaping and the check leave."""
        bits = self._bits
        room = len(bits.readable(bits.heard_of_w(law, False))) - bits.check_bits - shaping_bits
        plan = bits.plan(self._frame._replace(payload_bits=max(0, room)), law)
        length = payload_bytes(self._settings.k * plan.frame.payload_bits) or None
        return replace(plan, settings=replace(self._settings, payload_length=length))

    def _overspend(self, costs: Floats) -> float:
        """Return by how much a run may pass the cost limit, if its blocks cost as these do."""
        if (limit := self._scenario.max_cost) is None:
            return 0.0
        spread = costs.std(ddof=1) * math.sqrt(1 / self._settings.k + 1 / len(costs))
        return float(costs.mean() + _COST_DEVIATIONS * spread - limit)

    def _first(self, frame: Frame, knows_v: bool, index_bits: int | None = None) -> LayeredPlan:
        """Return the layers for the scenario's own law."""
        bits, law = self._bits, self._split.law
        plan = bits.plan(frame, law, knows_v, 0, index_bits, bits.inferable(law))
        if frame.payload_bits > max(0, spare := bits.spare_bits(plan)):
            raise NoRoomForPayloadError(self._settings, spare)
        if plan.check_bits < 0:
            raise InputError(f"at n = {plan.settings.n} the channel has no room for a description")
        return plan

    def _settled(self, knows_v: bool, index_bits: int | None = None) -> LayeredPlan:
        """Return layers made for what Node 1 really sends, as short blocks bend the law.

        Later plans keep the shaping bits of the first: with fewer, the law would bend further. The
        fewer bits Node 2 infers, the less V follows S, and so the fewer it can infer. A secant
        search finds the most that it can.
        """
        bits, plan = self._bits, self._first(self._frame, knows_v, index_bits)
        shaping, close = plan.carrier.free_bits, max(2, _CLOSE * plan.lossy.n)
        count, last = bits.inferable(self._split.law), None
        for _ in range(_STEPS):
            sent = pilot(plan).law if shaping or bits.binned else self._split.law
            law = self._allowed_for(sent) if shaping else bits.uniform_law(sent)
            slack = bits.inferable(law) - count
            plan = bits.plan(self._frame, law, knows_v, shaping, index_bits, count)
            if abs(slack) <= close or (slack > 0 and plan.lossy.free_bits < count):
                break
            slope = (last[1] - slack) / (count - last[0]) if last and last[0] != count else 0.7
            count, last = max(0, count + round(slack / np.clip(slope, 0.2, 1))), (count, slack)
            tried, plan = plan, bits.plan(self._frame, law, knows_v, shaping, index_bits, count)
        else:
            return tried
        return plan

    def _allowed_for(self, sent: Floats) -> Floats:
        """Return the law that Node 2 assumes: with more uniform W, as some blocks bend more."""
        uniform, p_sv = self._bits.uniform_law(self._split.law), sent.sum(axis=2, keepdims=True)
        ideal, flat = (p_sv * normalised(law) for law in (self._split.law, uniform))
        way = flat - ideal
        bend = float(np.clip(np.vdot(sent - ideal, way) / (np.vdot(way, way) + 1e-12), 0, 1))
        doubt = max(_LEAST_DOUBT, min(bend, _DEVIATIONS * math.sqrt(bend / self._settings.n)))
        return sent + doubt * (uniform - sent)

    def _design(
        self, plan: LayeredPlan, error: float, law: Floats, losses: Floats | float
    ) -> Design:
        """`error` is each block's chance to fail, and `losses` what that adds to the law."""
        scenario, bits = self._scenario, self._bits
        floor = sampling_floor(scenario.target, plan.total_symbols)
        bias = math.hypot(floor, total_variation(law, scenario.target)) - floor
        return Design(
            plan,
            np.concatenate([bits.h_v, bits.h_w]),
            bits.h_given_y(plan),
            1 - (1 - error) ** self._settings.k,
            Forecast(floor, bias, 0.0, law, losses),
        )


class Pilot(NamedTuple):
    law: Floats  # [s, v, w], where there is a V
    outcome: Floats  # [s, x, y, shat], if Node 2 decodes
    forced: int  # the most places of a block at which frozen bits forced a forbidden action
    costs: Floats  # the mean cost of each block


def pilot(plan: LayeredPlan, described: bool = True, costed: bool = False) -> Pilot:
    """Return what the real Node 1 makes of seeded blocks, or of one that has no description.

    To be `costed`, they are more, and each has a key of its own.
    """
    n, split, p_s = plan.settings.n, plan.split, plan.scenario.p_s
    source = ConditionalSampler(p_s, RandomStream(_SEED, "pilot/s"))
    key = plan.split_key(deal_key(plan, _SEED))
    encoder, indices = LayeredEncoder(plan, key, _SEED, None), RandomStream(_SEED, "pilot/index")
    counts, forced, costs = 1e-9 * split.law, 0, []
    acts = np.zeros((len(p_s), len(split.rules), split.law.shape[2]))
    blocks = _SYMBOLS // (plan.frame.pieces * plan.frame.piece or n) if described else 1
    if costed := costed and plan.scenario.max_cost is not None:
        blocks = int(np.clip(8 * _SYMBOLS // n, *_COSTED_BLOCKS))
    for block in range(1, np.clip(blocks, 1, _MOST_BLOCKS) + 1):
        if costed:
            key |= plan.split_key(deal_key(plan, _SEED + block))
        s, w = source.draw(slice((block - 1) * n, block * n)), np.zeros(n, np.uint8)
        told = indices.bits(slice(block, block + 1), plan.description_bits)
        if plan.shift < 0:
            w = encoder.carry(plan.carrier, block, w, w, told)
        key["first"] = told[: plan.index_bits]
        this = (encoder.describe if described else encoder.leave)(block, s, w)
        if plan.shift >= 0:
            w = encoder.carry(plan.carrier, block, s, this.v, told)
        v = this.v if plan.frame.pieces else np.zeros_like(s)
        counts = counts + joint_counts([s[: len(v)], v, w[: len(v)]], counts.shape)
        acts += (own := joint_counts([s, this.rules, w], acts.shape))  # type: ignore[list-item]
        costs.append(_cost(plan.scenario, split.outcome(own / n)) if costed else 0.0)
        forced = max(forced, this.forced)
    unmet = ~acts.any(axis=(1, 2))  # a rare S is taken to get its due
    for v, w in np.ndindex(split.law.shape[1:]):
        acts[:, split.rule_of[v, w], w] += unmet * split.law[:, v, w]
    # The source's own fluctuation is no fault of the codes.
    law, acts = (p_s[:, None, None] * normalised(each, axis=(1, 2)) for each in (counts, acts))
    return Pilot(law, split.outcome(acts), forced, np.array(costs))


def _cost(scenario: Scenario, law: Floats) -> float:
    return scenario.goal_values(law).get("cost", 0.0)
