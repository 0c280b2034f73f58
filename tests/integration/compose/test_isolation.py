"""What each container can see, while a run is held up in the channel."""

import json

import pytest

from polarcoord.common.network.topics import ROLES
from support.containers import SERVICES, Project, docker

pytestmark = [pytest.mark.docker, pytest.mark.xdist_group("image")]


@pytest.fixture(scope="module")
def held(tmp_path_factory, first_up):
    project = Project(tmp_path_factory.mktemp("held"), first_up.image, first_up.base)
    try:
        project.start(n=256, k=3, delay=3600)
        project.wait_for("node1", "sent block 1")
        yield project
    finally:
        project.remove()


@pytest.fixture(scope="module")
def passwords(held):
    return {role: held.inside("broker", "cat", f"/accounts/{role}/password") for role in ROLES}


def processes(project, service):
    """Return the user and the command of each process in a container."""
    rows = docker("top", project.container(service), "-o", "pid,uid,args").splitlines()[1:]
    return [tuple(row.split(None, 2)[1:]) for row in rows]


def test_no_role_runs_as_root_and_neither_does_mosquitto(held):
    for role in ROLES:
        assert {user for user, _ in processes(held, role)} == {"10001"}
    (user,) = (user for user, command in processes(held, "broker") if "mosquitto -c" in command)
    assert user != "0"


def test_the_network_is_internal_and_no_port_is_published(held):
    containers = held.containers()
    assert set(containers) == set(SERVICES)
    (network,) = {name for c in containers.values() for name in c["NetworkSettings"]["Networks"]}
    assert json.loads(docker("network", "inspect", network))[0]["Internal"]
    assert not any(found["HostConfig"]["PortBindings"] for found in containers.values())


def test_a_role_is_given_its_own_password_and_no_other(held, passwords):
    assert len(set(passwords.values())) == len(ROLES)
    for role, found in held.containers().items():
        if role in ROLES:
            mounted = [mount["Destination"] for mount in found["Mounts"]]
            files = held.inside(role, "find", *mounted, "-type", "f", "-exec", "cat", "{}", "+")
            assert [owner for owner, word in passwords.items() if word in files] == [role]


def test_no_password_is_shown(held, passwords):
    shown = held.output + json.dumps(held.containers()) + held.compose("logs")
    shown += "".join(str(processes(held, service)) for service in SERVICES)
    assert not any(word in shown for word in passwords.values())
