"""The role `node2`: hear one block after another, and act whenever the scheme can."""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.codes.coders import Acted, Decoded
from polarcoord.common.codes.shuffle import source_positions
from polarcoord.common.network.messages import Opening
from polarcoord.common.network.participant import Participant
from polarcoord.node2 import streaming
from polarcoord.node2.decoder import decoder_for
from polarcoord.node2.streaming import Writer


def play(network: Participant, seed: int, writer: Writer | None = None) -> None:
    """In a live stream, `writer` spells the actions for the topic `actions`."""
    if network.is_live():
        streaming.play(network, seed, writer)
    else:
        _play_batch(network, seed)


def _play_batch(network: Participant, seed: int) -> None:
    plan = network.join(Opening(seed=seed))
    network.expect("y", plan)
    key = plan.split_key(network.receive_key(plan.key_bits))
    decoder, distrusted = decoder_for(plan, key, seed), list[int]()
    y, uhat, shat = np.empty((3, plan.total_symbols), np.uint8)

    def steps() -> Iterator[Decoded | Acted]:
        yield from decoder.begin(1)
        for block in range(1, plan.settings.k + 2):
            span = plan.span(one := range(block, block + 1))
            if plan.lead:  # this block's actions have been reported by now
                network.allow("y", block)
            y[span] = network.receive("y").symbols
            yield from decoder.decode(one, y[span])

    for step in steps():
        if isinstance(step, Decoded):
            uhat[(step.block - 1) * plan.settings.n :][: len(step.uhat)] = step.uhat
            network.mark("decoded", step.block)
        else:
            shat[plan.span(step.blocks)] = step.shat
            distrusted += step.distrusted
            network.report("shat", plan.span(step.blocks).start, step.shat)
            for block in step.blocks if plan.lead else ():
                network.mark("acted", block)
    network.report("y", 0, y)
    network.report("uhat", 0, uhat[: plan.data_symbols])
    if plan.settings.source_length is not None:
        places = source_positions(plan, key)
        network.report("outputs", 0, y[places])
        network.report("actions", 0, shat[places])
    if (payload := decoder.payload()) is not None:
        network.report("payload", 0, np.frombuffer(payload, np.uint8))
    network.close(distrusted)
