"""The link layer through every fault, on a virtual clock."""

import itertools
import json
import logging

import pytest

from polarcoord.common.network.streams import WINDOW_PACKETS
from polarcoord.common.network.topics import MEMBERS, NAMES, ROLES
from support.virtual import PREFIX, Weather, World, expected_y

FINISHED = {("finished", "")}


def assert_undisturbed(world):
    assert world.outcomes() == FINISHED
    assert world["collector"].y == expected_y(world.blocks)


def assert_all_fail(world, naming):
    assert world["collector"].y is None
    for process in world.processes:
        assert process.link.phase == "failed"
        assert naming in process.link.failure, (process.role, process.link.failure)


def under_way(**options):
    """Return a run whose slow channel has passed three blocks."""
    world = World(**options)
    world.start("keys", "node1", "node2", "collector")
    world.start("channel", pace=3)
    return world.run(until=lambda: world.counts["y"] >= 3)


def disturb(world):
    """Bring about one outage now, and its end a little later."""
    role, back = world.random.choice(ROLES), world.now + world.random.uniform(0.1, 4)
    kind = world.random.choice(["kill", "kill", "cut", "broker"])
    if kind == "broker":
        world.broker_up = False
        world.at(back, lambda: setattr(world, "broker_up", True))
    elif kind == "cut" and any(p.role == role for p in world.processes):
        process = world[role]
        process.cut_off = True
        world.at(back, lambda: setattr(process, "cut_off", False))
    elif any(p.role == role for p in world.processes):
        world.kill(role)
        world.at(back, lambda: world.start(role, pace=1))


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(first, marks=pytest.mark.slow) for first in range(30, 300, 30))]
)
def test_no_schedule_of_faults_changes_the_result(first):
    for seed in range(first, first + 30):
        world = World(seed)
        chance = world.random.uniform
        world.weather = Weather(loss=chance(0, 0.3), doubling=chance(0, 0.3), delay=chance(0, 1))
        for role in ROLES:
            world.at(chance(0, 2), lambda role=role, world=world: world.start(role, pace=1))
        for block in sorted(world.random.sample(range(world.blocks), 3)):
            world.run(until=lambda world=world, block=block: world.counts["x"] > block)
            disturb(world)
        world.run()
        assert world["collector"].y == expected_y(world.blocks), f"schedule {seed}"
        assert world.outcomes() == FINISHED, f"schedule {seed}"


def test_every_start_order_works_and_sends_each_block_once():
    for order in itertools.permutations(ROLES):
        world = World(blocks=3)
        for place, role in enumerate(order):
            world.at(0.3 * place, lambda role=role, world=world: world.start(role))
        assert_undisturbed(world.run())
        assert (world.counts["x"], world.counts["y"]) == (3, 3), order


@pytest.mark.parametrize("slow", ["node1", "channel", "node2"])
def test_work_longer_than_the_timeout_is_progress_and_causes_no_resending(slow):
    world = World(blocks=3, timeout=2)
    world.start(*(role for role in ROLES if role != slow))
    world.start(slow, pace=60)
    assert_undisturbed(world.run())
    assert world.now > 18
    assert (world.counts["x"], world.counts["y"]) == (3, 3)


def test_a_slow_receiver_holds_back_the_senders():
    world = World(blocks=3 * WINDOW_PACKETS)
    world.start("keys", "node1", "channel", "collector")
    world.start("node2", pace=10**6)
    world.run(until=lambda: world.now > 10)
    assert world.counts["y"] == WINDOW_PACKETS
    assert world.counts["x"] == 2 * WINDOW_PACKETS + 1  # the channel has one in hand


@pytest.mark.parametrize("absent", ROLES)
def test_all_name_a_role_that_never_comes(absent):
    world = World(timeout=5)
    world.start(*(role for role in ROLES if role != absent))
    world.run()
    assert all(absent in failure for _, failure in world.outcomes())
    assert all(5 < process.left_at < 7.5 for process in world.processes)


