"""Why a broker did not let a role in, in the user's words, and whether to try again."""

import socket
import ssl
from typing import NamedTuple

from aiomqtt.exceptions import MqttConnectError

from polarcoord.common.network.address import Address

PROBE_SECONDS = 2
_UNAVAILABLE, _BAD_LOGIN, _NOT_AUTHORISED = 136, 134, 135  # paho's numbers, which are MQTT 5's
_CONNECT = b"\x10\x11\x00\x04MQTT\x04\x02\x00\x0a\x00\x05probe"  # MQTT 3.1.1, with no login
_CONNACK = b"\x20"
_WRONG_VERSION = b"\x01", b"\x84"  # the last byte of a CONNACK, in MQTT 3.1.1 and in 5


class Trouble(NamedTuple):
    reason: str
    final: bool = False  # trying again cannot help


def stated(error: BaseException, address: Address) -> Trouble | None:
    """Return what the broker or the system said, or None if the line just closed or fell silent."""
    if isinstance(error, MqttConnectError):
        reason = f"the broker at {address} refused {address.who}: {_login_fault(error, address)}"
        return Trouble(reason, final=error.rc != _UNAVAILABLE)
    cause = error.__context__ or error
    if isinstance(cause, ssl.SSLError):
        return _tls_refusal(cause, address)
    if isinstance(cause, OSError) and cause.strerror and not isinstance(cause, _CUT):
        return Trouble(f"the broker at {address} cannot be reached ({cause.strerror})")
    return None


def silence(address: Address) -> Trouble:
    stage = ", perhaps in the TLS handshake" if address.tls else ""
    return Trouble(f"the broker at {address} does not answer, or closes the connection{stage}")


def probe(address: Address) -> Trouble:
    """Find out why a broker closes the line: greet it with TLS and without, and with no login.

    A broker that is spoken to in the wrong way says nothing, and paho keeps a TLS alert to itself.
    """
    broker = f"the broker at {address}"
    answer = _greet(address, address.tls)
    if isinstance(answer, ssl.SSLError) and (refusal := _tls_refusal(answer, address)):
        return refusal
    if isinstance(answer, bytes) and answer.startswith(_CONNACK):
        if answer[3:4] in _WRONG_VERSION:
            return Trouble(f"{broker} refused the protocol version, MQTT 3.1.1", final=True)
    elif address.tls and _is_connack(_greet(address, None)):
        return Trouble(f"{broker} does not use TLS on that port; write mqtt://", final=True)
    elif not address.tls and _speaks_tls(address):
        return Trouble(f"{broker} expects TLS on that port; write mqtts://", final=True)
    elif isinstance(answer, bytes) and answer:
        return Trouble(f"what answers at {address} does not speak MQTT; check the port", final=True)
    return silence(address)


_CUT = ConnectionResetError, ConnectionAbortedError, BrokenPipeError


def _login_fault(error: MqttConnectError, address: Address) -> str:
    said = f'it says "{error.rc}"'
    if error.rc not in (_BAD_LOGIN, _NOT_AUTHORISED):
        return said
    if address.username is None:
        return f"{said}; write the address with user:password@ before the host"
    return f"wrong user name or password ({said})"


def _tls_refusal(error: ssl.SSLError, address: Address) -> Trouble | None:
    if isinstance(error, ssl.SSLCertVerificationError):
        return Trouble(
            f"the TLS certificate of the broker at {address} is not trusted: "
            f"{error.verify_message}. "
            "Check the host name, or give its authority's certificate with --ca-file",
            final=True,
        )
    alert = (error.reason or "").partition("_ALERT_")[2].replace("_", " ").lower()
    if not alert:
        return None
    reason = f'the broker at {address} refused the TLS connection: it says "{alert}"'
    # Before TLS 1.3, a missing client certificate is a mere "handshake failure".
    if "certificate" in alert or alert in ("unknown ca", "handshake failure"):
        reason += ". Give a client certificate that it trusts, with --cert-file and --key-file"
    return Trouble(reason, final=alert != "internal error")


def _greet(address: Address, tls: ssl.SSLContext | None) -> bytes | OSError:
    """Return the first bytes of the answer to a CONNECT, or what went wrong."""
    try:
        line = socket.create_connection((address.host, address.port), PROBE_SECONDS)
        with tls.wrap_socket(line, server_hostname=address.host) if tls else line as line:
            if tls:
                _await_alert(line)
            line.sendall(_CONNECT)
            return line.recv(4)
    except OSError as error:
        return error


def _await_alert(line: socket.socket) -> None:
    """In TLS 1.3 a refusal follows the handshake, and writing first could reset it away."""
    line.settimeout(PROBE_SECONDS / 4)
    try:
        line.recv(1)
    except TimeoutError:
        line.settimeout(PROBE_SECONDS)


def _is_connack(answer: bytes | OSError) -> bool:
    return isinstance(answer, bytes) and answer.startswith(_CONNACK)


def _speaks_tls(address: Address) -> bool:
    """Tell whether the port shows a certificate or an alert. No authority is trusted here."""
    answer = _greet(address, ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
    return isinstance(answer, ssl.SSLError) and _tls_refusal(answer, address) is not None
