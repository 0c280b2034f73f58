import numpy as np
import pytest

from polarcoord import load_scenario, simulate
from polarcoord.common.settings import Settings
from polarcoord.construction.chain.list_rule import ListRule
from polarcoord.construction.chain.profiles import profiles_of
from polarcoord.construction.error_curve import ErrorCurve


@pytest.fixture(scope="module")
def profiles():
    return profiles_of(load_scenario("tight"), Settings(list_size=32))


def chance_of_loss(profiles, frozen):
    return ErrorCurve(profiles.given_y, 32).error(frozen)


def test_checked_sets_spend_most_of_a_blocks_budget_and_no_more(profiles):
    sets = ListRule(profiles).checked()
    wrong_pick = chance_of_loss(profiles, sets.high) * 32 / 2**sets.checks
    assert 0.5 < (chance_of_loss(profiles, sets.high) + wrong_pick) / profiles.block_budget <= 1
    a2, a3 = sets.very_high & ~sets.high, sets.high & ~sets.very_high
    assert a2.sum() >= a3.sum() + sets.checks


def test_nesting_empties_a3_and_leaves_the_decoder_as_it_was(profiles):
    assert ListRule(profiles).nested() is None  # in so short a block, A3 is far from uniform
    rule = ListRule(profiles_of(profiles.scenario, Settings(n=16384, k=4, list_size=8)))
    checked, nested = rule.checked(), rule.nested()
    assert np.array_equal(nested.high, checked.high)
    assert nested.very_high[nested.high].all()
    assert nested.extra.symbols < checked.extra.symbols


def test_a_parity_buys_rate_and_is_safe_once_it_is_known(profiles):
    rule = ListRule(profiles)
    checked, bold = rule.checked(), rule.with_parity(careful=False)
    assert bold.high.sum() < checked.high.sum() - 40
    assert chance_of_loss(profiles, bold.high) > profiles.block_budget
    repaired = bold.high | bold.very_high
    repaired[bold.parity] = True
    assert chance_of_loss(profiles, repaired) <= profiles.block_budget / 4


@pytest.mark.parametrize(
    ("name", "n", "k", "list_size", "held"),
    [("binary", 1024, 4, 8, 51), ("binary", 512, 16, 8, 34), ("lanes", 1024, 4, 32, 1)],
)
def test_a_payload_that_the_first_release_held_still_arrives(name, n, k, list_size, held):
    payload = bytes(range(held))
    assert simulate(name, n, k, 1, list_size=list_size, payload=payload).payload == payload
