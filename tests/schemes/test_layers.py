"""The two-layer scheme and the causal scheme, read off their traces."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polarcoord import InputError, Scenario, simulate, transform
from polarcoord.common.codes.coders import Acted
from polarcoord.common.codes.plan import Plan
from polarcoord.common.codes.split import Split
from polarcoord.common.probability import entropy
from polarcoord.construction.layers.labelling import with_aliases
from polarcoord.study.noise import choose_noise
from polarcoord.study.simulation import run_design
from support.experiments import design_of, hear_all, key_of, most_failures, runs
from support.scenarios import pennies, separate, symmetric

HAMMING = 1 - np.eye(2)
COIN = separate(symmetric(2, 0.2), symmetric(2, 0.1), distortion=HAMMING)
AGREE = np.einsum("sx,st,y->sxyt", np.eye(2), np.eye(2), np.ones(2))
PENNIES = pennies(0.8, 0.85, flips=0.05, payoff=AGREE)


def layered(scenario, **options):
    scheme = "causal" if scenario.causal else "two-layer"
    return design_of(scenario, **{"n": 512, "k": 4, "list_size": 8} | options, scheme=scheme)


def actions(plan, y, seed=1):
    steps = [step for step in hear_all(plan, key_of(plan, seed), y) if isinstance(step, Acted)]
    return np.concatenate([s.shat for s in steps]), [b for s in steps for b in s.distrusted]


def h(p):
    return entropy([p, 1 - p])


def test_the_informations_are_the_closed_forms():
    assert Split.of(COIN).informations(knows_v=False) == pytest.approx((1 - h(0.2), 1 - h(0.1)))
    needed, carried = Split.of(pennies(0.8, 0.9, flips=0)).informations(knows_v=True)
    assert carried - needed == pytest.approx(0.8 * h(0.9) + 0.2 - (1 - h(0.8)))


def test_the_signals_carry_the_index_of_the_actions():
    design = layered(COIN)
    plan, trace, key = design.plan, run_design(design, 1).trace, key_of(design.plan, 1)
    lossy, sent = (transform(symbols.reshape(4, -1)) for symbols in (trace.shat, trace.x))
    assert (lossy[:, plan.lossy.keyed] == key["lossy"]).all()
    assert (sent[:, plan.carrier.keyed] == key["carrier"]).all()
    carried = sent[:, plan.carrier.message][:, : plan.index_bits]
    assert np.array_equal(carried, lossy[:, plan.lossy.message])


def test_the_distortion_is_just_above_the_rate_distortion_function():
    design = layered(COIN, n=4096, list_size=32)
    distortion = run_design(design, 1).to_dict()["distortion"]
    assert 0 < design.plan.index_bits / 4096 - (1 - h(distortion)) < 0.025


def test_after_a_failed_check_node_2_takes_its_best_action_without_the_index():
    skewed = separate([[0.95, 0.05], [0.4, 0.6]], symmetric(2, 0.1), (0.7, 0.3), distortion=HAMMING)
    design = layered(skewed)
    trace = run_design(design, 1).trace
    y = trace.y.copy()
    y[512:1024] ^= np.random.default_rng(0).integers(2, size=512, dtype=np.uint8)
    shat, distrusted = actions(design.plan, y)
    assert distrusted == [2]
    assert not shat[512:1024].any()
    assert np.array_equal(np.delete(shat, np.s_[512:1024]), np.delete(trace.shat, np.s_[512:1024]))


@pytest.mark.parametrize("law", [[0.5, 0.5], [0.3, 0.7], [0.01, 0.99], [0.5, 0.3, 0.15, 0.05]])
def test_aliases_make_any_law_nearly_uniform(law):
    labelling, waste = with_aliases(np.array(law))
    codes = labelling.spread(np.array(law)[:, None])
    assert waste == pytest.approx(labelling.levels - entropy(codes), abs=1e-12)
    assert waste < 0.005


def test_a_target_of_three_skewed_symbols_is_coordinated():
    channel, p_s = symmetric(3, 0.03), (0.5, 0.3, 0.2)
    design = layered(separate(symmetric(3, 0.3), channel, p_s, p_x=p_s[::-1]), n=2048)
    result = run_design(design, 1)
    assert (result.coordinated, result.extra_symbols) == (True, 0)


@pytest.mark.parametrize(
    "scenario",
    [
        COIN,
        separate(symmetric(2, 0.2), symmetric(2, 0.04), p_x=(0.85, 0.15), distortion=HAMMING),
        pytest.param(PENNIES, marks=pytest.mark.slow),
    ],
    ids=["uniform", "shaped", "causal"],
)
def test_the_error_budget_is_kept_and_not_wasted(scenario):
    design = layered(scenario, n=256, error_budget=0.1)
    assert 3 <= sum(run.block_errors > 0 for run in runs(design, 300)) <= most_failures(300, 0.1)


def test_the_promise_counts_failures_and_the_first_block():
    design = layered(PENNIES, n=256, k=16, error_budget=0.3)
    scores = [run.to_dict()["payoff"] for run in runs(design, 40)]
    promise = PENNIES.goal_values(design.forecast.law)["payoff"]
    assert np.mean(scores) == pytest.approx(promise, abs=4 * np.std(scores) / np.sqrt(40) + 0.003)


@pytest.mark.parametrize("interleave", [False, True])
@settings(max_examples=25)
@given(step=st.integers(0, 4 * 512 - 1), seed=st.integers(0, 9))
def test_no_action_depends_on_its_own_y_or_a_later_one(interleave, step, seed):
    design = layered(PENNIES, interleave=interleave)
    trace = run_design(design, 1).trace
    y = trace.y.copy()
    y[step:] = np.random.default_rng(seed).integers(2, size=len(y) - step)
    assert np.array_equal(actions(design.plan, y)[0][: step + 1], trace.shat[: step + 1])


@pytest.mark.parametrize("lost", [1, 2, 4, 5])
def test_the_nodes_get_back_in_step_at_the_next_resync_block(lost):
    design = layered(PENNIES, n=1024, k=12)
    plan = replace(design.plan, period=4)
    trace = run_design(replace(design, plan=plan), 1).trace
    y = trace.y.copy()
    y[plan.span(range(lost, lost + 1))] = 0
    shat, distrusted = actions(plan, y)
    resync = lost + 4 - (lost - 1) % 4
    assert distrusted[0] == lost + 1
    assert distrusted[-1] <= resync
    assert np.array_equal(shat[resync * 1024 :], trace.shat[resync * 1024 :])


def test_a_causal_node_2_meets_the_users_source_in_its_order():
    source = np.random.default_rng(0).integers(2, size=2000)
    trace = simulate(PENNIES, n=512, list_size=8, source=source, seed=1).trace
    assert np.array_equal(trace.s[:2000], source)
    assert np.array_equal(trace.shat[:2000], trace.actions)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (pennies(0.95, 0.99, flips=0), {}, r"outside the region: I\(S;Ŝ,W\)"),
        (PENNIES, {"beta": 0.2}, "beta is the rule of the paper's scheme"),
        (PENNIES, {"payload": bytes(99)}, "at most 0 fit"),
        (replace(COIN, settings={"scheme": "causal"}), {}, "causal = false"),
        (replace(COIN, settings={"scheme": "turbo"}), {}, "no scheme 'turbo'"),
    ],
)
def test_what_a_scheme_cannot_do_is_refused(scenario, options, message):
    with pytest.raises(InputError, match=message):
        simulate(scenario, n=64, k=2, **options)


@pytest.mark.parametrize(
    "damage", [{"symbols": [0, 9]}, {"law": [[[1]]]}, {"keyed": "x"}, {"heard": None}]
)
def test_an_unsound_plan_is_refused(damage):
    data = layered(COIN).plan.to_dict()
    with pytest.raises(InputError, match="the plan"):
        Plan.from_dict(data | {"carrier": data["carrier"] | damage})


@pytest.mark.parametrize(
    "scenario", [COIN, PENNIES, replace(COIN, node1_sees="past")], ids=["plain", "causal", "past"]
)
def test_a_payload_arrives_beside_the_index_or_is_known_to_be_lost(scenario):
    scheme = "two-layer" if scenario is COIN else ""
    design = design_of(scenario, n=512, k=4, list_size=8, scheme=scheme, payload_length=3)
    assert run_design(design, 1, payload=b"abc").trace.payload == b"abc"
    worse = choose_noise("bsc:0.3", scenario)
    assert run_design(design, 1, payload=b"abc", noise=worse).trace.payload is None


@pytest.mark.parametrize(
    "subject", ["dirty-paper", replace(COIN, settings={"scheme": "two-layer"})]
)
def test_a_payload_that_does_not_fit_is_refused_with_the_most_that_does(subject):
    with pytest.raises(InputError, match=r"at most \d+ fit") as refusal:
        simulate(subject, n=1024, k=2, list_size=8, payload=bytes(200))
    payload = bytes(range(int(re.search(r"at most (\d+)", str(refusal.value))[1])))
    assert len(payload) > 40
    assert (
        simulate(subject, n=1024, k=2, list_size=8, payload=payload, seed=1).trace.payload
        == payload
    )
    with pytest.raises(InputError, match="at most"):
        simulate(subject, n=1024, k=2, list_size=8, payload=payload + b"x")


@pytest.mark.slow
def test_dirty_paper_carries_seeded_bytes_near_capacity_within_the_cost():
    first, again, other = (simulate("dirty-paper", seed=seed).trace for seed in (1, 1, 2))
    assert first.payload == again.payload != other.payload
    assert 0.47 < 8 * len(first.payload) / 65536 < h(0.25) - h(0.05)
    assert max(np.mean(trace.x != trace.s) for trace in (first, other)) <= 0.25


BANNED = [[0, 1, 0.4], [np.inf, 0, 0.4]]
CAUTIOUS = [[0.55, 0.1, 0.35], [0, 0.75, 0.25]]  # never a zero for a one


@pytest.mark.parametrize("timing", [{}, {"causal": True}, {"node1_sees": "past"}], ids=str)
@pytest.mark.parametrize("channel", ["bsc:0.05", "bsc:0.2"])
def test_no_forbidden_action_is_taken_whatever_bits_force_or_fail(timing, channel):
    scenario = separate(CAUTIOUS, symmetric(2, 0.05), distortion=BANNED, **timing)
    design = design_of(scenario, n=2048, k=8, scheme="" if timing else "two-layer")
    trace = run_design(design, 1, noise=choose_noise(channel, scenario)).trace
    assert not (trace.s & (trace.shat == 0)).any()
    assert (np.mean(trace.shat == 0) > 0.1) == (channel == "bsc:0.05")


def test_frozen_bits_do_force_that_action_where_it_is_not_forbidden():
    scenario = separate(CAUTIOUS, symmetric(2, 0.05), distortion=np.minimum(BANNED, 5))
    trace = run_design(design_of(scenario, n=2048, k=8, scheme="two-layer"), 1).trace
    assert (trace.s & (trace.shat == 0)).any()


def test_more_forced_places_than_patches_void_the_description():
    design = layered(separate(CAUTIOUS, symmetric(2, 0.05), distortion=BANNED))
    plan = design.plan
    deaf = replace(plan.lossy, law=np.ones_like(plan.lossy.law))  # so V takes no notice of S
    trace = run_design(replace(design, plan=replace(plan, lossy=deaf)), 1).trace
    assert (trace.distrusted, set(trace.shat)) == ([1, 2, 3, 4], {2})


def test_a_cell_that_may_not_change_never_does():
    cost = [[0, 1], [1, 0], [0, np.inf], [np.inf, 0]]
    problem = {"p_s": [0.3, 0.3, 0.2, 0.2], "channel": "bsc:0.02", "cost": cost, "max_cost": 0.2}
    trace = simulate(problem | {"payload": "most"}, n=2048, k=4, list_size=1, seed=1).trace
    assert np.array_equal(trace.x[trace.s > 1], trace.s[trace.s > 1] - 2)
    assert len(trace.payload) > 100


@pytest.mark.parametrize("scenario", [COIN, PENNIES], ids=["plain", "causal"])
@pytest.mark.parametrize("pattern", [[1], [0, 1], [1, 0], [1, 1, 0, 0], [0] * 256 + [1] * 256])
def test_patterned_errors_never_change_a_trusted_action(scenario, pattern):
    design = layered(scenario)
    trace = run_design(design, 1).trace
    shat, distrusted = actions(design.plan, trace.y ^ np.resize(np.uint8(pattern), 2048))
    changed = np.flatnonzero((shat != trace.shat).reshape(4, -1).any(axis=1)) + 1
    assert set(changed) <= set(distrusted)


def echoing(**more):
    """X follows S, and Node 2 repeats what it hears, unless V tells it to say 2."""
    p_u = np.einsum("sv,sw->svw", [[0.8, 0.2], [0.7, 0.3]], symmetric(2, 0.25)).reshape(2, 4)
    sends = np.eye(2)[[0, 1, 0, 1], None].repeat(2, axis=1)
    acts = np.eye(3)[[[0, 1], [0, 1], [2, 2], [2, 2]]]
    return Scenario([0.5, 0.5], p_u, sends, symmetric(2, 0.02), acts, **more)


@pytest.mark.parametrize(
    "goal", [{}, {"distortion": [[0, 1, 0.4], [1, 0, 0.4]]}], ids=["target", "loss"]
)
@pytest.mark.parametrize("options", [{}, {"list_size": 1, "interleave": True}], ids=["run", "live"])
def test_errors_that_change_only_the_shaping_bits_are_noticed_if_a_rule_heeds_y(goal, options):
    design = layered(echoing(**goal), k=16, **options)
    plan, trace = Plan.from_dict(design.plan.to_dict()), run_design(design, 1).trace
    assert plan.carrier.free_bits > 50
    assert not plan.weak_check
    assert not actions(plan, trace.x)[1]
    assert actions(plan, 1 - trace.x)[1] == list(range(1, 17))
    for pattern in [0, 1], [1, 0], [1, 1, 0, 0]:  # a block passes once in 16 times
        assert len(actions(plan, trace.x ^ np.resize(np.uint8(pattern), 16 * 512))[1]) >= 11


def test_a_run_with_no_list_has_no_seal_so_that_its_trace_is_kept():
    design = layered(echoing(), list_size=1)
    assert design.plan.weak_check
    assert not actions(design.plan, 1 - run_design(design, 1).trace.x)[1]
