import numpy as np
import pytest

from polarcoord import load_scenario
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.settings import Settings
from polarcoord.construction import search
from polarcoord.construction.build import make_design
from polarcoord.construction.chain import candidates
from polarcoord.construction.search import best_design
from support.experiments import runs
from support.scenarios import follow, symmetric

TIGHT = load_scenario("tight")


@pytest.fixture
def tried(monkeypatch):
    settings = []

    def record(scenario, asked, remember):
        settings.append(asked)
        return make_design(scenario, asked)

    monkeypatch.setattr(search, "make_design", record)
    return settings


@pytest.mark.parametrize("name", ["lanes", "binary", "skewed", "three-bands"])
def test_defaults_that_coordinate_stay_and_nothing_else_is_tried(name, tried):
    assert best_design(load_scenario(name), Constraints()).plan.settings == Settings()
    assert tried == [Settings()]


def test_a_thin_margin_reaches_the_floor_with_no_option():
    design = best_design(TIGHT, Constraints())
    assert design.plan.total_symbols <= 70_000
    assert np.mean([run.tv / run.tv_floor for run in runs(design, 20)]) <= 1


def test_a_given_n_is_obeyed_and_the_list_does_the_work(tried):
    design = best_design(TIGHT, Constraints(n=1024, k=4))
    assert {(settings.n, settings.k) for settings in tried} == {(1024, 4)}
    assert design.forecast.expected_tv < make_design(TIGHT, tried[0]).forecast.expected_tv / 2


def test_a_longer_list_is_tried_only_after_longer_blocks(tried):
    chosen = best_design(TIGHT, Constraints()).plan.settings
    assert [settings.list_size for settings in tried] == sorted(s.list_size for s in tried)
    assert (chosen.list_size, chosen.n * chosen.k) == (8, 65536)


def test_a_target_outside_the_region_is_not_searched_for(tried):
    best_design(follow([0.5, 0.5], np.eye(2), symmetric(2, 0.2)), Constraints(n=256, force=True))
    assert len(tried) == 1


def test_the_search_ends_when_its_work_is_spent(tried, monkeypatch):
    monkeypatch.setattr(candidates, "_MOST_DESIGNED", candidates._LEAST_DESIGNED)
    design = best_design(TIGHT, Constraints())
    assert len(set(tried)) == 2
    assert design.plan.settings == tried[-1] != tried[0]


def test_a_run_of_one_block_is_made_safer_unless_the_budget_is_given():
    assert best_design(TIGHT, Constraints()).error_chance <= 1e-3
    assert best_design(TIGHT, Constraints(error_budget=0.01)).plan.settings.error_budget == 0.01
