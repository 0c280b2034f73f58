"""The whole experiment in one process, on the same cores as the five roles."""

from collections.abc import Iterable

from polarcoord.channel.models import Noise, draw_sensor, needs_source, open_channel
from polarcoord.common.arrays import Symbols, Values
from polarcoord.common.codes.coders import Acted, Decoded
from polarcoord.common.codes.plan import Plan
from polarcoord.common.codes.shuffle import source_positions
from polarcoord.construction.design import Design
from polarcoord.keys.dealer import deal_key
from polarcoord.node1.encoder import encoder_for
from polarcoord.node1.source import Source
from polarcoord.node2.decoder import decoder_for
from polarcoord.node2.sensor import Sensor
from polarcoord.report.result import Result
from polarcoord.report.trace import Trace


def run_design(
    design: Design,
    seed: int,
    source: Values | None = None,
    payload: bytes | None = None,
    noise: Noise | None = None,
    side: Symbols | None = None,
) -> Result:
    """Pass blocks 1 to k+1 from the source through Node 1 and the channel to Node 2.

    `noise` is the channel that is really there, if not the one that was designed for. `side` is
    what Node 2's sensor read of `source`.
    """
    plan = design.plan
    key, trace = plan.split_key(deal_key(plan, seed)), Trace.empty(plan)
    nature, sensor, z = Source(plan, key, seed, source), Sensor(plan, key, side), None
    channel = open_channel(noise := noise or plan.scenario.channel_model, seed)
    encoder, decoder = encoder_for(plan, key, seed, payload), decoder_for(plan, key, seed)

    _record(plan, trace, decoder.begin(1))
    for blocks in plan.batches():
        trace.record(plan.source_span(blocks), s=(s := nature.read(blocks)))
        for sent, u, x in encoder.encode(blocks, s):
            span = plan.span(sent)
            y = channel.transmit(span.start, x, trace.s[span] if needs_source(noise) else None)
            trace.record(span, u=u, x=x, y=y)
            if (table := plan.scenario.p_z_given_s) is not None:
                z = sensor.read(span, draw_sensor(table, seed, span.start, trace.s[span]))
                trace.record(span, z=z)
            _record(plan, trace, decoder.decode(sent, plan.heard(y, z)))

    trace.payload = decoder.payload()
    if source is not None:
        places = source_positions(plan, key)
        trace.source, trace.actions = source, trace.shat[places]
        trace.signals, trace.outputs = (a[plan.signals_at(places)] for a in (trace.x, trace.y))
    return Result(design, seed, trace)


def _record(plan: Plan, trace: Trace, steps: Iterable[Decoded | Acted]) -> None:
    for step in steps:
        if isinstance(step, Acted):
            trace.record(plan.source_span(step.blocks), shat=step.shat)
            trace.distrusted += step.distrusted
        elif len(step.uhat):
            trace.uhat[step.block - 1, : len(step.uhat)] = step.uhat
