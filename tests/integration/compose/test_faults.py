"""The faults that must not change a result, and those that must end a run, on containers."""

import json
import subprocess
from pathlib import Path

import pytest

from polarcoord.common.network.topics import ROLES
from support.brokers import role_rules
from support.checkout import ROOT
from support.containers import assert_undisturbed, docker

pytestmark = [pytest.mark.docker, pytest.mark.xdist_group("image")]

SLOW = {"n": 256, "k": 11, "delay": 0.3, "timeout": 300}  # no seed: it must survive too
HELD = {"n": 256, "k": 3, "delay": 3600}
MOUNTS = [
    f"{Path(__file__).with_name('disturbances.py')}:/tests/disturbances.py:ro",
    f"{ROOT}/tests/support/relay.py:/tests/relay.py:ro",
]


def mount_in_broker(project, *more):
    override = {"services": {"broker": {"volumes": [*MOUNTS, *more]}}}
    (project.clone / "docker-compose.override.yml").write_text(json.dumps(override))


def disturb(project, *words):
    project.inside("broker", "python", "/tests/disturbances.py", *words)


def start_and_pause(project, role="channel"):
    """Freeze a role mid-run, so that the run cannot end before its fault."""
    project.start(**SLOW)
    project.wait_for("node2", "received block 2")
    docker("pause", project.container(role))


def resume(project, role="channel"):
    docker("unpause", project.container(role))


def assert_failed(project, naming, roles=ROLES):
    statuses = project.finish()
    for role in roles:
        assert statuses[role] == 1, project.output
        assert naming in project.said(role).rpartition("Error: ")[2], project.output
    assert not any((project.clone / "results").rglob("result.json"))


@pytest.mark.parametrize("services", ["keys node2", "node1 collector", "channel broker"])
def test_containers_that_are_killed_and_started_again_resume_the_run(project, services):
    start_and_pause(project)
    assert "decoded" not in project.said("node2")
    (folder,) = (project.clone / "results").iterdir()
    for service in services.split():
        docker("kill", project.container(service))
        docker("start", project.container(service))
    if "channel" not in services:
        resume(project)
    assert project.succeed() == folder
    assert_undisturbed(folder)


@pytest.mark.parametrize("service", ["node2", "broker"])
def test_a_container_that_is_cut_off_for_a_while_changes_nothing(project, service):
    start_and_pause(project)
    network, container = f"{project.name}_default", project.container(service)
    docker("network", "disconnect", network, container)
    resume(project)
    project.wait_for("node2", "waiting, since")  # it has given up its connection
    docker("network", "connect", "--alias", service, network, container)
    assert_undisturbed(project.succeed())


def test_lost_doubled_delayed_and_reordered_messages_change_nothing(project, tmp_path):
    settings = (ROOT / "docker/mosquitto.conf").read_text()
    (tmp_path / "moved.conf").write_text(settings.replace("1883", "1884 127.0.0.1"))
    mount_in_broker(project, f"{tmp_path}/moved.conf:/opt/docker/mosquitto.conf:ro")
    project.start(n=256, k=19)
    project.wait_for("node2", "waiting, since")
    relay = ["exec", project.container("broker"), "python", "/tests/disturbances.py"]
    done = subprocess.run(["docker", *relay, "lossy_broker"], capture_output=True, timeout=400)
    assert_undisturbed(project.succeed())
    assert int(done.stdout.split()[-1]) > 20


def test_leftovers_junk_and_a_second_experiment_change_nothing(project):
    mount_in_broker(project)
    project.start_broker(**SLOW)
    disturb(project, "leftovers")
    start_and_pause(project, "keys")
    disturb(project, "junk")
    disturb(project, "experiment", "other")
    resume(project, "keys")
    assert_undisturbed(project.succeed())
    for role in set(ROLES) - {"keys"}:
        assert "it is retained from earlier" in project.said(role)
        assert "it is malformed" in project.said(role)


def test_a_role_that_comes_back_with_another_seed_ends_the_run(project):
    project.start(**HELD, seed=1)
    project.wait_for("node1", "sent block 1")
    docker("kill", project.container("node1"))
    project.compose("up", "--detach", "--no-deps", "node1", seed=2)
    assert_failed(project, "node1 came back with another seed", set(ROLES) - {"node1"})


def test_second_copies_of_a_role_are_turned_away(project):
    start_and_pause(project)
    login = ["--env", "POLARCOORD_PASSWORD_FILE=/account/password", project.container("node1")]
    by_hand = ["polarcoord", "node1", "--broker=mqtt://node1@broker", "--seed=2"]
    as_container = ["python", "/opt/docker/start_role.py", "node1"]
    for command in (by_hand, as_container):
        copy = subprocess.run(
            ["docker", "exec", *login, *command], capture_output=True, text=True, timeout=120
        )
        assert copy.returncode == 1
        assert "another node1 is already running" in copy.stderr
    resume(project)
    assert_undisturbed(project.succeed())


def test_a_role_that_never_comes_is_named(project):
    project.start("--scale", "channel=0", timeout=15, **HELD)
    assert_failed(project, "channel never came", set(ROLES) - {"channel"})


def test_a_broker_that_never_comes_is_named(project):
    project.start("--no-deps", *ROLES, timeout=2)
    assert_failed(project, "broker")


@pytest.mark.parametrize("service", ["node2", "collector", "broker"])
def test_a_container_that_never_comes_back_is_named(project, service):
    project.start(timeout=15, **HELD)
    project.wait_for("node1", "sent block 1")
    docker("kill", project.container(service))
    assert_failed(project, service, set(ROLES) - {service})
    if service == "broker":  # nobody was left to tidy up, so the next run must
        project.start(n=256, k=3)
        folder = project.succeed()
        assert list(folder.parent.iterdir()) == [folder]


def test_a_wrong_password_is_named(project):
    project.start_broker(timeout=15, **HELD)
    project.inside("broker", "sh", "-c", "echo mistaken > /accounts/node2/password")
    project.start(timeout=15, **HELD)
    assert_failed(project, "node2")
    assert "wrong user name or password" in project.said("node2")


def test_a_denied_topic_is_named(project, tmp_path):
    settings = (ROOT / "docker/mosquitto.conf").read_text()
    (tmp_path / "strict.conf").write_text(settings.replace("/accounts/acl", "/tests/acl"))
    (tmp_path / "acl").write_text(role_rules().replace("topic read polarcoord/+/y\n", ""))
    conf = f"{tmp_path}/strict.conf:/opt/docker/mosquitto.conf:ro"
    mount_in_broker(project, conf, f"{tmp_path}/acl:/tests/acl:ro")
    project.start(n=256, k=3, timeout=15)
    assert_failed(project, "the topic y gets from channel to node2; one of them may be denied")


def test_the_longest_blocks_outlast_the_timeout_and_the_keep_alive(project):
    project.start(n=2**20, k=1, seed=1, timeout=15)
    assert_undisturbed(project.succeed(seconds=600))
    assert "waiting, since" not in project.output
