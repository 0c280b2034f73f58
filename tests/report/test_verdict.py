"""The verdict on a payoff or a distortion, against closed forms."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from polarcoord import Scenario, simulate
from polarcoord.common.model.keys import as_model
from polarcoord.report.summary import summary, warnings
from polarcoord.study.simulation import run_design
from support import outcomes
from support.experiments import design_of
from support.scenarios import separate, symmetric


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

    assert better.tv > 5 * better.tv_floor
    assert better.coordinated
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


@pytest.mark.parametrize("huge", [1e6, np.inf])
def test_a_large_cost_that_is_never_paid_does_not_silence_the_alarm(huge):
    sends, acts = np.eye(2, 3)[None], np.eye(2)[None]
    keys = {"distortion": outcomes.HAMMING, "cost": [0, 1, huge], "max_cost": 0.5}
    scenario = Scenario([0.5, 0.5], [[1], [1]], sends, np.eye(2)[[0, 1, 1]], acts, **keys)
    source = (np.random.default_rng(0).random(4096) < 0.92).astype(np.uint8)
    result = run_design(design_of(scenario, k=1, scheme="uncoded", source_length=4096), 1, source)

    assert "OVER THE COST LIMIT: the mean cost is 0.9" in words(result)
    assert not result.coordinated


@pytest.mark.parametrize("huge", [1e6, np.inf])
def test_a_large_distortion_does_not_silence_the_alarm_whether_or_not_it_is_met(result, huge):
    scenario, plan = result.scenario, result.design.plan
    acts = np.pad(scenario.p_shat_given_uy, [(0, 0), (0, 0), (0, 1)])
    table, labels = [[0, 1, huge], [1, 0, huge]], scenario.labels._replace(shat=())
    wider = replace(scenario, p_shat_given_uy=acts, distortion=table, labels=labels)
    result = run_design(design_of(wider, n=1024, k=4, scheme=plan.scheme), 1)
    once = result.trace.shat.copy()
    once[7] = 2

    for shat in (np.zeros_like(once), once):
        lost = replace(result, trace=replace(result.trace, shat=shat))
        assert warnings(lost)[0].startswith("WORSE THAN NO CODING")


@pytest.mark.parametrize(
    ("source", "memory"),
    [
        (np.arange(2048) // 50 % 2, True),
        (np.tile(np.random.default_rng(1).integers(2, size=128), 16), True),
        (np.random.default_rng(1).integers(2, size=2048), False),
        (np.random.default_rng(1).random(2048) < 0.01, False),
    ],
)
def test_no_bound_is_shown_that_the_data_can_beat(source, memory):
    design = design_of(
        outcomes.uncoded().scenario, n=2048, k=1, scheme="uncoded", source_length=2048
    )
    result = run_design(design, 1, source.astype(np.uint8))

    assert ("holds only for independent symbols" in words(result)) == memory
    assert (result.to_dict()["bound_source"] is None) == memory
    assert not (memory and "nothing to gain" in words(result))


def test_a_loss_within_chance_is_still_called_worse(result):
    shat = result.trace.s ^ (np.arange(4096) < 1040)
    slightly = replace(result, trace=replace(result.trace, shat=shat.astype(np.uint8)))

    assert "0.2539: worse than no coding (0.2500), though" in words(slightly)


def test_a_state_that_flips_the_signal_is_no_error_of_the_channel():
    flipped = np.stack([symmetric(2, 0.02), symmetric(2, 0.98)], axis=1)
    scenario = replace(outcomes.uncoded().scenario, channel=None, p_y_given_xs=flipped)
    result = run_design(design_of(scenario, n=1024, k=2, scheme="uncoded"), 1)
    trace = result.trace

    assert result.comparison.designed.error_rate == pytest.approx(0.02)
    assert result.comparison.met.error_rate == pytest.approx(np.mean(trace.x ^ trace.s ^ trace.y))


def test_the_verdict_does_not_depend_on_a_files_settings():
    scenario = separate(symmetric(2, 0.17), outcomes.HALF_ERASED, distortion=outcomes.HAMMING)
    plain, stored = (
        simulate(replace(scenario, settings=each), n=256, k=16, list_size=1, seed=1)
        for each in ({}, {"k": 16})
    )
    assert words(plain) == words(stored)


def test_the_greatest_distortion_lies_furthest_to_the_right(result):
    rows = {
        line[2:23].strip(): line.rindex("o") for line in summary(result, Path()) if ".." in line
    }

    assert rows["no coding"] > rows["achieved"] > rows["the bound"]
    assert "bits of common randomness a symbol; --key-rate limits that" in words(result)
