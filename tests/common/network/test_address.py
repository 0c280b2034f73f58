import ssl

import pytest

from polarcoord.common.errors import InputError
from polarcoord.common.network.address import parse_address
from polarcoord.common.network.topics import ROLES, permissions, prefix


@pytest.mark.parametrize(
    ("url", "fields"),
    [
        ("mqtt://127.0.0.1", ("127.0.0.1", 1883, None, None)),
        (" MQTT://localhost:99/ ", ("localhost", 99, None, None)),
        ("mqtts://[::1]", ("::1", 8883, None, None)),
        ("mqtt://a%40b:p%3A%2F%C3%A9@localhost:1", ("localhost", 1, "a@b", "p:/é")),
        ("mqtt://me:p@ss/w#rd?@localhost:1", ("localhost", 1, "me", "p@ss/w#rd?")),
    ],
)
def test_an_address_is_read(url, fields):
    address = parse_address(url)
    assert (address.host, address.port, address.username, address.password) == fields


@pytest.mark.parametrize(
    "url",
    [
        "me:secret@localhost:1",
        "http://me:secret@localhost",
        "mqtt://me:secret",
        "mqtt://me:secret@",
        "mqtt://:secret@localhost",
        "mqtt://me:secret@localhost:0",
        "mqtt://me:secret@localhost:65536",
        "mqtt://me:secret@[::1",
        "mqtt://me:secret@localhost..:1",
        "mqtt://me:secret@localhost:1/topic",
    ],
)
def test_a_bad_address_is_refused_without_repeating_the_password(url):
    with pytest.raises(InputError, match="the broker's address") as refusal:
        parse_address(url)
    assert "secret" not in str(refusal.value)


def test_an_address_never_shows_its_password():
    address = parse_address("mqtt://me:secret@localhost:1")
    assert str(address) == "localhost:1"
    assert "secret" not in repr(address)


def test_the_password_may_come_from_a_file(tmp_path, monkeypatch):
    monkeypatch.setenv("POLARCOORD_PASSWORD_FILE", str(tmp_path / "word"))
    with pytest.raises(InputError, match="cannot read the password file"):
        parse_address("mqtt://me@localhost")
    (tmp_path / "word").write_bytes(b"\xef\xbb\xbfa%20 b\r\n")
    assert parse_address("mqtt://me@localhost").password == "a%20 b"
    assert parse_address("mqtt://me:own@localhost").password == "own"
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("POLARCOORD_PASSWORD_FILE", "~/word")
    assert parse_address("mqtt://me@localhost").password == "a%20 b"


def test_tls_verifies_the_certificate_and_the_name(tmp_path):
    context = parse_address("mqtts://localhost").tls
    assert (context.verify_mode, context.check_hostname) == (ssl.CERT_REQUIRED, True)
    (tmp_path / "ca").write_text("no certificate")
    with pytest.raises(InputError, match="holds no PEM certificate"):
        parse_address("mqtts://localhost", tmp_path / "ca")
    with pytest.raises(InputError, match="not mqtts://"):
        parse_address("mqtt://localhost", tmp_path / "ca")


@pytest.mark.parametrize("name", ["", "a/b", "+", "#", "a\nb", "\udcff", "x" * 101])
def test_a_name_that_would_not_stay_one_level_of_a_topic_is_refused(name):
    with pytest.raises(InputError, match="experiment's name"):
        prefix(name)


def test_each_signal_has_one_writer_and_one_reader():
    def roles(access, name):
        return [r for r in ROLES if f"polarcoord/e/{name}" in getattr(permissions(r, "e"), access)]

    for name, writer, reader in (
        ("keys/node1", "keys", "node1"),
        ("keys/node2", "keys", "node2"),
        ("x", "node1", "channel"),
        ("y", "channel", "node2"),
        ("telemetry/node1", "node1", "collector"),
    ):
        assert (roles("write", name), roles("read", name)) == ([writer], [reader])
    assert not any("#" in topic for role in ROLES for topic in permissions(role).read)
