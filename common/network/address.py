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
CERT_FILE_VARIABLE = "POLARCOORD_CERT_FILE"
KEY_FILE_VARIABLE = "POLARCOORD_KEY_FILE"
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

    @property
    def who(self) -> str:
        user = self.username
        return "a client without a login" if user is None else f"the user {user!r}"


def parse_address(
    url: str,
    ca_file: Path | None = None,
    cert_file: Path | None = None,
    key_file: Path | None = None,
) -> Address:
    """Read `mqtt[s]://[user[:password]@]host[:port]`, the login percent-encoded.

    A user without a password takes it from the file that `POLARCOORD_PASSWORD_FILE` names.
    `cert_file` is the client's certificate; its private key is in `key_file`, or in the same file.
    """
    scheme, _, rest = url.strip().partition("://")
    scheme = scheme.lower()
    if scheme not in PORTS:
        raise _malformed("must start with mqtt:// or mqtts://")
    if (ca_file or cert_file) and scheme != "mqtts":
        given = "a CA file" if ca_file else "a client certificate"
        raise InputError(f"{given} was given, but the broker's address is not mqtts://")
    if key_file and not cert_file:
        raise InputError("--key-file needs --cert-file")
    login, _, place = rest.rpartition("@")
    host, port = _host_and_port(place, PORTS[scheme])
    tls = _verifying_context(ca_file) if scheme == "mqtts" else None
    if tls and cert_file:
        _load_certificate(tls, cert_file, key_file or cert_file)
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


def _load_certificate(tls: ssl.SSLContext, cert_file: Path, key_file: Path) -> None:
    def passphrase() -> str:
        raise InputError(
            f"the private key in {key_file} has a passphrase; remove it with `openssl pkey`"
        )

    for file in (cert_file, key_file):
        try:
            user_path(file).open("rb").close()
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}") from None
    try:
        tls.load_cert_chain(user_path(cert_file), user_path(key_file), passphrase)
    except ssl.SSLError as error:
        if error.reason:
            cause = error.reason.replace("_", " ").lower()
        else:
            cause = "--cert-file needs a PEM certificate, and --key-file its PEM private key"
        raise InputError(f"cannot use {cert_file} with the key in {key_file}: {cause}") from None


def _malformed(fault: str) -> InputError:
    return InputError(f"the broker's address {fault}; write mqtt://[user:password@]host:port")
