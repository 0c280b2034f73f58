"""`polarcoord.design`, and a design's file."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import polarcoord
from polarcoord import Decoder, InputError, Scenario, load_design
from polarcoord.construction.search import shortfall
from support.command_line import command_line
from support.links import KEY, passage, signals

STORED = Path(__file__).with_name("format-1")


def test_a_longer_latency_costs_less(lanes):
    with pytest.warns(UserWarning, match="latency of 1, so this link has no coding.* 0.0600"):
        none = polarcoord.design("lanes", latency=1)
    short = polarcoord.design("lanes", latency=500)
    assert [each.latency for each in (none, short, lanes)] == [1, 256, 2048]
    assert shortfall(none) > shortfall(short) > shortfall(lanes)
    assert none.plan.scenario == lanes.plan.scenario  # the target stays what was asked for
    assert short.plan.check_bits
    assert lanes.plan.check_bits


def test_bursts_are_spread_over_all_that_the_latency_allows():
    link = polarcoord.design("lanes", 3 * 1024, n=1024, channel="bursts:0.02,8")
    assert link.latency == 3 * 1024


def test_a_channel_that_depends_on_the_source_gets_one_signal_for_each_symbol(lanes):
    noise = [[[1 - p, p] for p in (0.02, 0.08, 0.02)], [[p, 1 - p] for p in (0.02, 0.08, 0.02)]]
    document = lanes.plan.scenario.to_document() | {"p_y_given_xs": noise}
    del document["p_y_given_x"]
    run = passage(polarcoord.design(Scenario.from_dict(document), 1024), 4096)
    assert np.array_equal(run.shat, run.x)
    assert len(run.x) == 4096


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "goal", "between"),
    [("pennies", "payoff", (0.78, 0.82)), ("erasure", "distortion", (0.11, 0.15))],
)
def test_a_problem_becomes_a_link_far_better_than_no_coding(name, goal, between):
    link = polarcoord.design(name, 4096)
    run, law = passage(link, 2**16), np.zeros(link.plan.scenario.target.shape)
    np.add.at(law, (run.s, run.x, run.y, run.shat[: 2**16]), 2.0**-16)
    assert between[0] < link.plan.scenario.goal_values(law)[goal] < between[1]
    assert link.latency <= 4096


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"latency": 0}, "latency must be"),
        ({"latency": None}, "latency must be"),
        ({"latency": 1000, "n": 1024}, "at least 1,024, not 1,000"),
        ({"channel": 0.1}, "a channel is"),
        ({"channel": "bsc:0.3"}, "outside the region"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(InputError, match=named):
        polarcoord.design("lanes", **arguments)


def test_a_saved_design_works_with_the_one_that_was_not(link, tmp_path):
    link.save(tmp_path / "new" / "link.design")
    run = passage(link, 1024)
    loaded = load_design(tmp_path / "new" / "link.design")
    assert np.array_equal(Decoder(loaded, KEY, 2).push(run.y), run.shat)


def stored(name):
    with warnings.catch_warnings(action="ignore"):
        return load_design(STORED / f"{name}.design")


def test_a_design_of_format_1_still_reads_the_signals_that_were_sent_with_it():
    sent = json.loads((STORED / "sent.json").read_text(encoding="utf-8"))
    node2 = Decoder(stored("link"), KEY)
    shat = node2.push([int(bit) for bit in sent["y"]])
    assert "".join(map(str, shat)) == sent["x"] != sent["y"]
    assert node2.trusted.all()


@pytest.mark.parametrize("scheme", ["unchained", "list", "two-layer", "causal", "uncoded"])
def test_with_a_design_of_format_1_each_node_does_what_the_released_one_did(scheme):
    record = json.loads((STORED / "passages.json").read_text(encoding="utf-8"))[scheme]
    s, x, y, shat = (np.array(list(record[name]), int) for name in ("s", "x", "y", "shat"))
    link = stored(scheme)
    node2 = Decoder(link, KEY, 2)
    assert np.array_equal(signals(link, s)[0], x)
    assert np.array_equal(node2.push(y), shat)
    assert node2.trusted.all()


def test_only_a_design_with_the_weak_check_warns(lanes, tmp_path):
    stored("unchained").save(tmp_path / "again.design")
    for path in (STORED / "unchained.design", tmp_path / "again.design"):
        with pytest.warns(UserWarning, match="old format.*polarcoord design .* --latency 512"):
            load_design(path)
    lanes.save(tmp_path / "new.design")
    with warnings.catch_warnings(action="error"):
        load_design(STORED / "list.design")
        load_design(tmp_path / "new.design")


def test_a_released_node_finds_neither_its_format_nor_its_slots_in_a_new_design(lanes, tmp_path):
    lanes.save(tmp_path / "new.design")
    with np.load(tmp_path / "new.design") as arrays:
        assert arrays["design_format"] == 2
    assert "check_slots" not in lanes.plan.to_dict()


def test_only_a_design_is_overwritten(lanes, tmp_path):
    for _ in range(2):
        lanes.save(tmp_path / "link.design")
    (notes := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="never overwritten"):
        lanes.save(notes)
    assert notes.read_text() == "mine"


@pytest.mark.filterwarnings("ignore:.*old format")
def test_damage_is_refused_or_harmless(tmp_path):
    whole, file = (STORED / "link.design").read_bytes(), tmp_path / "link.design"
    plan, refused = load_design(STORED / "link.design").plan.to_dict(), 0
    for place in range(0, len(whole), 53):
        for damaged in (whole[:place], whole[:place] + b"\xa5" + whole[place + 1 :]):
            file.write_bytes(damaged)
            try:
                assert load_design(file).plan.to_dict() == plan
            except InputError:
                refused += 1
    assert refused > 1.5 * len(whole) / 53


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"design_format": 3}, "format 3.*upgrade"),
        ({"plan": np.array([print], object)}, "damaged"),
        ({"plan": np.frombuffer(b"{}", np.uint8)}, "lacks"),
        ({"forecast": np.zeros(2)}, "unsound"),
    ],
)
def test_a_file_that_is_no_such_design_is_named(tmp_path, change, named):
    with np.load(STORED / "link.design") as arrays:
        np.savez(tmp_path / "other.npz", **dict(arrays) | change)
    with pytest.raises(InputError, match=rf"other\.npz: .*{named}"):
        load_design(tmp_path / "other.npz")


def test_the_command_says_what_the_latency_costs_and_saves(lanes, capsys, monkeypatch, tmp_path):
    cli, file = command_line(capsys, monkeypatch), tmp_path / "link.design"
    shown = cli("design", "lanes", "--latency", 2048, "--out", file, "--json").json
    assert shown["latency"] == 2048
    assert "a window holds 2,048 symbols" in shown["latency_cost"]
    assert load_design(file).plan.to_dict() == lanes.plan.to_dict()
