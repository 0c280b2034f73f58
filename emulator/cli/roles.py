"""The commands that are one process each: `broker`, and the five roles."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from polarcoord import handover
from polarcoord.cli.options import (
    ChannelOption,
    Connection,
    DelayOption,
    ExperimentOptions,
    LatencyOption,
    SeedOption,
    all_but,
    check_delay,
    grouped,
    option,
    refuse_batch_options,
)
from polarcoord.cli.output import notice
from polarcoord.common.network.address import PORTS, Address

StreamOption = Annotated[
    bool, option("--stream", None, "A live stream", "Lead a stream from the topic source.")
]


def broker(
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="The port; 0 takes a free one.")
    ] = PORTS["mqtt"],
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen. Beyond loopback needs --passwords.")
    ] = "127.0.0.1",
    passwords: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="One user:password a line. A user named after a role gets only its topics.",
        ),
    ] = None,
) -> None:
    """Run the embedded MQTT broker alone, until Ctrl-C."""
    by_hand = handover.accept() is None
    import asyncio

    from polarcoord.broker import read_passwords, serve_broker

    def on_listening(actual_port: int) -> None:
        if by_hand:
            notice(f"The broker is listening on mqtt://{Address(host, actual_port)}")

    logins = read_passwords(passwords) if passwords else {}
    asyncio.run(serve_broker(host, port, logins, on_listening))


@grouped(Connection)
def keys(seed: SeedOption = None, *, connection: Connection) -> None:
    """Deal the common randomness to both nodes."""
    launched = handover.accept() is not None
    from polarcoord.cli.role_process import serve_member
    from polarcoord.keys.service import play

    serve_member("keys", play, connection, seed, launched)


@grouped(
    ExperimentOptions, without=all_but("source", "column", "header", "keep_missing", "payload")
)
@grouped(Connection)
def node1(options: ExperimentOptions, seed: SeedOption = None, *, connection: Connection) -> None:
    """Watch the source, encode it, and send each block on the topic x."""
    handed = handover.accept()
    from polarcoord.cli.inputs import node1_inputs
    from polarcoord.cli.role_process import serve_member
    from polarcoord.node1.service import play

    inputs = node1_inputs(options, handed)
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
    from polarcoord.cli.inputs import noise_source
    from polarcoord.cli.role_process import serve_member

    noisy = partial(play, delay=delay, noise_for=noise_source(channel, handed))
    serve_member("channel", noisy, connection, seed, handed is not None)


@grouped(ExperimentOptions, without=all_but("side", "side_column"))
@grouped(Connection)
def node2(options: ExperimentOptions, seed: SeedOption = None, *, connection: Connection) -> None:
    """Receive the blocks on the topic y, decode them, and act."""
    handed = handover.accept()
    from polarcoord.cli.inputs import node2_inputs
    from polarcoord.cli.role_process import serve_member
    from polarcoord.files.lines import action_writer
    from polarcoord.node2.service import play

    writer = None if handed and "private" in handed else action_writer
    acting = partial(play, inputs=node2_inputs(options, handed), writer=writer)
    serve_member("node2", acting, connection, seed, handed is not None)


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
    from polarcoord.cli.collector import serve_batch, serve_stream

    if stream or latency is not None:
        refuse_batch_options(options)
        serve_stream(options, latency, connection, handed)
    else:
        serve_batch(options, connection, handed)
