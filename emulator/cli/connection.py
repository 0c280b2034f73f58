"""The options of the commands that talk to a broker."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from polarcoord.common.errors import InputError
from polarcoord.common.network import topics
from polarcoord.common.network.address import (
    BROKER_VARIABLE,
    CA_FILE_VARIABLE,
    Address,
    parse_address,
)

DEFAULT_EXPERIMENT = "default"
DEFAULT_TIMEOUT = 60.0
MAX_DELAY = 86_400


def _option(name: str, metavar: str, text: str, **more: Any) -> Any:
    return Option(name, metavar=metavar, help=text, rich_help_panel="The network", **more)


_URL = "mqtt://user:password@host:port, or mqtts:// for TLS; the login may be left out."
BrokerOption = Annotated[str, _option("--broker", "URL", _URL, envvar=BROKER_VARIABLE)]
OwnBrokerOption = Annotated[
    str | None,
    _option("--broker", "URL", f"In place of the embedded broker: {_URL}", envvar=BROKER_VARIABLE),
]
CaFileOption = Annotated[
    Path | None,
    _option("--ca-file", "FILE", "Certificates to trust for mqtts://.", envvar=CA_FILE_VARIABLE),
]
NameOption = Annotated[
    str, _option("--experiment", "NAME", "Keeps experiments on one broker apart.")
]
TimeoutOption = Annotated[
    float, _option("--timeout", "SECONDS", "How long to wait without progress before giving up.")
]
DelayOption = Annotated[
    float, _option("--delay", "SECONDS", "How long the channel holds each block.")
]


@dataclass(frozen=True)
class Connection:
    """The checked options that every role has."""

    address: Address
    experiment: str
    timeout: float


def connection(broker: str, ca_file: Path | None, experiment: str, timeout: float) -> Connection:
    topics.prefix(experiment)
    if not 0 < timeout < math.inf:
        raise InputError(f"--timeout must be a positive number of seconds, not {timeout:g}")
    return Connection(parse_address(broker, ca_file), experiment, timeout)


def check_delay(delay: float) -> None:
    if not 0 <= delay <= MAX_DELAY:
        raise InputError(f"--delay must be from 0 to {MAX_DELAY:,} seconds, not {delay:g}")
