"""The verdict on a payoff or a distortion, against closed forms."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from polarcoord import simulate
from polarcoord.common.model.keys import as_model
from polarcoord.report.summary import summary, warnings
from polarcoord.study.simulation import run_design
from support import outcomes


def words(result):
    return "\n".join(summary(result, Path("somewhere")))


@pytest.fixture
def result():
    return run_design(outcomes.erasure_design(), 1)


def test_a_distortion_leads_on_the_scale_from_no_coding_to_the_bound(result):
    data, distortion = result.to_dict(), np.mean(result.trace.s != result.trace.shat)
    share = (distortion - 0.25) / (0.110028 - 0.25)  # h(0.110028) = 1/2

    assert [data[key] for key in ("uncoded", "bound", "gain_share")] == pytest.approx(
        [0.25, 0.110028, share], abs=1e-4
    )
    assert data["bound"] < data["finite_length"] < distortion
    assert summary(result, Path())[2] == (
        f"Distortion {distortion:.4f}: {100 * share:.0f} % of the way "
        "from no coding (0.2500) to the bound (0.1100)."
    )
    assert data["scheme"] == "two-layer"
    assert "two layers, 4 blocks of 1,024, no list" in words(result)


def test_a_histogram_that_nobody_asked_for_is_not_judged(result):
    better = replace(result, trace=replace(result.trace, shat=result.trace.s))

    assert not better.coordinated
    assert warnings(better) == []
    assert "distance" not in words(better)


def test_worse_than_no_coding_is_loud(result):
    guessing = replace(result, trace=replace(result.trace, shat=np.zeros_like(result.trace.s)))

    assert warnings(guessing)[0].startswith("WORSE THAN NO CODING: a distortion of 0.")
    assert guessing.gain_share < -1.5


def test_bursts_that_were_designed_for_raise_no_alarm():
    results = [outcomes.uncoded(seed, "bursts:0.1,24") for seed in range(20)]

    # Single errors would stray this far in less than one run of 1,000.
    assert any(result.goals["distortion"] > 0.1 + 3.6 * 0.3 / 2048**0.5 for result in results)
    assert not any(result.whole.score.is_worse for result in results)


def test_where_no_coding_is_the_best_chance_raises_no_alarm():
    results = [outcomes.uncoded(seed) for seed in range(10)]

    assert any(result.goals["distortion"] > 0.1 for result in results)
    assert not any(map(warnings, results))
    assert results[0].to_dict()["gain_share"] is None
    assert "a code has nothing to gain" in words(results[0])


@pytest.mark.parametrize(("limit", "loud"), [(0.5, False), (0.4, True)])
def test_a_cost_is_over_its_limit_only_beyond_chance(limit, loud):
    result = outcomes.uncoded(cost=[0, 1], max_cost=limit)

    assert ("OVER THE COST LIMIT" in words(result)) == loud


def test_a_lost_block_is_loud_only_if_node_2_did_not_notice(result):
    result.trace.uhat[1, 0] ^= 1
    assert "Node 2 did not notice" in words(replace(result))
    assert "WRONG BLOCKS" in words(replace(result))

    result.trace.distrusted = [2]
    assert "Node 2 lost 1 of 4 blocks (block 2) and noticed" in words(replace(result))
    assert "WRONG BLOCKS" not in words(replace(result))


def test_a_causal_node_2_notices_a_failure_a_block_later():
    result = outcomes.causal(as_model("bsc:0.2"))

    assert 1 in set(result.wrong_blocks) - set(result.trace.distrusted)
    assert "and noticed" in words(result)


def test_a_worse_channel_is_named_as_the_cause_and_not_the_budget():
    result = simulate("lanes", seed=1, channel="bsc:0.1")
    met = np.mean(result.trace.x != result.trace.y)

    assert f"it spoilt {100 * met:.3g} % of the symbols, and the design is for 6 %" in words(result)
    assert "likely cause" in words(result)
    assert "--error-budget" not in words(result)
    assert result.to_dict()["channel"]["met"]["error_rate"] == pytest.approx(met)
