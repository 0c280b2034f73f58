"""U as a pair (V, W): what Node 2 needs in order to act, and what Node 1 needs in order to send."""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Floats, Indices, Symbols
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import entropy


class Split(NamedTuple):
    """V is a rule of action, and W a strategy in Shannon's sense (IBM J. Res. Dev., 1958)."""

    rules: Floats  # [v, y, shat]
    strategies: Floats  # [w, s, x]
    law: Floats  # the joint law [s, v, w]
    channel: Floats  # P(y | s, w), indexed [s, w, y]
    u: Symbols  # [v, w]; a pair that the scenario lacks gets the likeliest U with that V

    @classmethod
    def of(cls, scenario: Scenario) -> "Split":
        """Split any scenario's U. Two symbols share a V, or a W, if their tables are equal."""
        us = np.flatnonzero(scenario.p_us.any(axis=1))
        us = us[np.argsort(scenario.p_us[us].sum(axis=1), kind="stable")]  # the likeliest last
        rules, v = _classes(scenario.p_shat_given_uy[us])
        strategies, w = _classes(scenario.p_x_given_us[us])
        law = np.zeros((len(rules), len(strategies), len(scenario.p_s)))
        np.add.at(law, (v, w), scenario.p_us[us])
        u = np.zeros(law.shape[:2], np.uint8)
        u[v] = us[:, None]
        u[v, w] = us
        channel = np.einsum("wsx,sxy->swy", strategies, scenario.noise)
        return cls(rules, strategies, law.transpose(2, 0, 1), channel, u)

    def heard(self, law: Floats, knows_v: bool) -> Floats:
        """Return the joint law [y, v, w] under a law [s, v, w]; with one V, if that is unknown."""
        joint = np.einsum("svw,swy->yvw", law, self.channel)
        return np.asarray(joint if knows_v else joint.sum(axis=1, keepdims=True))

    def informations(self, knows_v: bool) -> tuple[float, float]:
        """Return the bits that the layers need and those that they get, which must be more.

        That is I(S;V) + I(W;S,V) and I(W;Y). A Node 2 that knows V gets I(W;Y,V).
        """
        law, heard = self.law, self.heard(self.law, knows_v)
        h_s, h_v, h_w = (entropy(law.sum(axis=axes)) for axes in ((1, 2), (0, 2), (0, 1)))
        return h_s + h_v + h_w - entropy(law), h_w + entropy(heard.sum(axis=2)) - entropy(heard)


def _classes(tables: Floats) -> tuple[Floats, Indices]:
    """Return the distinct tables, those that begin with a one first, and which each table is."""
    distinct, which = np.unique(-tables, axis=0, return_inverse=True)
    return 0.0 - distinct, which.ravel()
