"""The role `node2`: store every block until the last has come, then decode and act backwards."""

import numpy as np

from polarcoord.common.network.messages import Opening
from polarcoord.common.network.participant import Participant


def play(network: Participant, seed: int) -> None:
    # Here, so that the heartbeats have begun while numba loads.
    from polarcoord.node2.decoder import Decoder

    plan = network.join(Opening(seed=seed))
    network.expect_blocks("y", plan, alphabet=len(plan.scenario.labels.y))
    key, y = network.receive_key(plan), np.empty(plan.total_symbols, np.uint8)
    for block in range(1, plan.settings.k + 2):
        y[plan.span(range(block, block + 1))] = network.receive("y", block)

    decoder = Decoder(plan, key, seed, y)
    distrusted: list[int] = []
    for batch in reversed(plan.batches()):
        acted = []
        for block in reversed(batch):
            acted.append(decoder.decode(range(block, block + 1)))
            distrusted += acted[-1].distrusted
            network.mark("decoded", block)
        span = plan.span(batch)
        network.report("y", span.start, y[span])
        for name in ("uhat", "shat"):
            symbols = np.concatenate([getattr(each, name) for each in reversed(acted)])
            network.report(name, span.start, symbols)

    actions, payload = decoder.delivery()
    if actions is not None:
        network.report("actions", 0, actions)
    if payload is not None:
        network.report("payload", 0, np.frombuffer(payload, np.uint8))
    network.close(distrusted)
