"""`mqtts://` on Mosquitto: the certificate must come from the given CA and name the host."""

import json
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

import polarcoord
from polarcoord.common.errors import InputError
from polarcoord.common.network.address import parse_address
from support.brokers import Broker
from support.connections import refusal

PASSWORD = "never-to-be-shown"


def make_certificate(folder, name, *options):
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    files = ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.crt"]
    command = ["openssl", "req", "-x509", "-days", "2", *key, *files, *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    folder = tmp_path_factory.mktemp("certificates")
    for name in ("ca", "other-ca"):
        make_certificate(folder, name, "-addext", "keyUsage=keyCertSign")
    signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    for name, host in (("broker", "127.0.0.1"), ("other-broker", "127.0.0.2")):
        make_certificate(folder, name, *signed, "-addext", f"subjectAltName=IP:{host}")
    make_certificate(folder, "client", *signed)
    return folder


@contextmanager
def serving(certificates, name, folder, *more):
    """Give the port of a Mosquitto that shows this certificate."""
    settings = f"certfile {certificates / name}.crt\nkeyfile {certificates / name}.key"
    with Broker("mosquitto", folder, settings="\n".join([settings, *more])) as broker:
        yield broker.port


def demanding(certificates):
    return "require_certificate true", f"cafile {certificates / 'ca.crt'}"


def call(folder, *words):
    command = [sys.executable, "-m", "polarcoord", *map(str, words)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)


@pytest.mark.slow
def test_a_run_over_tls_gives_the_result_of_a_simulation(certificates, tmp_path):
    expected = polarcoord.simulate(n=256, k=3, seed=5)
    with serving(certificates, "broker", tmp_path, *demanding(certificates)) as port:
        broker = ["--broker", f"mqtts://127.0.0.1:{port}", "--ca-file", certificates / "ca.crt"]
        broker += ["--cert-file", certificates / "client.crt"]
        broker += ["--key-file", certificates / "client.key"]
        done = call(tmp_path, "run", "--n=256", "--k=3", "--seed=5", "--json", *broker)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["tv"] == expected.tv


@pytest.mark.parametrize(
    ("shown", "trusted", "cause"),
    [
        ("broker", "other-ca", "issuer"),
        ("broker", None, "issuer"),
        ("other-broker", "ca", "not valid for '127.0.0.1'"),
    ],
    ids=["wrong CA", "the system's CAs", "wrong name"],
)
def test_a_doubtful_certificate_is_refused_at_once(certificates, tmp_path, shown, trusted, cause):
    trust = ["--ca-file", certificates / f"{trusted}.crt"] if trusted else []
    with serving(certificates, shown, tmp_path) as port:
        address = f"mqtts://keys:{PASSWORD}@127.0.0.1:{port}"
        done = call(tmp_path, "keys", "--broker", address, "--timeout=600", *trust)
    assert done.returncode == 1
    assert "certificate" in done.stderr
    assert cause in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr
    assert PASSWORD not in done.stdout + done.stderr


@pytest.mark.parametrize("kind", [pytest.param("embedded", marks=pytest.mark.slow), "mosquitto"])
def test_tls_to_a_plain_port_is_named_at_once(tmp_path, kind):
    with Broker(kind, tmp_path) as broker:
        assert "does not use TLS" in refusal(f"mqtts://127.0.0.1:{broker.port}")


def test_no_tls_to_a_tls_port_is_named_at_once(certificates, tmp_path):
    with serving(certificates, "broker", tmp_path) as port:
        assert "expects TLS" in refusal(f"mqtt://127.0.0.1:{port}")


@pytest.mark.parametrize(
    ("shown", "alert"), [(None, "certificate required"), ("other-ca", "unknown ca")]
)
def test_a_demand_for_a_client_certificate_is_passed_on(certificates, tmp_path, shown, alert):
    files = [certificates / f"{shown}.{ending}" for ending in ("crt", "key") if shown]
    with serving(certificates, "broker", tmp_path, *demanding(certificates)) as port:
        reason = refusal(f"mqtts://127.0.0.1:{port}", certificates / "ca.crt", *files)
    assert f'refused the TLS connection: it says "{alert}"' in reason
    assert "--cert-file" in reason


@pytest.mark.parametrize(
    ("certificate", "key", "cause"),
    [
        ("client.crt", None, "its PEM private key"),
        ("client.crt", "broker.key", "key values mismatch"),
        ("client.crt", "absent.key", "cannot read .*absent.key"),
        ("client.crt", "locked.key", "has a passphrase"),
        (None, "client.key", "needs --cert-file"),
    ],
)
def test_a_client_certificate_that_cannot_be_used_is_refused(certificates, certificate, key, cause):
    lock = "openssl pkey -in client.key -out locked.key -aes128 -passout pass:word"
    subprocess.run(lock.split(), cwd=certificates, check=True)
    files = [name and certificates / name for name in (certificate, key)]
    with pytest.raises(InputError, match=cause):
        parse_address("mqtts://127.0.0.1", None, *files)
