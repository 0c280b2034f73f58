"""`docker compose up`, as the manual describes it."""

import re
import shutil
import signal

import numpy as np
import pytest

import polarcoord
from polarcoord.common.network.topics import ROLES
from polarcoord.files.models import dump_scenario
from support.brokers import free_port
from support.containers import HOST_USER, SERVICES, assert_undisturbed, docker, read_result
from support.processes import Watcher, assert_same_trace
from support.streams import assert_in_step, lanes_source

pytestmark = [pytest.mark.docker, pytest.mark.xdist_group("image")]

SMALL = {"n": 256, "k": 3}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_nothing_compiled(project):
    for role in ROLES:
        changes = docker("diff", project.container(role))
        assert not re.search(r"\.nb[ic]$|fontlist", changes, re.MULTILINE), (role, changes)
        assert "Compiling" not in project.said(role)


def test_one_image_is_built_once_and_none_is_pulled(first_up):
    assert len({found["Image"] for found in first_up.containers().values()}) == 1
    assert len(re.findall(r"Successfully tagged|naming to \S+ .*done", first_up.output)) == 1
    assert not re.search(r"Pulling|pull access", first_up.output)


def test_blocks_are_shown_going_forward_and_decoded_backward(first_up):
    def blocks(service, verb):
        return [int(b) for b in re.findall(rf"{verb} block (\d+) of 17", first_up.said(service))]

    forward = list(range(1, 18))
    assert blocks("node1", "sent") == blocks("channel", "passed") == forward
    assert blocks("node2", "decoded") == forward[::-1]


def test_the_summary_names_the_results_and_the_seed_that_repeats_them(first_up):
    (folder,) = first_up.results()
    result = read_result(folder)
    assert (result["n"], result["k"]) == (4096, 16)
    assert f"results/{folder.name}" in first_up.said("collector")
    assert f"seed {result['seed']}" in first_up.said("collector")
    assert_undisturbed(folder)


def test_the_results_belong_to_the_owner_of_the_clone(first_up):
    results = first_up.clone / "results"
    assert {"report.html", "trace.npz", "actions.csv"} <= set(contents(first_up.results()[0]))
    for path in (results, *results.rglob("*")):
        needed = 0o700 if path.is_dir() else 0o600
        assert (path.stat().st_uid, path.stat().st_mode & needed) == (HOST_USER, needed), path


def test_the_kernels_come_compiled(first_up):
    assert_nothing_compiled(first_up)


def test_later_runs_draw_new_seeds_and_keep_earlier_results(project):
    project.start(**SMALL)
    first = project.succeed()
    saved = contents(first)
    project.start(**SMALL)
    project.succeed()
    project.compose("down")
    project.start("--exit-code-from", "collector", **SMALL)
    project.finish()
    assert project.process.returncode == 0, project.output
    assert len({read_result(folder)["seed"] for folder in project.results()}) == 3
    assert contents(first) == saved


def test_every_setting_and_a_private_scenario_file_come_from_the_environment(project):
    name = "-my $(own) 'tables'/é; x.yaml"
    path = project.clone / name
    path.parent.mkdir(0o700)
    path.touch(0o600)
    path.write_text(dump_scenario(polarcoord.load_scenario("three-bands"), ".yaml"))
    (project.clone / "results").mkdir(0o700)
    project.start(scenario=name, n=512, k=2, seed=7, list_size=4, delay=0.01, timeout=100)
    folder = project.succeed()
    assert [read_result(folder)[key] for key in ("n", "k", "seed")] == [512, 2, 7]
    assert_undisturbed(folder, "three-bands", list_size=4)
    assert_nothing_compiled(project)


def test_a_scenario_may_lie_outside_the_clone(project, tmp_path):
    (tmp_path / "mine.toml").write_text(dump_scenario(polarcoord.load_scenario("skewed")))
    project.start(files=tmp_path, scenario="mine.toml", **SMALL)
    assert_undisturbed(project.succeed(), "skewed")


