"""The law and the code that deliver most on the real run, for a payoff or a distortion.

A code of finite length needs a margin, which depends on the law, and the best law depends on the
margin. So each kind of code is first brought to a fixed point by estimates. Those that promise
most are then constructed, tried on pilot blocks, and corrected by what they really delivered.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import progress
from polarcoord.common.settings import Settings
from polarcoord.construction.build import make_design
from polarcoord.construction.design import Design
from polarcoord.construction.laws.best_law import Law, best_law
from polarcoord.construction.laws.iteration import Region
from polarcoord.construction.laws.needs import needs_of
from polarcoord.construction.laws.rounding import rounded_uncoded, to_scenario
from polarcoord.study.designing import merit, strongest_settings, uncoded_settings

_SCHEMES = {"layered": "two-layer", "causal": "causal", "joint": "unchained"}
_LEAST_SLOPE = 0.03  # of the score's scale, for a bit; a tenth of what is usual
_ROOM = 0.1  # bits of margin to add where a payload or a β finds none
_CAPS = (16, 8, 4, 2)  # on the symbols of W: each bit of it has its own gap to capacity
_FIRST_MARGIN = 0.01  # less than nearly any code needs
_ESTIMATES, _FINALISTS, _CORRECTIONS = 2, 2, 3
_RESYNC_BLOCKS = 4  # that a causal Node 2 loses with each failure, at the usual period of 8
_AVERSION = 4  # a run of one block loses all when it fails, so that counts so many times
_CHANCES = 1e-5, 0.05  # of a block's failure: the error curve was measured not far beyond these


class _Lead(NamedTuple):
    """A law, the settings that it was estimated for, and what they should deliver."""

    law: Law
    region: Region
    caps: tuple[int, int]  # on V and on W
    settings: Settings
    slope: float  # the score that a bit of margin costs
    score: float


def best_design(problem: Problem, constraints: Constraints) -> Design:
    """Return the design of greatest mean score, failures counted. No coding is one candidate."""
    return _Planner(problem, constraints.over(problem.settings)).best()


class _Planner:
    def __init__(self, problem: Problem, constraints: Constraints) -> None:
        self._problem, self._constraints = problem, constraints
        self._plain = rounded_uncoded(problem)
        self._refusal: InputError | None = None

    def best(self) -> Design:
        best = None
        if self._constraints.payload_length is None:
            best = self._design(to_scenario(self._plain), uncoded_settings(self._constraints))
        leads = sorted(self._leads(), key=lambda lead: -lead.score)[:_FINALISTS]
        for rank, lead in enumerate(leads):
            # Coding must gain what a run could show, and so must a second choice.
            to_beat = merit(best) + self._noise(lead) / 4 if best else -math.inf
            if lead.score + self._noise(lead) * (rank == 0) > to_beat:
                found = self._realised(lead, 0.5 + rank / 4)
                best = found if found and merit(found) > to_beat else best
        if best is None:
            raise self._refusal or InputError("no code for this goal has room for a payload")
        return best

    @property
    def _needs_chain(self) -> bool:
        constraints = self._constraints
        asked = constraints.scheme in ("paper", "list") or constraints.beta is not None
        return not self._problem.causal and (asked or constraints.payload_length is not None)

    def _regions(self) -> list[Region]:
        if self._problem.causal:
            return ["causal"]
        if self._needs_chain or self._constraints.scheme == _SCHEMES["joint"]:
            return ["joint"]
        return ["layered"] if self._constraints.scheme else ["layered", "joint"]

    def _leads(self) -> Iterator[_Lead]:
        """For each region, try every size of alphabet at one n, and the best at every n."""
        regions = self._regions()
        for done, region in enumerate(regions):
            first, *others = self._settings(region)
            leads, widest = [], math.inf
            for cap in _CAPS:
                if cap < widest:
                    progress(f"Seeking a {region} law", (done + 1 / cap) / len(regions) / 2)
                    lead = self._estimated(region, self._caps(region, cap), first)
                    widest = min(cap, self._width(lead)) if lead else 0
                    leads += [lead] if lead and self._is_allowed(lead.law) else []
            if best := max(leads, key=lambda lead: lead.score, default=None):
                more = (self._estimated(region, best.caps, each, best.law) for each in others)
                yield from leads + [lead for lead in more if lead and self._is_allowed(lead.law)]

    def _settings(self, region: Region) -> list[Settings]:
        """Return the settings to try, the longest blocks first."""
        constraints = self._constraints
        if self._needs_chain:
            return [constraints.settings()]
        tries = strongest_settings(constraints, self._problem.causal)[::-1]
        return [replace(each, scheme=_SCHEMES[region]) for each in tries]

    def _caps(self, region: Region, most_w: int) -> tuple[int, int]:
        """A joint law has V and W coded as one U, so there the cap holds for both."""
        most_u = self._problem.u_size or limits.MAX_U_ALPHABET
        if region == "joint":
            return min(most_w, most_u), min(most_w, most_u)
        most_w = min(most_w, max(1, most_u // 2), self._problem.shape[1] ** 2)
        # The pairs (S, V) and (Y, V) are side information, of which a code takes 256 kinds.
        sides = max(self._problem.shape[0], self._problem.shape[2] * self._problem.causal)
        follows = self._problem.payoff is not None or self._problem.state_dependent
        return min(most_u // most_w, 256 // sides if follows else 16), most_w

    @staticmethod
    def _width(lead: _Lead) -> int:
        return max(lead.law.w_size, lead.law.v_size * (lead.region == "joint"))

    def _is_allowed(self, law: Law) -> bool:
        most = self._problem.u_size or limits.MAX_U_ALPHABET
        return law.v_size > 1 and len(law.scenario.p_us) <= most

    def _estimated(
        self, region: Region, caps: tuple[int, int], settings: Settings, start: Law | None = None
    ) -> _Lead | None:
        problem = self._problem
        if (first := best_law(problem, region, _FIRST_MARGIN, *caps, start=start)) is None:
            return None
        law = first
        for _ in range(_ESTIMATES):
            needs = needs_of(law.scenario, settings)
            if not (found := best_law(problem, region, needs.margin, *caps, start=law)):
                return None
            law = found
            slope = max(0, first.score - law.score) / max(law.margin - first.margin, 1e-3)
            # Where the margin is slack now, a code for far rarer failures would use it up.
            price = max(slope, _LEAST_SLOPE * problem.scale) * needs.per_nat
            settings = self._traded(settings, price, self._stake(law))
        lost = settings.error_budget / settings.k * self._stake(law)
        if problem.causal:  # its first block gains nothing
            lost += (law.score - self._plain.score) / settings.k
        return _Lead(law, region, caps, settings, slope, law.score - lost)

    def _stake(self, law: Law) -> float:
        """Return what a failure costs, in the score of one block."""
        scenario = law.scenario
        loss = -self._problem.score(scenario.blind_change(scenario.target))
        return (_RESYNC_BLOCKS if scenario.causal else 1) * max(loss, 1e-6 * self._problem.scale)

    def _traded(self, settings: Settings, price: float, stake: float) -> Settings:
        """Return the settings with the error budget that pays best, unless more is at stake.

        Failures e times rarer cost `price`, so the mean loss is least at a chance of price/stake.
        """
        constraints = self._constraints
        if any(
            each is not None
            for each in (constraints.error_budget, constraints.beta, constraints.payload_length)
        ):
            return settings
        aversion = 1 if constraints.latency else max(1, _AVERSION / math.sqrt(settings.k))
        chance = float(np.clip(price / stake / aversion, *_CHANCES))
        budget = float(f"{1 - (1 - chance) ** settings.k:.2g}")
        return replace(settings, error_budget=min(budget, 0.99))

    def _realised(self, lead: _Lead, share: float) -> Design | None:
        """Construct a lead's code, and correct its law until the code delivers just that."""
        problem, noise = self._problem, self._noise(lead)
        law: Law | None = lead.law
        best, thrift = None, 0.0
        for step in range(_CORRECTIONS):
            progress("Constructing the code, and trying it", share + step / _CORRECTIONS / 4)
            if law is None:
                break
            if (design := self._design(problem.scenario(*law.tables), lead.settings)) is None:
                law = best_law(problem, lead.region, law.margin + _ROOM, *lead.caps, start=law)
                continue
            delivered = design.forecast.data_law
            over, leeway = self._overspend(delivered, lead.settings)
            if over <= leeway and (best is None or merit(design) > merit(best) - noise / 4):
                best = design
            short = law.score - problem.score(delivered)
            if over <= leeway / 2 and abs(short) <= noise / 2:
                break
            thrift += over if abs(over) > leeway / 2 else 0
            thrifty = problem
            if problem.max_cost is not None and thrift > 0:
                thrifty = problem.with_limit(problem.max_cost - thrift)
            change = np.clip(short / lead.slope, -0.02, 0.06) if lead.slope else 0.02 * (short > 0)
            margin = max(law.margin + float(change), _FIRST_MARGIN / 4)
            law = best_law(thrifty, lead.region, margin, *lead.caps, start=law)
        return best

    def _design(self, scenario: Scenario, settings: Settings) -> Design | None:
        try:
            return make_design(scenario, settings, remember=False)
        except InputError as error:  # such as a β or a payload that this law has no room for
            self._refusal = self._refusal or error
            return None

    def _overspend(self, law: Floats, settings: Settings) -> tuple[float, float]:
        """Return by how much the mean cost is over its limit, and what chance explains."""
        problem = self._problem
        if problem.cost is None or problem.max_cost is None:
            return 0.0, 0.0
        p_x = law.sum(axis=(0, 2, 3))
        return float(p_x @ problem.cost - problem.max_cost), _deviation(p_x, problem.cost, settings)

    def _noise(self, lead: _Lead) -> float:
        """Return the least difference in score that a run could show."""
        problem = self._problem
        spread = _deviation(lead.law.scenario.target, problem.regret, lead.settings)
        return spread + 1e-4 * problem.scale


def _deviation(law: Floats, values: Floats, settings: Settings) -> float:
    """Return the standard deviation of a mean over a run, or over the pilot that stands for it."""
    variance = np.vdot(law, (values - np.vdot(law, values)) ** 2)
    return math.sqrt(variance / np.clip(settings.n * settings.k, 2**14, 2**16)) + 1e-9
