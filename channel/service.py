"""The role `channel`: turn each packet on `x` into one on `y`, in a batch run or a live stream.

It is nature, so it also draws what Node 2's sensor reads.
"""

import time
from collections.abc import Callable

from polarcoord.channel.models import Noise, draw_sensor, needs_source, open_channel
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
    sensor = plan.scenario.p_z_given_s
    network.expect("x", plan, with_source=needs_source(noise) or sensor is not None)
    place = following = 0  # where the next packet lies, and its number
    for number, x, s in network.arrivals("x", cutting.last):
        if delay and network.is_wanted("y", number):
            time.sleep(delay)
        if number != following:
            place = cutting.start(number, network.link.flow)
        y = channel.transmit(place, x, s if needs_source(noise) else None)
        z = None if sensor is None or s is None else draw_sensor(sensor, seed, place, s)
        network.send("y", number, y, z)
        place, following = place + len(x), number + 1
    network.close()
