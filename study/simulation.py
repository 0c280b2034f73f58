"""The whole experiment in one process, on the same cores as the five roles."""

from polarcoord.channel.noise import Channel
from polarcoord.common.arrays import Symbols
from polarcoord.construction.model import Design
from polarcoord.keys.dealer import deal_key
from polarcoord.node1.encoder import Encoder
from polarcoord.node2.decoder import Decoder
from polarcoord.report.result import Result
from polarcoord.report.trace import Trace


def run_design(
    design: Design, seed: int, source: Symbols | None = None, payload: bytes | None = None
) -> Result:
    """Send blocks 1 to k+1, and decode them from k+1 to 1."""
    plan = design.plan
    key, trace = deal_key(plan, seed), Trace.empty(plan)

    encoder, channel = Encoder(plan, key, seed, source, payload), Channel(plan, seed)
    for blocks in plan.batches():
        s, u, x = encoder.encode(blocks)
        trace.record(plan, blocks, s=s, u=u, x=x, y=channel.transmit(blocks, x))

    decoder = Decoder(plan, key, seed, trace.y)
    for blocks in reversed(plan.batches()):
        uhat, shat, distrusted = decoder.decode(blocks)
        trace.record(plan, blocks, uhat=uhat, shat=shat)
        trace.distrusted += distrusted
    trace.actions, trace.payload = decoder.delivery()
    return Result(design, seed, trace)
