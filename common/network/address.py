"""Where the broker is and how to log in. No message here ever repeats a password."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from polarcoord.common.errors import InputError
from polarcoord.common.paths import user_path

BROKER_VARIABLE = "POLARCOORD_BROKER"
CA_FILE_VARIABLE = "POLARCOORD_CA_FILE"
PASSWORD_FILE_VARIABLE = "POLARCOORD_PASSWORD_FILE"
PORTS = {"mqtt": 1883, "mqtts": 8883}
DEFAULT_BROKER = f"mqtt://127.0.0.1:{PORTS['mqtt']}"
MAX_LOGIN_BYTES = 4096


@dataclass(frozen=True)
class Address:
    """A broker. As text it is the host and port alone."""

    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(url: str, ca_file: Path | None = None) -> Address:
    """Read `mqtt[s]://[user[:password]@]host[:port]`, the login percent-encoded.

    A user without a password takes it from the file that `POLARCOORD_PASSWORD_FILE` names.
    """
    scheme, _, rest = url.strip().partition("://")
    scheme = scheme.lower()
    if scheme not in PORTS:
        raise _malformed("must start with mqtt:// or mqtts://")
    if ca_file is not None and scheme != "mqtts":
        raise InputError("a CA file was given, but the broker's address is not mqtts://")
    login, _, place = rest.rpartition("@")
    host, port = _host_and_port(place, PORTS[scheme])
    tls = _verifying_context(ca_file) if scheme == "mqtts" else None
    return Address(host, port, *_user_and_password(login), tls)


def _host_and_port(place: str, default_port: int) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{place}")
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise _malformed("has a bad host, or a port that is not from 1 to 65535") from None
    if port == 0:
        raise _malformed("has port 0")
    if not host or " " in host:
        raise _malformed("names no host")
    if parts.path.strip("/") or parts.query or parts.fragment:
        raise _malformed("goes on after the port")
    return host, port or default_port


def _user_and_password(login: str) -> tuple[str | None, str | None]:
    if not login:
        return None, None
    user, colon, password = login.partition(":")
    if not user or not login.isprintable() or len(login) > MAX_LOGIN_BYTES:
        raise _malformed("has a bad user name or password")
    return unquote(user), unquote(password) if colon else _password_from_file()


def _password_from_file() -> str | None:
    name = os.environ.get(PASSWORD_FILE_VARIABLE)
    if not name:
        return None
    try:
        with user_path(name).open(encoding="utf-8-sig") as file:
            return file.readline(MAX_LOGIN_BYTES).rstrip("\n")
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise InputError(f"cannot read the password file {name}: {cause}") from None


def _verifying_context(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file and user_path(ca_file))
    except ssl.SSLError:
        raise InputError(f"the CA file {ca_file} holds no PEM certificate") from None
    except OSError as error:
        raise InputError(f"cannot read the CA file {ca_file}: {error.strerror}") from None


def _malformed(fault: str) -> InputError:
    return InputError(f"the broker's address {fault}; write mqtt://[user:password@]host:port")
