import os
import shutil
import subprocess

import pytest

from support.containers import Project, compose_command, docker, unique_name

SUITE = "bookworm"  # as in the default of POLARCOORD_BASE_IMAGE


@pytest.fixture(scope="session")
def base(tmp_path_factory):
    """The image that POLARCOORD_BASE_IMAGE names, or else a stand-in that needs no registry."""
    compose_command()
    if os.environ.get("POLARCOORD_BASE_IMAGE"):
        yield os.environ["POLARCOORD_BASE_IMAGE"]
        return
    if os.getuid() != 0 or not shutil.which("debootstrap"):
        pytest.skip(f"set POLARCOORD_BASE_IMAGE=debian:{SUITE}-slim, or be root with debootstrap")
    root, name = tmp_path_factory.mktemp("base") / "root", unique_name()
    mirror = os.environ.get("DEBIAN_MIRROR", "").split()
    subprocess.run(
        ["debootstrap", "--variant=minbase", SUITE, root, *mirror], check=True, timeout=600
    )
    with subprocess.Popen(["tar", "-C", root, "-c", "."], stdout=subprocess.PIPE) as tar:
        docker("import", "-", name, stdin=tar.stdout)
    shutil.rmtree(root)
    yield name
    docker("rmi", name)


@pytest.fixture(scope="session")
def first_up(tmp_path_factory, base):
    """A project after a plain `up` with no settings, which has built the image for all tests."""
    project = Project(tmp_path_factory.mktemp("first"), unique_name(), base)
    try:
        project.start()
        project.succeed(seconds=1200)
        yield project
    finally:
        project.remove()
        if docker("images", "--quiet", project.image):
            docker("rmi", project.image)


@pytest.fixture
def project(tmp_path, first_up):
    project = Project(tmp_path, first_up.image, first_up.base)
    yield project
    project.remove()