@pytest.mark.parametrize("dead", MEMBERS)
def test_all_name_a_role_that_never_comes_back(dead):
    world = under_way(timeout=5)
    world.kill(dead)
    death = world.now
    assert_all_fail(world.run(), f"{dead} fell silent")
    assert world.now - death < 7.5


def test_a_role_keeps_to_its_own_shorter_timeout():
    world = World(timeout=100)
    world.start("keys", "node1", "collector")
    world.start("channel", timeout=3)
    assert_all_fail(world.run(), "node2 never came")
    assert world.now < 7


def test_all_blame_a_broker_that_goes_and_not_each_other():
    world = under_way(timeout=5)
    world.broker_up = False
    assert_all_fail(world.run(), "the broker")


@pytest.mark.parametrize("topic", ["manifest", "keys/node2", "x", "y", "telemetry/node1"])
def test_all_name_a_topic_that_the_broker_silently_denies(topic):
    world = World(timeout=3)
    world.denied = {topic}
    world.start()
    assert_all_fail(world.run(), f"the topic {topic} ")


def test_a_role_that_is_denied_its_status_says_so():
    world = World(timeout=3)
    world.denied = {"status/node1"}
    world.start()
    assert "status/node1: it seems that this user is denied" in world.run()["node1"].link.failure


@pytest.mark.parametrize("role", MEMBERS)
def test_a_role_that_comes_back_with_another_seed_stops_the_run(role):
    world = under_way()
    world.kill(role)
    world.start(role, seed=2)
    assert_all_fail(world.run(), f"{role} came back with another seed")


def test_a_role_may_change_its_seed_before_the_run_begins():
    world = World()
    world.start("keys", "channel", "collector")
    world.start("node1", seed=2)
    world.run(until=lambda: world.now > 2).kill("node1")
    world.start("node1")
    world.run(until=lambda: world.now > 6).start("node2")
    assert_undisturbed(world.run())


def test_a_collector_that_comes_back_with_other_options_stops_the_run():
    world = under_way()
    world.kill("collector")
    world.start("collector", seed=2)
    assert_all_fail(world.run(), "other options")


@pytest.mark.parametrize("role", ROLES)
def test_a_second_copy_is_turned_away_and_the_run_goes_on(role):
    world = under_way()
    copy = world.start(role, seed=2)
    world.run().processes.remove(copy)
    assert f"another {role} is already running" in copy.link.failure
    assert_undisturbed(world)
    assert world.counts["x"] == world.blocks


@pytest.mark.parametrize("role", MEMBERS)
def test_a_role_restarted_as_the_run_ends_still_learns_of_it(role):
    world = under_way()
    world.run(until=lambda: world["collector"].link.phase == "finished").kill(role)
    world.start(role)
    assert_undisturbed(world.run())


def test_a_replay_of_an_earlier_run_neither_starts_nor_ends_a_new_one():
    earlier = World()
    earlier.start(seed=2)
    world = World()
    world.start(*MEMBERS, pace=1)
    for start in (0, 3.2, 4):  # before the collector, and with it
        for index, message in enumerate(earlier.run().published):
            world.at(start + index / 100, lambda message=message: world.publish(*message))
    world.run(until=lambda: world.now > 3)
    assert {(p.link.phase, p.link.begun) for p in world.processes} == {("gathering", False)}
    world.start("collector")
    assert_undisturbed(world.run())


def test_junk_and_altered_messages_are_logged_and_dropped(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("polarcoord.notices"), "propagate", True)
    world = under_way()
    seen = dict(world.published)
    ahead = seen[PREFIX + "y"].replace(b'"seq":3', b'"seq":9')
    assert json.loads(ahead)["seq"] == 9
    for name in NAMES:
        others = [payload for topic, payload in seen.items() if topic != PREFIX + name]
        for junk in (b"", b"\xff" * 50, b"{}", b"[" * 10**5, ahead, *others):
            world.publish(PREFIX + name, junk)
    assert_undisturbed(world.run())
    assert "node2: dropped a message on y: it is malformed" in caplog.text
    assert caplog.text.count("node2: dropped a message on y") == 2  # the first and the tenth
