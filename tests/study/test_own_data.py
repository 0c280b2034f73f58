"""The user's own source, and a payload in the spare bits."""

import re

import numpy as np
import pytest

from polarcoord import InputError, load_scenario, simulate
from polarcoord.common.model.frequencies import source_mismatch
from polarcoord.node2.decoder import decoder_for
from support.experiments import design_of, key_of

SORTED = np.repeat(np.arange(3, dtype=np.uint8), [10_001, 30_003, 10_001])


def test_a_sorted_source_coordinates_and_each_symbol_gets_its_own_action():
    result = simulate("lanes", seed=1, source=SORTED)
    assert (result.k, len(result.actions), result.coordinated) == (13, len(SORTED), True)
    # Left for left and right for right, but for the few symbols that a short block forces.
    assert result.actions[SORTED == 0].mean() < 0.005
    assert result.actions[SORTED == 2].mean() > 0.995


def test_the_shuffle_costs_key():
    own, drawn = simulate("lanes", seed=1, source=SORTED), simulate("lanes", k=13, seed=1)
    assert own.common_randomness_bits == drawn.common_randomness_bits + 128


def test_a_source_of_one_label_gets_one_action():
    assert len(simulate("lanes", n=64, seed=1, source=["right"]).actions) == 1


def test_python_warns_of_frequencies_that_differ():
    with pytest.warns(UserWarning, match="forces a distance of 0.8000"):
        simulate("lanes", n=256, seed=1, source=["left"] * 500)


def test_a_k_that_contradicts_the_source_is_refused():
    with pytest.raises(InputError, match="k = 13"):
        simulate("lanes", k=4, source=SORTED)


def test_only_frequencies_beyond_chance_are_a_mismatch():
    lanes = load_scenario("lanes")
    drawn = np.random.default_rng(0).choice(3, 5000, p=lanes.p_s).astype(np.uint8)
    assert source_mismatch(lanes, drawn) is None
    assert source_mismatch(lanes, np.arange(3000, dtype=np.uint8) % 2) == pytest.approx(0.3)


@pytest.mark.parametrize("list_size", [1, 8])
def test_a_full_payload_of_zeros_arrives_and_does_no_harm(list_size):
    payload = bytes(design_of("binary", n=2048, list_size=list_size).plan.payload_capacity)
    result = simulate("binary", n=2048, seed=1, list_size=list_size, payload=payload)
    assert len(payload) > 100
    assert (result.payload, result.coordinated) == (payload, True)
    assert result.design.plan.key_parts["whitening"] == 128


def test_an_empty_payload_is_not_a_damaged_one():
    result = simulate("binary", n=2048, seed=1, payload=b"")
    assert (result.payload, result.payload_damaged) == (b"", False)


@pytest.mark.slow
def test_a_payload_too_large_is_refused_with_the_least_k_that_holds_it():
    payload = np.random.default_rng(0).bytes(2000)
    with pytest.raises(InputError, match="2,000 bytes") as refusal:
        simulate("binary", n=2048, payload=payload)
    k = int(re.search(r"--k (\d+)", str(refusal.value))[1])
    assert simulate("binary", n=2048, k=k, seed=1, payload=payload).payload == payload
    assert design_of("binary", n=2048, k=k - 1).plan.payload_capacity < 2000


def test_where_no_bit_is_spare_the_refusal_names_an_n():
    with pytest.raises(InputError) as refusal:
        simulate("lanes", n=2048, payload=b"hello")
    n, k = map(int, re.search(r"--n (\d+) --k (\d+)", str(refusal.value)).groups())
    assert simulate("lanes", n=n, k=k, seed=1, payload=b"hello").payload == b"hello"


def test_a_damaged_payload_is_not_handed_over():
    result = simulate("binary", n=2048, seed=1, payload=b"a message of some length")
    plan, y = result.design.plan, result.trace.y.copy()
    y[:2048] = 0
    decoder = decoder_for(plan, key_of(plan, 1), 1)
    for blocks in plan.batches():
        list(decoder.decode(blocks, y[plan.span(blocks)]))
    assert decoder.payload() is None
