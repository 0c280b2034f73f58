"""`mqtts://` on Mosquitto: the certificate must come from the given CA and name the host."""

import json
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

import polarcoord
from support.brokers import Broker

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
    return folder


@contextmanager
def serving(certificates, name, folder):
    """Give the port of a Mosquitto that shows this certificate."""
    settings = f"certfile {certificates / name}.crt\nkeyfile {certificates / name}.key"
    with Broker("mosquitto", folder, settings=settings) as broker:
        yield broker.port


def call(folder, *words):
    command = [sys.executable, "-m", "polarcoord", *map(str, words)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)


@pytest.mark.slow
def test_a_run_over_tls_gives_the_result_of_a_simulation(certificates, tmp_path):
    expected = polarcoord.simulate(n=256, k=3, seed=5)
    with serving(certificates, "broker", tmp_path) as port:
        broker = ["--broker", f"mqtts://127.0.0.1:{port}", "--ca-file", certificates / "ca.crt"]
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
