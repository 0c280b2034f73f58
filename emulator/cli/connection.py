"""The options of the commands that talk to a broker."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from polarcoord.cli.option_groups import option
from polarcoord.common.errors import InputError
from polarcoord.common.network import topics
from polarcoord.common.network.address import (
    BROKER_VARIABLE,
    CA_FILE_VARIABLE,
    CERT_FILE_VARIABLE,
    DEFAULT_BROKER,
    KEY_FILE_VARIABLE,
    Address,
    parse_address,
)

DEFAULT_TIMEOUT = 60.0
MAX_DELAY = 86_400


def _option(name: str, metavar: str, text: str, **more: Any) -> Any:
    return option(name, metavar, "The network", text, **more)


_BROKER_HELP = (
    "mqtt://user:password@host:port, or mqtts:// for TLS; the login may be left out. "
    f"Without it, run starts a broker of its own, and a role tries {DEFAULT_BROKER}."
)
BrokerOption = Annotated[
    str | None, _option("--broker", "URL", _BROKER_HELP, envvar=BROKER_VARIABLE)
]
CaFileOption = Annotated[
    Path | None,
    _option("--ca-file", "FILE", "Certificates to trust for mqtts://.", envvar=CA_FILE_VARIABLE),
]
CertFileOption = Annotated[
    Path | None,
    _option("--cert-file", "FILE", "A client certificate for mqtts://.", envvar=CERT_FILE_VARIABLE),
]
KeyFileOption = Annotated[
    Path | None,
    _option("--key-file", "FILE", "That certificate's private key.", envvar=KEY_FILE_VARIABLE),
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


@dataclass
class Connection:
    """The options that every role has, checked."""

    broker: BrokerOption = field(default=None, repr=False)
    ca_file: CaFileOption = None
    cert_file: CertFileOption = None
    key_file: KeyFileOption = None
    experiment: NameOption = "default"
    timeout: TimeoutOption = DEFAULT_TIMEOUT
    address: Address = field(init=False)

    def __post_init__(self) -> None:
        topics.prefix(self.experiment)
        if not 0 < self.timeout < math.inf:
            raise InputError(
                f"--timeout must be a positive number of seconds, not {self.timeout:g}"
            )
        files = self.ca_file, self.cert_file, self.key_file
        self.address = parse_address(self.broker or DEFAULT_BROKER, *files)

    def environment(self, broker: str) -> dict[str, str]:
        """Return the variables that lead a child to a broker. Anyone can read a command line."""
        return {
            BROKER_VARIABLE: broker,
            CA_FILE_VARIABLE: str(self.ca_file or ""),
            CERT_FILE_VARIABLE: str(self.cert_file or ""),
            KEY_FILE_VARIABLE: str(self.key_file or ""),
        }


def check_delay(delay: float) -> None:
    if not 0 <= delay <= MAX_DELAY:
        raise InputError(f"--delay must be from 0 to {MAX_DELAY:,} seconds, not {delay:g}")
