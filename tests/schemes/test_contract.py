"""What every scheme must do, whatever its codes."""

import json
from dataclasses import replace

import numpy as np
import pytest

from polarcoord import Scenario
from polarcoord.common.codes.coders import Acted, Decoded
from polarcoord.common.codes.plan import Plan
from polarcoord.common.codes.registry import SCHEMES
from polarcoord.construction.design import Design
from polarcoord.node1.encoder import encoder_for
from polarcoord.study.simulation import run_design
from support.experiments import decode_all, design_of, hear_all, key_of, singly
from support.scenarios import pennies, sensed, separate, symmetric

EXAMPLES = {
    "paper": ("lanes", {"n": 2048}),
    "list": ("lanes", {"n": 1024, "list_size": 8}),
    "unchained": ("lanes", {"n": 2048, "list_size": 8}),
    "two-layer": (separate(symmetric(2, 0.2), symmetric(2, 0.05)), {"n": 1024, "list_size": 8}),
    "causal": (pennies(0.8, 0.8, flips=0.02), {"n": 1024, "list_size": 8}),
    "binned": (sensed(0.05, 0.15, 0.1, share=0.75), {"n": 2048, "list_size": 8}),
    "real-time": (sensed(0.1, 0.2, 0.05, node1_sees="past"), {"n": 1024, "list_size": 8}),
    "uncoded": (Scenario([0.5, 0.5], [[1], [1]], [np.eye(2)], symmetric(2, 0.1), [np.eye(2)]), {}),
    "tandem": (
        replace(separate(symmetric(2, 0.2), symmetric(2, 0.05)), distortion=1 - np.eye(2)),
        {"n": 1024, "list_size": 8},
    ),
}


@pytest.fixture(scope="module", params=[(n, i) for n in EXAMPLES for i in (False, True)], ids=str)
def design(request):
    name, interleave = request.param
    scenario, settings = EXAMPLES[name]
    made = design_of(scenario, k=4, scheme=name, **settings)
    plan = replace(made.plan, settings=replace(made.plan.settings, interleave=interleave))
    return replace(made, plan=plan)


@pytest.fixture(scope="module")
def result(design):
    return run_design(design, 5)


def test_every_scheme_has_an_example_here():
    assert set(EXAMPLES) == set(SCHEMES)


def test_node_2_recovers_u_and_the_distance_is_as_forecast(design, result):
    assert (result.block_errors, result.trace.distrusted) == (0, [])
    aim = design.forecast.law if design.plan.keeps_order else design.plan.scenario.target
    assert (
        np.abs(result.histogram - aim).sum() / 2
        <= design.forecast.expected_tv + 2 * design.forecast.floor
    )


def test_a_stored_design_gives_the_same_trace(design, result):
    data = json.loads(json.dumps(design.plan.to_dict()))
    assert Plan.from_dict(data).to_dict() == data
    again = run_design(Design.from_arrays(design.to_arrays()), 5)
    for name in ("s", "u", "x", "y", "uhat", "shat"):
        assert np.array_equal(getattr(again.trace, name), getattr(result.trace, name))


def test_node_1_sends_each_block_once_and_in_order_however_it_is_fed(design, result):
    plan, trace = design.plan, result.trace
    encoder = encoder_for(plan, key_of(plan, 5), 5)
    sent = [each for one in singly(plan) for each in encoder.encode(one, trace.s[plan.span(one)])]
    assert [block for each in sent for block in each.blocks] == [1, 2, 3, 4, 5]
    assert np.array_equal(np.concatenate([each.x for each in sent]), trace.x)
    assert np.array_equal(np.concatenate([each.u for each in sent]), trace.u.ravel())


def test_node_2_acts_once_on_each_symbol_however_it_is_fed(design, result):
    plan = design.plan
    steps = hear_all(plan, key_of(plan, 5), plan.heard(result.trace.y, result.trace.z), seed=5)
    acted = sorted((s for s in steps if isinstance(s, Acted)), key=lambda s: s.blocks.start)
    assert np.array_equal(np.concatenate([step.shat for step in acted]), result.trace.shat)
    decoded = sorted(step.block for step in steps if isinstance(step, Decoded))
    assert decoded == [1, 2, 3, 4, 5]


def test_without_the_key_node_2_decodes_nothing_and_check_bits_tell_it(design, result):
    plan = design.plan
    uhat, distrusted = decode_all(plan, key_of(plan, 6), plan.heard(result.trace.y, result.trace.z))
    assert (uhat != result.trace.u).any(axis=1).all() == any(plan.sizes.values())
    assert bool(distrusted) == bool(plan.check_bits)


def test_the_users_symbols_get_their_own_signals_and_actions(design):
    """In runs, which no code is made for: only a shuffle lets it follow them."""
    plan, scenario = design.plan, design.plan.scenario
    if plan.keeps_order:  # it needs no shuffle, and runs only help it
        source = (np.arange(plan.source_symbols) // 40 % len(scenario.p_s)).astype(np.uint8)
        own = replace(plan, settings=replace(plan.settings, source_length=len(source)))
        trace = run_design(replace(design, plan=own), 1, source).trace
        assert np.array_equal(trace.s, source)
        assert np.array_equal(trace.actions, source)
        return
    counts = np.rint(scenario.p_s * plan.settings.n).astype(int)
    source = np.tile(np.repeat(np.arange(len(counts), dtype=np.uint8), counts), 3)[:-5]
    settings = replace(plan.settings, source_length=len(source))
    settings = replace(settings, interleave=settings.interleave or bool(plan.shift))
    trace = run_design(replace(design, plan=replace(plan, settings=settings)), 1, source).trace
    histogram = np.zeros(scenario.target.shape)
    np.add.at(histogram, (source, trace.signals, trace.outputs, trace.actions), 1 / len(source))
    distance = np.abs(histogram - scenario.target).sum() / 2
    assert distance <= 2 * (design.forecast.expected_tv + design.forecast.floor)
