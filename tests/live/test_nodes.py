"""What `Encoder` and `Decoder` promise, whatever the scheme."""

import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarcoord
from polarcoord import Decoder, Encoder, InputError
from polarcoord.common.codes import windows
from polarcoord.common.codes.windows import is_coded, window_signals, window_symbols
from support.experiments import design_of
from support.links import KEY, passage, signals, source
from support.scenarios import pennies

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def causal():
    return design_of(pennies(0.8, 0.8, flips=0.02), n=256, k=8, list_size=8)


def test_the_histogram_is_as_forecast(link):
    run, plan = passage(link, count := 2**14), link.plan
    data = np.tile(~np.isin(np.arange(plan.total_symbols), plan.extra_positions), 64)[: len(run.x)]
    histogram, rows = (
        np.zeros(plan.scenario.target.shape),
        (run.s, run.x[data], run.y[data], run.shat),
    )
    np.add.at(histogram, tuple(row[:count] for row in rows), 1 / count)
    # Sixteen cells leave about 0.012 by chance, and a lost window at most 1/16 of 0.3.
    assert np.abs(histogram - link.forecast.data_law).sum() / 2 < 0.04
    assert run.node2.fault is None


def test_how_the_input_is_cut_changes_nothing(link):
    run = passage(link, 2500)
    cuts = [0, 0, 1, 2, 511, 512, 513, 1024, 1025, 2400]
    node1, node2 = Encoder(link, KEY, 1), Decoder(link, KEY, 2)
    x = [*map(node1.push, np.split(run.s, cuts)), node1.flush()]
    acted = [(node2.push(y), node2.trusted) for y in np.split(run.y, cuts)]
    shat, trusted = (np.concatenate(each) for each in zip(*acted, strict=True))
    assert np.array_equal(np.concatenate(x), run.x)
    assert np.array_equal(shat, run.shat)
    assert len(shat) >= 2500
    assert np.array_equal(trusted, run.node2.trusted)
    assert len(trusted) == len(shat)


def test_a_symbol_is_dealt_with_before_the_latency_has_passed(link):
    node1, node2, sent, acted = Encoder(link, KEY, 1), Decoder(link, KEY, 2), 0, 0
    for count, symbol in enumerate(source(link, 2 * link.latency + 9), 1):
        sent += len(x := node1.push(symbol))
        acted += len(node2.push(x))
        assert min(sent, acted) >= count - link.latency + 1
        assert acted >= sent + 1 or not link.plan.scenario.causal


def test_each_signal_has_its_source_symbol(link):
    plan = link.plan
    x, sources = signals(link, s := source(link, 1500))
    if plan.lead or not is_coded(plan):
        assert len(x) == len(s)
    elif plan.extra_symbols:
        sources = np.delete(sources.reshape(-1, plan.total_symbols), plan.extra_positions, axis=1)
    assert np.array_equal(sources.ravel()[:1500], s)


def test_the_nodes_can_start_at_any_window(link):
    size, start = window_symbols(link.plan), 10**12 + 1
    x, _ = signals(link, source(link, 5 * size), start=start)
    node2 = Decoder(link, KEY, 2, start=start)
    shat = node2.push(x)
    if link.plan.lead and is_coded(link.plan):  # a causal Node 2 has yet to get in step
        assert not node2.trusted[0]
        return
    assert node2.trusted.all()
    late = Decoder(link, KEY, 2, start=start + 3).push(x[3 * window_signals(link.plan) :])
    assert np.array_equal(late, shat[3 * size :])


def test_a_causal_node_2_that_joins_late_gets_in_step(causal):
    run = passage(causal, 256 * (causal.plan.period + 6), flips=0)
    node2 = Decoder(causal, KEY, 2, start=3)
    shat = node2.push(run.y[3 * 256 :])
    assert not node2.trusted[0]
    assert node2.trusted[-256:].all()
    assert np.array_equal(shat[-512:], run.shat[-512:])


