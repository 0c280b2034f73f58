"""The commands `keys`, `node1`, `channel`, `node2` and `collector`."""

from functools import partial
from typing import Annotated

from polarcoord import handover
from polarcoord.cli.connection import Connection, DelayOption, check_delay
from polarcoord.cli.noise import ChannelOption, noise_source
from polarcoord.cli.option_groups import grouped, option
from polarcoord.cli.options import (
    ColumnOption,
    ExperimentOptions,
    HeaderOption,
    KeepMissingOption,
    LatencyOption,
    PayloadOption,
    SeedOption,
    SourceOption,
)
from polarcoord.cli.stream import refuse_batch_options


@grouped(Connection)
def keys(seed: SeedOption = None, *, connection: Connection) -> None:
    """Deal the common randomness to both nodes."""
    launched = handover.accept() is not None
    from polarcoord.cli.role_process import serve_member
    from polarcoord.keys.service import play

    serve_member("keys", play, connection, seed, launched)


@grouped(Connection)
def node1(
    source: SourceOption = None,
    column: ColumnOption = None,
    header: HeaderOption = None,
    keep_missing: KeepMissingOption = False,
    payload: PayloadOption = None,
    seed: SeedOption = None,
    *,
    connection: Connection,
) -> None:
    """Watch the source, encode it, and send each block on the topic x."""
    handed = handover.accept()
    from polarcoord.cli.node1_inputs import handed_inputs, own_inputs
    from polarcoord.cli.role_process import serve_member
    from polarcoord.node1.service import play

    if handed is None:
        inputs = own_inputs(source, column, header, keep_missing, payload)
    else:
        inputs = handed_inputs(handed)
    serve_member("node1", partial(play, inputs=inputs), connection, seed, handed is not None)


@grouped(Connection)
def channel(
    channel: ChannelOption = None,
    seed: SeedOption = None,
    delay: DelayOption = 0.0,
    *,
    connection: Connection,
) -> None:
    """Add the noise: turn each block on the topic x into one on y."""
    check_delay(delay)
    handed = handover.accept()
    from polarcoord.channel.service import play
    from polarcoord.cli.role_process import serve_member

    noisy = partial(play, delay=delay, noise_for=noise_source(channel, handed))
    serve_member("channel", noisy, connection, seed, handed is not None)


@grouped(Connection)
def node2(seed: SeedOption = None, *, connection: Connection) -> None:
    """Receive the blocks on the topic y, decode them, and act."""
    handed = handover.accept()
    from polarcoord.cli.role_process import serve_member
    from polarcoord.files.lines import LineWriter
    from polarcoord.node2.service import play

    writer = None if handed and "private" in handed else LineWriter
    serve_member("node2", partial(play, writer=writer), connection, seed, handed is not None)


StreamOption = Annotated[
    bool, option("--stream", None, "A live stream", "Lead a stream from the topic source.")
]


@grouped(ExperimentOptions)
@grouped(Connection)
def collector(
    options: ExperimentOptions,
    connection: Connection,
    stream: StreamOption = False,
    latency: LatencyOption = None,
) -> None:
    """Announce the experiment and its design, gather the traces, and write the results."""
    handed = handover.accept()
    if stream or latency is not None:
        from polarcoord.cli.stream_collector import serve_stream

        refuse_batch_options(options)
        serve_stream(options, latency, connection, handed)
    else:
        from polarcoord.cli.collector import serve_collector

        serve_collector(options, connection, handed)
