import json
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import mutual_information
from polarcoord.files.channels import dump_channel, load_channel
from polarcoord.files.models import dump_scenario, load_scenario
from support.documents import LANES, save_lanes

every_format = pytest.mark.parametrize("suffix", [".toml", ".yaml", ".json"])
STUCK = [[[1, 0], [1, 0], [0, 1]], [[1, 0], [0, 1], [0, 1]]]  # at 0, sound, at 1


def lanes(**keys):
    return Scenario(**LANES | {"p_y_given_x": None} | keys)


@pytest.mark.parametrize("decibels", [-20, -10, -2.82, 0, 2, 6, 12])
def test_the_gaussian_channel_keeps_the_capacity_of_bpsk(decibels):
    snr = 2 * 10 ** (decibels / 10)
    z, weights = np.polynomial.hermite_e.hermegauss(150)
    doubt = np.logaddexp2(0, -2 * (snr + np.sqrt(snr) * z) / np.log(2)) @ weights / weights.sum()
    kept = mutual_information(load_channel(f"awgn:{decibels}dB").table / 2)
    assert -1e-6 < 1 - doubt - kept < 0.002
    if decibels == -2.82:  # the published limit of rate 1/2: Eb/N0 = 0.187 dB
        assert kept == pytest.approx(0.5, abs=0.002)


@every_format
@pytest.mark.parametrize("name", ["bsc:6%", "bec:0.5", "z:0.3", "awgn:2dB", "bursts:0.06,16"])
def test_a_channel_beside_its_scenario_is_carried_whole(tmp_path, suffix, name):
    file = tmp_path / f"link{suffix}"
    file.write_text(dump_channel(load_channel(name), suffix))
    path = save_lanes(tmp_path, suffix, p_y_given_x=None, channel=f'"{file.name}"')
    scenario = replace(load_scenario(path), causal=True, settings={"n": "64", "list_size": "auto"})
    file.unlink()
    assert scenario.p_y_given_x.tolist() == load_channel(name).table.tolist()
    path.write_text(dump_scenario(scenario, suffix))
    assert load_scenario(path) == scenario
    assert scenario.settings == {"n": 64, "list_size": "auto"}
    assert Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))) == scenario


def test_a_channel_that_depends_on_the_source_gives_the_enumerated_laws():
    scenario = lanes(p_y_given_xs=STUCK).with_source([0.1, 0.6, 0.3])
    joint = np.zeros((3, 2, 2, 2))
    for s, u, x, y in np.ndindex(joint.shape):
        sent = scenario.p_us[u, s] * scenario.p_x_given_us[u, s, x]
        joint[s, u, x, y] = sent * STUCK[x][s][y]
    assert scenario.p_uy == pytest.approx(joint.sum(axis=(0, 2)))
    assert scenario.target.sum(axis=3) == pytest.approx(joint.sum(axis=1))
    assert scenario.p_y_given_x == pytest.approx(np.array([[0.7, 0.3], [0.1, 0.9]]))
    assert Scenario.from_dict(scenario.to_dict()) == scenario


def test_a_measured_channel_is_put_in_the_order_of_the_labels():
    table = [[0.7, 0.2, 0.1], [0, 0.4, 0.6]]
    measured = ChannelModel(table, labels={"x": ["1", "0"], "y": ["on", "erased", "off"]})
    scenario = lanes(channel=measured, labels={"y": ["off", "on", "?"]})
    assert scenario.p_y_given_x.tolist() == [[0.6, 0, 0.4], [0.1, 0.7, 0.2]]


def test_a_row_for_each_input_follows_the_hard_decision():
    scenario = lanes(channel="awgn:0dB", p_shat_given_uy=[[[1, 0], [0, 1]]] * 2)
    wrong = scenario.target[:, 0, :, 1].sum() + scenario.target[:, 1, :, 0].sum()
    assert wrong == pytest.approx(0.0786496)  # Q(√2)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"channel": '"bsx:0.1"'}, "did you mean 'bsc'"),
        ({"channel": '"bsc"'}, "one figure, as in bsc:0.06"),
        ({"channel": '"bsc:6"'}, "from 0 to 1"),
        ({"channel": '"bursts:0.06"'}, "two figures"),
        ({"channel": '"bursts:0.6,4"'}, "up to 0.4"),
        ({"channel": '"awgn:loud"'}, "not a number"),
        ({"channel": '"gone.toml"'}, "gone.toml"),
        ({"channel": '"bsc0.1"'}, "no such file, nor is it a name such as bsc:0.06"),
        ({"channel": '"bsc:0.1"', "labels": '{"y": ["a", "b", "c"]}'}, "Y has 2 symbols"),
        ({"channel": '"bsc:0.1"', "p_y_given_xs": str(STUCK)}, "keep one"),
        ({"channel": '"z:0.1"', "settings": '{"n": 100}'}, "settings.n: 100 is not a power"),
        ({"channel": '"z:0.1"', "causal": "2"}, "true or false"),
        ({}, "p_y_given_x is missing"),
    ],
)
def test_a_bad_key_is_refused_with_its_cause(tmp_path, typed, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(save_lanes(tmp_path, p_y_given_x=None, **typed))


def test_a_causal_action_cannot_depend_on_y():
    with pytest.raises(InputError, match="acts before it hears Y"):
        lanes(channel="bsc:0", causal=True, p_shat_given_uy=[[[1, 0], [0, 1]]] * 2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "needs a newer polarcoord"),
        ("to_good = 0.0625", "to_good = 0", "bursts: to_good: expected a chance above 0"),
        ("to_good = 0.0625", "to_good = 0.5", "must be the states' mean"),
        ("format = 1", "counts = [[1, 2], [3, -4]]", "counts: -4 is negative"),
        ("format = 1", "counts = [[1, 2]]", "counts: .*X has 2 symbols"),
        ("format = 1", "thresholds = [0, 1]", "2 outputs need 1 of them, not 2"),
        ("format = 1", "thresholds = 0", "expected a list"),
    ],
)
def test_a_bad_channel_file_is_refused_with_its_cause(tmp_path, old, new, cause):
    path = tmp_path / "link.channel"
    path.write_text(dump_channel(load_channel("bursts:0.06,16")).replace(old, new))
    with pytest.raises(InputError, match=rf"link\.channel: .*{cause}"):
        load_channel(path)


def test_a_channel_file_of_format_1_opens_whole():
    file = Path(__file__).with_name("format-1") / "link.toml"
    channel = load_channel(file)
    assert np.allclose(
        channel.table, np.array([[9568, 396], [1041, 8995]]) / [[9964], [10036]], atol=1e-4
    )
    assert tomllib.loads(dump_channel(channel)) == tomllib.loads(file.read_text(encoding="utf-8"))
