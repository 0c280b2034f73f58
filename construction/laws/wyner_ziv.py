"""Laws in which W is free of the source, and V describes only a share of the places.

With W fixed, V is the test channel of Wyner and Ziv (IEEE Trans. Inf. Theory, 1976), and at low
rates their optimum leaves some places to Node 2 alone. A code gains twice by that: its gap to the
limit is paid only where it describes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import mutual_information, normalised
from polarcoord.construction.laws.best_law import Law, best_law


@dataclass(frozen=True, eq=False)
class SharedLaw:
    """It answers as a `Law` does."""

    scenario: Scenario
    tables: tuple[Floats, Floats, Floats]
    margin: float
    w_size: int
    described: Law  # of the problem that is left for V

    @property
    def v_size(self) -> int:
        return self.described.v_size

    @property
    def score(self) -> float:
        return self.scenario.score(self.scenario.target)


class Sharing:
    """The problem that is left for V, once the signals are those of a given law.

    In real time both nodes know W before V is chosen, so it joins both S and Y.
    """

    def __init__(self, law: Law) -> None:
        self._problem, self._real_time = law.problem, law.problem.node1_sees != "all"
        self._p_w, self._x = law.problem.p_s @ law.p.sum(axis=2), law.state.strategies[0]
        self._is_free = np.ptp(law.p.sum(axis=2), axis=0).max() < 0.02
        sources = np.arange(len(self._x))[:, None]
        self._joint = law.problem.noise[sources, self._x] * self._p_w[:, None]  # [s, w, y] given s
        self._reward = -law.problem.loss[sources, self._x].clip(max=1e9)  # [s, w, y, shat]
        self._carried = mutual_information(np.tensordot(law.problem.p_s, self._joint, axes=1))

    @property
    def is_possible(self) -> bool:
        s, w, y = self._joint.shape
        most = limits.MAX_ALPHABET // (w if self._real_time else 1)
        return bool(self._is_free and max(s, y) <= most)

    def law(
        self, share: float, margin: float, most_v: int, start: Law | None = None
    ) -> SharedLaw | None:
        """Return the best law found that describes this share, and has this margin."""
        rate = (self._carried - margin) / share
        if rate <= 0 or not (found := best_law(self._rest, "joint", -rate, most_v, 1, start)):
            return None
        (s, w, y), (_, x, _, shat), rest = self._joint.shape, self._problem.shape, self._rest
        worth = np.einsum("s,sy,syt->yt", rest.p_s, rest.noise[:, 0], rest.reward[:, 0])
        rules = np.vstack([found.state.rules[0], worth.argmax(axis=1)])  # the last is for the idle
        rules = np.broadcast_to(rules.reshape(len(rules), -1, y), (len(rules), w, y))
        p = np.pad(share * found.p[:, 0], [(0, 0), (0, 1)], constant_values=1 - share)
        p = p.reshape(s, -1, len(rules)) * self._p_w[:, None]
        ws, vs = np.nonzero(p.any(axis=0))
        tables = p[:, ws, vs], np.eye(x)[self._x.T[ws]], np.eye(shat)[rules[vs, ws]]
        margin = self._carried + share * found.margin
        return SharedLaw(self._problem.scenario(*tables), tables, margin, w, found)

    @cached_property
    def _rest(self) -> Problem:
        p_s, joint, (s, w, y, shat) = self._problem.p_s, self._joint, self._reward.shape
        if self._real_time:
            p_s = np.outer(p_s, self._p_w).ravel()
            noise = np.einsum("swy,wv->swvy", normalised(joint), np.eye(w)).reshape(s * w, w * y)
            payoff = np.tile(self._reward.reshape(s * w, y, shat), (1, w, 1))
        else:
            noise = joint.sum(axis=1)
            payoff = np.einsum("swy,swyt->syt", normalised(joint, axis=1), self._reward)
        return Problem(p_s=p_s, p_y_given_xs=noise[None], payoff=payoff[:, None])
