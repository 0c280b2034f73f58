"""The command `broker`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from polarcoord import handover
from polarcoord.cli.output import notice
from polarcoord.common.network.address import PORTS, Address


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
