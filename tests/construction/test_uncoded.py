from dataclasses import replace

import numpy as np
import pytest

from polarcoord.common.model.scenario import Scenario
from polarcoord.construction.bounds.nearest_uncoded import nearest_uncoded
from polarcoord.files.models import load_scenario


def random_scenario(seed, s, u, x, y, shat):
    rng = np.random.default_rng(seed)
    shapes = (s,), (s, u), (u, s, x), (x, y), (u, y, shat)
    return Scenario(*(rng.dirichlet(np.full(shape[-1], 0.5), shape[:-1]) for shape in shapes))


@pytest.mark.parametrize(("name", "crossover"), [("binary", 0.05), ("tight", 0.08)])
def test_without_coding_node_2_repeats_the_errors_of_the_channel(name, crossover):
    assert nearest_uncoded(load_scenario(name)).distance == pytest.approx(crossover, abs=1e-6)


def test_a_target_that_needs_no_coding_is_met_exactly():
    assert nearest_uncoded(random_scenario(0, 3, 1, 3, 4, 2)).distance < 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_no_pair_of_tables_on_a_fine_grid_is_nearer(seed):
    scenario = random_scenario(seed, 2, 2, 2, 2, 2)
    shares = np.linspace(0, 1, 21)
    tables = np.array([[[a, 1 - a], [b, 1 - b]] for a in shares for b in shares])
    laws = np.einsum("s,isx,xy,jya->ijsxya", scenario.p_s, tables, scenario.p_y_given_x, tables)
    on_grid = np.abs(laws - scenario.target).sum(axis=(2, 3, 4, 5)).min() / 2

    assert nearest_uncoded(scenario).distance <= on_grid + 1e-4


@pytest.mark.parametrize("sizes", [(3, 2, 4, 3, 2), (64, 2, 8, 8, 64)])
def test_the_law_is_one_that_uncoded_nodes_can_make(sizes):
    scenario = random_scenario(1, *sizes)

    law, distance = nearest_uncoded(scenario)

    send = law.sum(axis=(2, 3)) / scenario.p_s[:, None]
    act = law.sum(axis=(0, 1)) / law.sum(axis=(0, 1, 3))[:, None]
    made = np.einsum("s,sx,xy,ya->sxya", scenario.p_s, send, scenario.p_y_given_x, act)
    assert law.min() >= 0
    assert send.sum(axis=1) == pytest.approx(1)
    assert np.allclose(law, made, atol=1e-12)
    assert distance == pytest.approx(np.abs(law - scenario.target).sum() / 2)


def test_a_causal_node_2_cannot_follow_the_signal():
    # At best Ŝ = 0 four times in five; the laws then share 0.4 where S = 0, and 0.175 elsewhere.
    law, distance = nearest_uncoded(replace(load_scenario("binary"), causal=True))
    assert np.allclose(law, law.sum(axis=3, keepdims=True) * law.sum(axis=(0, 1, 2)))
    assert distance == pytest.approx(0.425, abs=1e-6)


def test_the_cost_limit_is_kept():
    free = random_scenario(0, 2, 1, 2, 2, 2)
    spent = free.target[:, 1].sum()
    law, distance = nearest_uncoded(replace(free, cost=[0, 1], max_cost=spent / 2))
    assert law[:, 1].sum() <= spent / 2 + 1e-12
    assert distance == pytest.approx(spent / 2)