def test_a_source_and_a_payload_come_from_a_folder_named_without_a_dot(project):
    (project.clone / "mine").mkdir()
    source = [0, 1, 1, 0, 1] * 400
    (project.clone / "mine/s.csv").write_text("a,s\n" + "".join(f"7,{s}\n" for s in source))
    (project.clone / "mine/note").write_bytes(b"hi")
    data = {"source": "s.csv", "column": "s", "payload": "note"}
    project.start(files="mine", scenario="binary", n=1024, seed=1, **data)
    folder = project.succeed()
    assert_same_trace(folder, "binary", n=1024, seed=1, source=source, payload=b"hi")
    assert (folder / "payload.bin").read_bytes() == b"hi"


def test_real_readings_come_from_a_file(project):
    readings = np.random.default_rng(1).normal(size=3000).cumsum()
    np.save(project.clone / "series.npy", readings)
    project.start(scenario="readings", source="series.npy", seed=1)
    assert_same_trace(project.succeed(), "readings", source=readings, seed=1)


def test_a_sensor_is_measured_from_a_column_of_the_sources_file(project):
    random = np.random.default_rng(1)
    source = random.integers(2, size=3000)
    side = source ^ (random.random(3000) < 0.1)
    rows = np.column_stack([source, side])
    np.savetxt(project.clone / "both.csv", rows, "%d", ",", header="here,there", comments="")
    path = project.clone / "guess.toml"
    path.write_text('channel = "bsc:0.05"\ndistortion = [[0, 1], [1, 0]]')
    data = {"source": "both.csv", "column": "here", "side": "both.csv", "side_column": "there"}
    project.start(scenario="guess.toml", seed=1, **data)
    assert_same_trace(project.succeed(), path, source=source, side=side, seed=1)


def test_a_stream_is_driven_from_the_host_and_ctrl_c_finishes_it(project):
    port, source = free_port(), lanes_source(2500)
    project.files = ["-f", "docker-compose.yml", "-f", "docker/stream.yml"]
    project.start(latency=1024, port=port)
    project.wait_for("collector", "the stream is ready")
    sensor, actuator = (
        (user, project.inside("broker", "cat", f"/accounts/{user}/password"))
        for user in ("sensor", "actuator")
    )
    with Watcher(port, sensor) as writer, Watcher(port, actuator) as reader:
        writer.publish("polarcoord/default/source", "\n".join(source))
        reader.wait_for("actions", 2)
        project.process.send_signal(signal.SIGINT)
        assert read_result(project.succeed())["symbols"] == 2500
        assert_in_step(source, b"\n".join(reader.on("actions")).decode().split())


@pytest.mark.parametrize(
    ("settings", "service", "cause"),
    [
        ({"n": 1000}, "collector", "n must be a power of two"),
        ({"scenario": "--force"}, "collector", "--force: there is no such file"),
        ({"scenario": "/data/mine.toml"}, "broker", "set POLARCOORD_FILES to /data"),
        ({"delay": "1 --help"}, "channel", "--delay"),
    ],
)
def test_bad_input_ends_every_container_without_waiting(project, settings, service, cause):
    project.start(timeout=3600, **settings)
    assert project.finish() == dict.fromkeys(SERVICES, 2), project.output
    assert cause in project.said(service)
    assert not any((project.clone / "results").iterdir())


def test_an_interrupted_run_leaves_nothing_and_the_next_one_works(project):
    project.start(delay=3600, **SMALL)
    project.wait_for("node1", "sent block 1")
    project.process.send_signal(signal.SIGINT)
    assert set(project.finish().values()) == {128 + signal.SIGTERM}
    assert not any((project.clone / "results").iterdir())
    shutil.rmtree(project.clone / "results")
    project.start(**SMALL)
    assert_undisturbed(project.succeed())
