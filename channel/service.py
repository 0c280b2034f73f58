"""The role `channel`: turn each block on `x` into one on `y`."""

import time

from polarcoord.channel.noise import Channel
from polarcoord.common.network.messages import Opening
from polarcoord.common.network.participant import Participant


def play(network: Participant, seed: int, delay: float) -> None:
    plan = network.join(Opening(seed=seed))
    channel = Channel(plan, seed)
    network.expect_blocks("x", plan, alphabet=len(plan.scenario.labels.x))
    for block in range(1, plan.settings.k + 2):
        x = network.receive("x", block)
        if delay and network.is_wanted("y", block):
            time.sleep(delay)
        network.send("y", block, channel.transmit(range(block, block + 1), x))
    network.close()
