"""The role `node1`: wait for the key, then encode and send one block after another."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.network.messages import FileNames, Opening
from polarcoord.common.network.participant import Participant
from polarcoord.common.scenario.model import Scenario


@dataclass(frozen=True)
class Inputs:
    """The user's own data. A source file can be read only once the scenario's labels are known."""

    read_source: Callable[[Scenario], Symbols] | None = None
    payload: bytes | None = None
    names: FileNames = field(default_factory=dict)


def play(network: Participant, seed: int, inputs: Inputs) -> None:
    # Here, so that the heartbeats have begun while numba loads.
    from polarcoord.node1.encoder import Encoder

    source = inputs.read_source(network.draft_plan().scenario) if inputs.read_source else None
    plan = network.join(_opening(seed, source, inputs))
    encoder = Encoder(plan, network.receive_key(plan), seed, source, inputs.payload)
    for batch in plan.batches():
        sent = []
        for block in batch:
            sent.append(encoder.encode(range(block, block + 1)))
            network.send("x", block, sent[-1].x)
        for name in ("s", "u", "x"):
            symbols = np.concatenate([getattr(each, name) for each in sent])
            network.report(name, plan.span(batch).start, symbols)
    network.close()


def _opening(seed: int, source: Symbols | None, inputs: Inputs) -> Opening:
    data = (None if source is None else source.tobytes(), inputs.payload)
    return Opening(
        seed=seed,
        source_length=None if source is None else len(source),
        payload_length=None if inputs.payload is None else len(inputs.payload),
        inputs=",".join("" if part is None else hashlib.sha256(part).hexdigest() for part in data),
        files=inputs.names,
    )