def test_a_causal_link_goes_on_past_the_longest_run(causal, monkeypatch):
    monkeypatch.setattr(windows, "MAX_K", 3)
    run = passage(causal, 256 * 10, flips=0)
    agreed = (run.shat[: len(run.s)] == run.s).reshape(10, 256).mean(axis=1)
    assert run.node2.trusted.all()
    assert len(run.x) == len(run.s)
    assert ((agreed > 0.65) == (np.arange(10) % 3 > 0)).all()  # a run's first block is a guess


def test_a_causal_action_does_not_depend_on_the_present_or_the_future(causal):
    run = passage(causal, 1024)

    @settings(max_examples=25)
    @given(step=st.integers(0, 1023) | st.sampled_from([255, 256, 511]), seed=st.integers(0, 99))
    def check(step, seed):
        y = np.append(run.y[:step], np.random.default_rng(seed).integers(2, size=1024 - step))
        with warnings.catch_warnings(action="ignore"):  # such noise may pass for a wrong key
            shat = Decoder(causal, KEY, 2).push(y)
        assert np.array_equal(shat[: step + 1], run.shat[: step + 1])

    check()


def test_memory_does_not_grow_with_the_stream(link):
    node1, node2, s = Encoder(link, KEY, 1), Decoder(link, KEY, 2), source(link, 8192)
    tracemalloc.start()
    try:
        held = [(node2.push(node1.push(s)), tracemalloc.get_traced_memory()[0])[1] for _ in "abcd"]
    finally:
        tracemalloc.stop()
    assert held[-1] - held[1] < 2 * len(s)  # less than a byte a symbol


def test_each_window_has_a_key_of_its_own(lanes):
    first, second = Encoder(lanes, KEY, 1).push(np.tile(source(lanes, 2048), 2)).reshape(2, -1)
    with pytest.warns(UserWarning, match="same key"):
        Decoder(lanes, KEY).push(np.concatenate([second, first]))


def test_a_stream_ends_with_its_flush(lanes):
    node1 = Encoder(lanes, KEY)
    assert len(node1.push([1])) == 0
    assert len(node1.flush()) == 2048
    assert len(node1.flush()) == 0
    with pytest.raises(InputError, match="start=1"):
        node1.push([1])
    assert len(Encoder(lanes, KEY).flush()) == 0


@pytest.mark.parametrize("node", [Encoder, Decoder])
@pytest.mark.parametrize("bad", [[0, 3], [-1], [256], [0.5], ["left"], [[0], [1]], [0, [1]], None])
def test_bad_symbols_are_refused_and_none_is_taken(lanes, node, bad):
    made = node(lanes, KEY)
    made.push(source(lanes, 2047) % (3 if node is Encoder else 2))
    with pytest.raises(InputError, match="must be"):
        made.push(bad)
    assert (made.window, len(made.push([1]))) == (0, 2048)


@pytest.mark.parametrize("node", [Encoder, Decoder])
def test_bad_arguments_are_named(lanes, node):
    for arguments, named in [
        ({"key": b"short"}, "32 bytes"),
        ({"key": "k" * 32}, "not str"),
        ({"seed": -1}, "seed"),
        ({"start": 1.5}, "start"),
        ({"design": "lanes"}, "polarcoord.design"),
        ({"design": design_of("lanes", n=256, k=1)}, "no check bits"),
    ]:
        with pytest.raises(InputError, match=named):
            node(**{"design": lanes, "key": KEY} | arguments)


def test_real_outputs_are_quantised_by_the_channels_thresholds():
    link = polarcoord.design("lanes", 1024, channel="awgn:2dB")
    x = Encoder(link, KEY).push(source(link, 4096))
    real = 1 - 2 * x + 0.5 * np.random.default_rng(0).standard_normal(len(x))
    assert np.array_equal(Decoder(link, KEY).push(real), x)  # in lanes, Ŝ = X
    with pytest.raises(InputError, match="not a number"):
        Decoder(link, KEY).push([0.1, np.nan])


def test_a_name_is_no_part_of_the_key(lanes):
    renamed = replace(lanes.plan, scenario=replace(lanes.plan.scenario, name="copy.toml"))
    node2 = Decoder(renamed, KEY)
    node2.push(Encoder(lanes, KEY).push(source(lanes, 2048)))
    assert node2.trusted.sum() == 2048
