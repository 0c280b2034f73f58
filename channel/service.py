"""The role `channel`: turn each packet on `x` into one on `y`, in a batch run or a live stream."""

import time
from collections.abc import Callable

from polarcoord.channel.models import Noise, needs_source, open_channel
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.network.messages import Opening
from polarcoord.common.network.participant import Participant


def play(
    network: Participant,
    seed: int,
    delay: float,
    noise_for: Callable[[Scenario], Noise] | None = None,
) -> None:
    """`noise_for` gives the channel that is really there, if it is not the scenario's."""
    scenario = network.draft_plan().scenario
    noise = noise_for(scenario) if noise_for else scenario.channel_model
    plan = network.join(Opening(seed=seed))
    channel, cutting = open_channel(noise, seed), network.cutting(plan)
    network.expect("x", plan, with_source=needs_source(noise))
    place = following = 0  # where the next packet lies, and its number
    for number, x, s in network.arrivals("x", cutting.last):
        if delay and network.is_wanted("y", number):
            time.sleep(delay)
        if number != following:
            place = cutting.signals(number).start
        network.send("y", number, channel.transmit(place, x, s))
        place, following = place + len(x), number + 1
    network.close()
