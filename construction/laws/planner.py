"""The law and the code that deliver most on the real run, for a payoff or a distortion.

A code of finite length needs a margin, which depends on the law, and the best law depends on the
margin. So a law is first brought to a fixed point by estimates. Those that the search wants
are then constructed, tried on pilot blocks, and corrected by what they really delivered.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.codes.payload import payload_bits_per_block
from polarcoord.common.codes.split import Split
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import progress
from polarcoord.common.settings import Settings
from polarcoord.construction.design import Design
from polarcoord.construction.iteration import Region
from polarcoord.construction.laws.best_law import Law, best_law
from polarcoord.construction.laws.needs import needs_of
from polarcoord.construction.laws.tables import rounded_uncoded
from polarcoord.construction.laws.wyner_ziv import SharedLaw, Sharing
from polarcoord.construction.layers.allocation import CUTS, BitAllocation
from polarcoord.construction.search import Brief, Candidate, Offers, deviation

_LEAST_SLOPE = 0.03  # of the score's scale, for a bit; a tenth of what is usual
_ROOM = 0.1  # bits of margin to add where a payload or a β finds none
_CAPS = (16, 8, 4, 2)  # on the symbols of W: each bit of it has its own gap to capacity
_FIRST_MARGIN = 0.01  # less than nearly any code needs
_ESTIMATES, _CORRECTIONS = 2, 3
_RESYNC_BLOCKS = 4  # that a causal Node 2 loses with each failure, at the usual period of 8
_AVERSION = 4  # a run of one block loses all when it fails, so that counts so many times
_BINNED_AVERSION = 1.5  # as Node 2 still has its sensor then
_CHANCES = 1e-5, 0.05  # of a block's failure: the error curve was measured not far beyond these


class _Form(NamedTuple):
    """The laws among which one is sought."""

    most_v: int
    most_w: int
    sharing: Sharing | None = None  # if the signals are settled
    share: float = 1.0  # of the places that are described


class _Lead(NamedTuple):
    """A law, the settings that it was estimated for, and what they should deliver."""

    law: Law | SharedLaw
    form: _Form
    settings: Settings
    slope: float  # the score that a bit of margin costs
    score: float


class Planner:
    """Finds a problem's laws in one region, each with the settings that serve it."""

    def __init__(self, brief: Brief, problem: Problem, region: Region) -> None:
        self._brief, self._problem, self._region = brief, problem.folded, region
        self._is_joint = region == "joint" and problem.node1_sees == "all"  # V and W in one code

    def candidates(self, tries: list[Settings]) -> Offers:
        """Estimate every size of alphabet with the first settings, and the best with the others."""
        if self._problem.payload:
            yield from self._for_payload(tries[0])
            return
        leads, widest = [], math.inf
        for cap in _CAPS:
            if cap < widest:
                progress(f"Seeking a {self._region} law", 1 / cap)
                lead = self._estimated(_Form(*self._caps(cap)), tries[0])
                widest = min(cap, self._width(lead)) if lead else 0
                leads += [lead] if lead else []
        if leads and tries[0].scheme in ("binned", "real-time"):
            leads += self._shared(max(leads, key=lambda lead: lead.score), tries[0])
        leads = [lead for lead in leads if self._is_allowed(lead)]
        if best := max(leads, key=lambda lead: lead.score, default=None):
            more = (self._estimated(best.form, settings, best.law) for settings in tries[1:])
            leads += [lead for lead in more if lead and self._is_allowed(lead)]
        if self._brief.constraints.has_payload and not self._is_joint:
            yield Candidate(-math.inf, partial(self._all_for_payload, tries[0]))
        # An estimate may be low by what a run could show, so the best gets that benefit. But one
        # code for V and W gains little from a sensor, and there its estimate is too high.
        is_weak = self._is_joint and self._brief.model.p_z_given_s is not None
        for lead in leads:
            is_best = lead.score >= max(each.score for each in leads) and not is_weak
            doubt = self._noise(lead) * (0.75 if is_best else -0.25)
            yield Candidate(lead.score + doubt, partial(self._realised, lead))

    def _shared(self, lead: _Lead, settings: Settings) -> list[_Lead]:
        """Keep a lead's signals, and describe ever fewer places until that has twice lost."""
        assert isinstance(lead.law, Law)
        if not (sharing := Sharing(lead.law)).is_possible:
            return []
        found = []
        for most_v in [cap for cap in _CAPS if cap < 2 * max(2, lead.law.v_size)][:2]:
            walk: list[_Lead] = []
            for pieces, parts in CUTS:
                form = _Form(most_v, lead.law.w_size, sharing, pieces / parts)
                start = walk[-1].law if walk and walk[-1].law.v_size > 1 else None
                if (each := self._estimated(form, settings, start)) is None:
                    break
                walk.append(each)
                if max(one.score for one in walk[-2:]) < max(one.score for one in walk):
                    break
            found += [max(walk, key=lambda each: each.score)] if walk else []
        return [each for each in found if abs(each.score - lead.score) > self._noise(lead) / 16]

    def _for_payload(self, settings: Settings) -> Offers:
        """Offer the law of greatest rate for each size of W (Gelfand and Pinsker, 1980)."""
        widest = math.inf
        for cap in _CAPS:
            if cap < widest and (law := best_law(self._problem, "layered", 0, 1, cap)):
                widest, spare = law.w_size, replace(settings, payload_length=None)
                hope = law.margin - needs_of(law.scenario, spare).margin + _FIRST_MARGIN
                yield Candidate(hope, partial(self._brief.construct, law.scenario, settings))

    def _all_for_payload(self, settings: Settings) -> Design | None:
        """Leave Node 2 to act by Y alone. If even that has no room, the refusal says how much."""
        problem = self._problem
        for_payload = problem.for_payload()
        laws = [law for cap in _CAPS[-2:] if (law := best_law(for_payload, "layered", 0, 1, cap))]
        if not laws:
            return None
        spare = replace(settings, payload_length=0)
        law = max(laws, key=lambda law: law.margin - needs_of(self._unaided(law), spare).margin)
        self._brief.refusal = None
        return self._brief.construct(self._unaided(law), settings)

    def _unaided(self, law: Law) -> Scenario:
        p_u, sends, acts = law.tables
        blind = self._problem.scenario(
            p_u, sends, 0 * acts + 1 / acts.shape[2]
        ).folded.blind_actions
        return self._problem.scenario(p_u, sends, 0 * acts + blind)

    def _sought(
        self, form: _Form, margin: float, start: Law | SharedLaw | None, limit: float | None = None
    ) -> Law | SharedLaw | None:
        """`limit` is a tighter one on the cost. Settled signals cannot heed it."""
        start = start.described if isinstance(start, SharedLaw) else start
        if form.sharing:
            return form.sharing.law(form.share, margin, form.most_v, start)
        problem = self._problem if limit is None else self._problem.with_limit(limit)
        return best_law(problem, self._region, margin, form.most_v, form.most_w, start)

    def _caps(self, most_w: int) -> tuple[int, int]:
        """A joint law has V and W coded as one U, so there the cap holds for both."""
        most_u = self._problem.u_size or limits.MAX_U_ALPHABET
        if self._is_joint:
            return min(most_w, most_u), min(most_w, most_u)
        most_w = min(most_w, max(1, most_u // 2), self._problem.shape[1] ** 2)
        # The pairs (S, V) and (Y, V) are side information, of which a code takes 256 kinds.
        sides = max(self._problem.shape[0], self._problem.shape[2] * self._problem.causal)
        follows = self._problem.payoff is not None or self._problem.state_dependent
        return min(most_u // most_w, 256 // sides if follows else 16), most_w

    def _width(self, lead: _Lead) -> int:
        return max(lead.law.w_size, lead.law.v_size * self._is_joint)

    def _is_allowed(self, lead: _Lead) -> bool:
        """Only the layers can mend what frozen bits force, so only they may come near a ban."""
        law, asked = lead.law, self._brief.constraints
        if not (asked.scheme or asked.beta):
            if self._is_joint and Split.of(law.scenario).is_exposed:
                return False
            is_second = self._region == "binned" and self._brief.model.state_dependent
            if is_second and not BitAllocation(law.scenario, lead.settings).binned:
                return False  # two layers have offered as much
        most = self._problem.u_size or limits.MAX_U_ALPHABET
        return law.v_size > 1 and len(law.scenario.p_us) <= most

    def _estimated(
        self, form: _Form, settings: Settings, start: Law | SharedLaw | None = None
    ) -> _Lead | None:
        problem = self._problem
        payload = payload_bits_per_block(settings) / settings.n * (not self._is_joint)
        if (first := self._sought(form, _FIRST_MARGIN + payload, start)) is None:
            return None
        law = first
        for _ in range(_ESTIMATES):
            needs = needs_of(law.scenario, settings)
            if not (found := self._sought(form, needs.margin, law)):
                return None
            law = found
            slope = max(0, first.score - law.score) / max(law.margin - first.margin, 1e-3)
            # Where the margin is slack now, a code for far rarer failures would use it up.
            price = max(slope, _LEAST_SLOPE * problem.scale) * needs.per_nat
            settings = self._traded(settings, price, self._stake(law))
        lost = settings.error_budget / settings.k * self._stake(law)
        if problem.causal:  # its first block gains nothing
            lost += (law.score - rounded_uncoded(problem).score) / settings.k
        return _Lead(law, form, settings, slope, law.score - lost - self._last_block(law, settings))

    def _last_block(self, law: Law | SharedLaw, settings: Settings) -> float:
        """Return what a run in real time loses, as its last block gets no description."""
        if self._problem.node1_sees == "all":
            return 0.0
        split = Split.of(law.scenario)
        return (law.score - self._problem.score(split.unaided(split.law))) / settings.k

    def _stake(self, law: Law | SharedLaw) -> float:
        """Return what a failure costs, in the score of one block."""
        scenario = law.scenario.folded
        loss = -self._problem.score(scenario.blind_change(scenario.target))
        return (_RESYNC_BLOCKS if scenario.causal else 1) * max(loss, 1e-6 * self._problem.scale)

    def _traded(self, settings: Settings, price: float, stake: float) -> Settings:
        """Return the settings with the error budget that pays best, unless more is at stake.

        Failures e times rarer cost `price`, so the mean loss is least at a chance of price/stake.
        """
        constraints = self._brief.constraints
        if any(
            each is not None
            for each in (constraints.error_budget, constraints.beta, constraints.payload_length)
        ):
            return settings
        dread = _BINNED_AVERSION if self._region == "binned" else _AVERSION
        aversion = 1 if constraints.latency else max(1, dread / math.sqrt(settings.k))
        chance = float(np.clip(price / stake / aversion, *_CHANCES))
        budget = float(f"{1 - (1 - chance) ** settings.k:.2g}")
        return replace(settings, error_budget=min(budget, 0.99))

    def _realised(self, lead: _Lead) -> Design | None:
        """Construct a lead's code, and correct its law until the code delivers just that."""
        problem, noise = self._problem, self._noise(lead)
        law: Law | SharedLaw | None = lead.law
        best, thrift, merit = None, 0.0, self._brief.merit
        held, to_beat = self._brief.best, -math.inf
        if held and held.plan.scheme != "uncoded":  # a second code must gain what a run could show
            to_beat = merit(held) + noise / 4
            # In the same scheme it will fall short of its law much as the first did.
            lost = min(problem.score(held.plan.scenario.folded.target) - merit(held), 3 * noise)
            if lead.score - lost * (held.plan.scheme == lead.settings.scheme) <= to_beat:
                return None
        short = 0.0  # of the last code, from its law; a correction seldom mends more than half
        for step in range(_CORRECTIONS):
            progress("Constructing the code, and trying it", 0.5 + step / _CORRECTIONS / 2)
            if law is None or law.score - min(max(short, 0) / 2, 4 * noise) <= to_beat:
                break
            if (
                design := self._brief.construct(problem.scenario(*law.tables), lead.settings)
            ) is None:
                law = self._sought(lead.form, law.margin + _ROOM, law)
                continue
            delivered = design.forecast.data_law
            over, leeway = self._overspend(delivered, lead.settings)
            if best and merit(design) <= merit(best) - noise / 4:
                break  # the correction lost, and a further one would lose more
            if over <= leeway:
                best, to_beat = design, max(to_beat, merit(design) + noise / 4)
            short = (
                law.score
                - self._last_block(law, lead.settings)
                - self._brief.model.score(delivered)
            )
            if over <= leeway / 2 and abs(short) <= noise / 2:
                break
            thrift += over if abs(over) > leeway / 2 else 0
            limit = (
                problem.max_cost - thrift if problem.max_cost is not None and thrift > 0 else None
            )
            change = np.clip(short / lead.slope, -0.02, 0.06) if lead.slope else 0.02 * (short > 0)
            margin = max(law.margin + float(change), _FIRST_MARGIN / 4)
            law = self._sought(lead.form, margin, law, limit)
        return best

    def _overspend(self, law: Floats, settings: Settings) -> tuple[float, float]:
        """Return by how much the mean cost is over its limit, and what chance explains."""
        problem = self._problem
        if problem.cost is None or problem.max_cost is None:
            return 0.0, 0.0
        costs = problem.costs[..., None, None]
        leeway = deviation(law, costs, settings) + 1e-12 * abs(problem.max_cost)
        return float(np.sum(law * costs) - problem.max_cost), leeway

    def _noise(self, lead: _Lead) -> float:
        return self._brief.noise(lead.law.scenario.target, lead.settings)
