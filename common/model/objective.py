"""What Node 2 does when it knows that it has lost the code."""

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import normalised


def blind_actions(scenario: Scenario) -> Floats:
    """Return the best P(Ŝ|Y) while Node 1 goes on coding. A causal Node 2 has no Y to go by.

    For a target that is the target's own. For a payoff or a distortion it is the best reply.
    """
    law, reward = scenario.target, reward_of(scenario)
    worth = law if reward is None else law.sum(axis=3, keepdims=True) * reward
    worth = worth.sum(axis=(0, 1))
    unseen = scenario.causal | (law.sum(axis=(0, 1, 3)) == 0)
    worth = np.where(unseen[:, None], worth.sum(axis=0), worth)
    return normalised(worth) if reward is None else np.eye(law.shape[3])[worth.argmax(axis=1)]


def blind_change(scenario: Scenario, law: Floats) -> Floats:
    """Return what acting without the code adds to each cell of this law [s, x, y, shat]."""
    return np.asarray(law.sum(axis=3, keepdims=True) * blind_actions(scenario) - law)


def reward_of(scenario: Scenario) -> Floats | None:
    """Return the payoff, or minus the distortion, by [s, x, y, shat]. A plain target has none."""
    if scenario.payoff is not None:
        return scenario.payoff
    if scenario.distortion is not None:
        return np.broadcast_to(-scenario.distortion[:, None, None], scenario.target.shape)
    return None
