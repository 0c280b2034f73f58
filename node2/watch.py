"""How Node 2 tells that a live link is not as designed, from what it alone can see."""

import math
from collections import deque
from statistics import NormalDist

import numpy as np

from polarcoord.common.arrays import Floats, Indices
from polarcoord.common.codes.plan import Plan
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import normalised

_FALSE_ALARM = 1e-6  # at each window: a link runs through very many
_FALSE_START = 1e-3  # that a link's first windows all fail by chance, which is tested only once
_SUREST = 1e-3  # a chance of failure below this is a forecast that trials hardly confirm
_LEAST_PASS = 0.2  # of the windows, on the bad channel against which a wrong key is weighed
_RECENT = 32  # windows whose failures are counted
_MEMORY = 2**17  # symbols over which old counts fade: enough to see 6 % errors become 6.5 %
_MATERIAL = 1.08  # times the designed surprise; codes hold up to about here
_Z = NormalDist().inv_cdf(1 - _FALSE_ALARM)


class Watch:
    """Show it each window that was decoded. `fault` and `warning` are as in `Decoder`."""

    def __init__(self, plan: Plan, chance: float) -> None:
        """A window fails with this chance."""
        self._chance, self._drift = max(chance, _SUREST), _Drift(plan.scenario)
        # A causal scheme names the blocks that it may need to get back in step after a failure.
        self._recovery: int = getattr(plan, "period", 1)
        self._false_pass = min(plan.longest_list / 2**plan.check_bits, _LEAST_PASS / 2)
        self._agreement = 0.0  # the log-likelihood ratio of the same key against another
        self._recent: deque[bool] = deque(maxlen=_RECENT)
        self._streak = 0
        self.fault: str | None = None
        self.warning: str | None = None

    def passed(self, counts: Indices) -> None:
        """Note a window that passed its check, with its counts of [u, y]."""
        self._streak = 0
        self._agreement += math.log(_LEAST_PASS / self._false_pass)
        self._recent.append(False)
        self._drift.add(counts)
        self._judge()

    def failed(self, sketched: bool = False) -> None:
        """Note a window that failed. If its sketch passed, the nodes hold the same key."""
        if sketched:
            self._agreement += math.log(_LEAST_PASS / self._false_pass)
        if self._streak % self._recovery == 0:
            self._recent.append(True)
            self._agreement += math.log(1 - _LEAST_PASS)
        self._streak += 1
        self._judge()

    def _judge(self) -> None:
        failures, tries = sum(self._recent), len(self._recent)
        by_chance = math.comb(tries, failures) * self._chance**failures  # a union bound
        self.fault, self.warning = "channel", None
        if self._agreement < 0 and failures > 1 and by_chance <= _FALSE_START:
            self.fault = "key"
            self.warning = (
                "The windows fail their check. Most likely the nodes do not hold the same key and "
                "the same design, or did not begin at the same window. Only a channel far worse "
                "than designed would look the same."
            )
        elif drift := self._drift.sentence(_Z / 2 if self._drift.found else _Z):
            self.warning = drift
        elif failures > 1 and by_chance <= _FALSE_ALARM:
            self.warning = (
                f"{failures} of the last {tries} windows failed their check, far more than "
                "designed. Other checks passed, so the nodes agree: the channel has "
                "drifted from the one designed for, or has lost or added an output."
            )
        else:
            self.fault = None


class _Drift:
    """Compares the surprise −log₂ P(y|u) of the trusted windows with what the design expects.

    Node 2 does not see S. So where S has a say in Y, it expects what the worst S would give.
    """

    def __init__(self, scenario: Scenario) -> None:
        table = normalised(scenario.p_uy)
        self._surprise = -np.log2(np.maximum(table, 1e-3 / table.shape[1]))
        self._wrong = table < 0.999 * table.max(axis=0)  # y speaks more for another u
        laws = scenario.p_y_given_us
        means = np.einsum("usy,uy->us", laws, self._surprise)
        self._worst: Floats = laws[np.arange(len(laws)), means.argmax(axis=1)]
        bursts = scenario.channel_model.bursts
        self._clumping = 1 + 2 * bursts.reach if bursts else 1  # the most that bursts add
        self._counts = np.zeros(table.shape)
        self.found = False

    def add(self, counts: Indices) -> None:
        self._counts = self._counts * math.exp(-counts.sum() / _MEMORY) + counts

    def sentence(self, deviations: float) -> str | None:
        """Say how the channel is worse, if it is by so many standard deviations and it matters."""
        counts, surprise, total = self._counts, self._surprise, self._counts.sum()
        expected = counts.sum(axis=1, keepdims=True) * self._worst
        met, designed = np.vdot(counts, surprise), np.vdot(expected, surprise)
        centred = surprise - (self._worst * surprise).sum(axis=1, keepdims=True)
        spread = math.sqrt(self._clumping * np.vdot(counts, centred**2))
        self.found = bool(met > max(_MATERIAL * designed, designed + deviations * spread) + 1e-9)
        if not self.found:
            return None
        wrong, allowed = (100 * each[self._wrong].sum() / total for each in (counts, expected))
        figures = (
            f"{wrong:.3g} % of its outputs mislead, and the design is for {allowed:.3g} %"
            if wrong > _MATERIAL * allowed
            else f"its noise is {met / total:.3f} bits a symbol, and the design is for "
            f"{designed / total:.3f}"
        )
        return f"The channel has drifted: {figures}. Measure it, and design for it."
