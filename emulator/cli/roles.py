"""The commands `keys`, `node1`, `channel`, `node2` and `collector`."""

from functools import partial

from polarcoord import handover
from polarcoord.cli import connection as net
from polarcoord.cli.options import (
    ColumnOption,
    ExperimentOptions,
    PayloadOption,
    SeedOption,
    SourceOption,
    experiment_options,
)
from polarcoord.common.network.address import DEFAULT_BROKER


def keys(
    seed: SeedOption = None,
    broker: net.BrokerOption = DEFAULT_BROKER,
    ca_file: net.CaFileOption = None,
    experiment: net.NameOption = net.DEFAULT_EXPERIMENT,
    timeout: net.TimeoutOption = net.DEFAULT_TIMEOUT,
) -> None:
    """Deal the common randomness to both nodes."""
    connection = net.connection(broker, ca_file, experiment, timeout)
    launched = handover.accept() is not None
    from polarcoord.cli.serving import serve_member
    from polarcoord.keys.service import play

    serve_member("keys", play, connection, seed, launched)


def node1(
    source: SourceOption = None,
    column: ColumnOption = None,
    payload: PayloadOption = None,
    seed: SeedOption = None,
    broker: net.BrokerOption = DEFAULT_BROKER,
    ca_file: net.CaFileOption = None,
    experiment: net.NameOption = net.DEFAULT_EXPERIMENT,
    timeout: net.TimeoutOption = net.DEFAULT_TIMEOUT,
) -> None:
    """Watch the source, encode it, and send each block on the topic x."""
    connection = net.connection(broker, ca_file, experiment, timeout)
    handed = handover.accept()
    from polarcoord.cli.node1_inputs import handed_inputs, own_inputs
    from polarcoord.cli.serving import serve_member
    from polarcoord.node1.service import play

    inputs = own_inputs(source, column, payload) if handed is None else handed_inputs(handed)
    serve_member("node1", partial(play, inputs=inputs), connection, seed, handed is not None)


def channel(
    seed: SeedOption = None,
    broker: net.BrokerOption = DEFAULT_BROKER,
    ca_file: net.CaFileOption = None,
    experiment: net.NameOption = net.DEFAULT_EXPERIMENT,
    timeout: net.TimeoutOption = net.DEFAULT_TIMEOUT,
    delay: net.DelayOption = 0.0,
) -> None:
    """Add the noise: turn each block on the topic x into one on y."""
    connection = net.connection(broker, ca_file, experiment, timeout)
    net.check_delay(delay)
    launched = handover.accept() is not None
    from polarcoord.channel.service import play
    from polarcoord.cli.serving import serve_member

    serve_member("channel", partial(play, delay=delay), connection, seed, launched)


def node2(
    seed: SeedOption = None,
    broker: net.BrokerOption = DEFAULT_BROKER,
    ca_file: net.CaFileOption = None,
    experiment: net.NameOption = net.DEFAULT_EXPERIMENT,
    timeout: net.TimeoutOption = net.DEFAULT_TIMEOUT,
) -> None:
    """Receive the blocks on the topic y, decode them from the last to the first, and act."""
    connection = net.connection(broker, ca_file, experiment, timeout)
    launched = handover.accept() is not None
    from polarcoord.cli.serving import serve_member
    from polarcoord.node2.service import play

    serve_member("node2", play, connection, seed, launched)


@experiment_options()
def collector(
    options: ExperimentOptions,
    broker: net.BrokerOption = DEFAULT_BROKER,
    ca_file: net.CaFileOption = None,
    experiment: net.NameOption = net.DEFAULT_EXPERIMENT,
    timeout: net.TimeoutOption = net.DEFAULT_TIMEOUT,
) -> None:
    """Announce the experiment and its design, gather the traces, and write the results."""
    connection = net.connection(broker, ca_file, experiment, timeout)
    handed = handover.accept()
    from polarcoord.cli.collecting import serve_collector

    serve_collector(options, connection, handed)
