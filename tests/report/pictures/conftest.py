from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import polarcoord
from polarcoord.common.events import Event
from polarcoord.common.model.scenario import Scenario
from polarcoord.files.models import load_scenario
from polarcoord.report.pictures.page import render_report
from support import outcomes


def awkward():
    labels = {
        "s": ["=1+1", "<b>bold</b>", "左の車線が空いていますのでどうぞ"],
        "x": ["$x$", "[red]"],
        "y": ['"><script>x()', r"$\frac{"],
        "shat": ["W" * 60 + "1", "W" * 60 + "2"],
    }
    title = "</title><img src=x> {{ 7*7 }} " + "long" * 30
    scenario = replace(load_scenario("lanes"), title=title, labels=labels)
    return polarcoord.simulate(scenario, n=256, k=3, seed=1)


def many_cells():
    rng = np.random.default_rng(0)
    shapes = (16,), (16, 1), (1, 16, 16), (16, 16), (1, 16, 16)
    tables = (rng.dirichlet(np.ones(shape[-1]), shape[:-1]) for shape in shapes)
    return polarcoord.simulate(Scenario(*tables), n=256, k=2, seed=1)


def forced():
    scenario = replace(load_scenario("tight"), p_y_given_x=[[0.7, 0.3], [0.3, 0.7]])
    return polarcoord.simulate(scenario, n=256, k=40, seed=1, force=True)


def certain():
    scenario = Scenario([1], [[1]], [[[1]]], [[1]], [[[1]]])
    return polarcoord.simulate(scenario, n=8, k=12, seed=1)


def with_messages(result):
    """Block b is sent at b ms, and the last is decoded first."""
    k, events = result.k, [Event("keys", "sent", None, 4.0)]
    events += [Event(role, "received", None, 4.0005) for role in ("node1", "node2")]
    for block in range(1, k + 2):
        sent = 5 + block / 1000
        events += [Event("node2", "acted", block, sent - 0.0005)] * result.design.plan.lead
        events += [
            Event("node1", "sent", block, sent),
            Event("channel", "received", block, sent + 0.001),
            Event("channel", "sent", block, sent + 0.002),
            Event("node2", "received", block, sent + 0.003),
            Event("node2", "decoded", block, 5.005 + (2 * k + 2 - block) / 1000),
        ]
    return replace(result, events=events)


def with_wrong_blocks(result, blocks):
    uhat = result.trace.u.copy()
    uhat[np.array(blocks) - 1, 0] ^= 1
    return replace(result, trace=replace(result.trace, uhat=uhat))


def long_chain():
    result = polarcoord.simulate("lanes", n=64, k=5000, seed=1)
    return with_messages(with_wrong_blocks(result, [1, 2, 3, 4321]))


def with_goal():
    scenario = replace(load_scenario("binary"), distortion=[[0, 1], [1, 0]])
    return polarcoord.simulate(scenario, n=256, k=1, seed=1)


RUNS = {
    "lanes": lambda: with_messages(polarcoord.simulate("lanes", seed=1)),
    "levels": lambda: polarcoord.simulate("three-bands", n=256, k=4, seed=1),
    "smallest": lambda: with_messages(polarcoord.simulate("lanes", n=8, k=1, seed=1)),
    "awkward": awkward,
    "many cells": many_cells,
    "forced": forced,
    "certain": certain,
    "long chain": long_chain,
    "one block": with_goal,
    "photograph": outcomes.photograph,
    "causal": lambda: with_messages(outcomes.causal()),
    "uncoded": outcomes.uncoded,
    "stream": outcomes.stream,
}


@pytest.fixture(scope="session")
def run():
    """Return the result of one of RUNS, by name."""
    return cache(lambda name: RUNS[name]())


@pytest.fixture(scope="session")
def html(run):
    """Return the report on one of RUNS, by name."""
    return cache(lambda name: render_report(run(name), "polarcoord run 'a <b>.toml' --seed 1"))


QUICK = ("lanes", "awkward", "long chain", "smallest")


@pytest.fixture(
    params=[name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in RUNS]
)
def name(request):
    return request.param
