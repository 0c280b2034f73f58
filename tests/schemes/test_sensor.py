"""A sensor at Node 2, and a Node 1 in real time."""

from dataclasses import replace

import numpy as np
import pytest

import polarcoord
from polarcoord import Decoder, Encoder, InputError, Scenario, simulate
from polarcoord.common.codes.coders import Acted
from polarcoord.common.probability import entropy
from polarcoord.study.simulation import run_design
from support.experiments import design_of, hear_all, key_of, most_failures, runs
from support.links import KEY
from support.scenarios import paired, sensed, symmetric

HAMMING = 1 - np.eye(2)
SENSED = sensed(0.04, 0.15, 0.03, distortion=HAMMING)
SMALL = {"n": 1024, "k": 4, "list_size": 8}
XOR = np.array([symmetric(2, 0.05), symmetric(2, 0.05)[::-1]])


def h(p):
    return entropy([p, 1 - p])


def cancelling(**more):
    """Y = X ⊕ S ⊕ noise, where Node 1 sends W ⊕ S, and describes S with a distortion of 0.15."""
    sends = np.array([np.eye(2), np.eye(2)[::-1]] * 2)
    acts = np.eye(2)[[0, 0, 1, 1], None].repeat(2, axis=1)
    p_u = symmetric(2, 0.15).repeat(2, axis=1) / 2
    return Scenario([0.5, 0.5], p_u, sends, p_shat_given_uy=acts, p_y_given_xs=XOR, **more)


PAST = replace(SENSED, node1_sees="past")
PRESENT = cancelling(node1_sees="present", distortion=HAMMING)
TIMED = pytest.mark.parametrize(
    "scenario",
    [PAST, PRESENT, cancelling(node1_sees="present")],
    ids=["past", "present", "target"],
)


def live(scenario, **settings):
    return design_of(scenario, **SMALL | {"k": 1, "interleave": True} | settings)


def noisy(bits, chance, seed):
    return bits ^ (np.random.default_rng(seed).random(len(bits)) < chance)


def test_binning_beats_the_rate_distortion_function_and_not_wyner_and_ziv():
    design = design_of(SENSED, scheme="binned", **SMALL)
    result = run_design(design, 1)
    d, rate = result.goals["distortion"], design.plan.index_bits / 1024
    assert h(0.15 + d - 0.3 * d) - h(d) < rate < 1 - h(d) - 0.1
    assert np.mean(result.trace.z != result.trace.s) == pytest.approx(0.15, abs=0.025)
    assert result.design.forecast.law.shape == (2, 2, 2, 2)


def test_places_that_are_not_described_follow_the_sensor():
    design = design_of(sensed(0.02, 0.1, 0.08, 0.5, distortion=HAMMING), scheme="binned", **SMALL)
    trace = run_design(design, 1).trace
    s, z, shat = (each.reshape(4, 2, -1) for each in (trace.s, trace.z, trace.shat))
    assert np.array_equal(shat[:, 1], z[:, 1])
    assert np.mean(shat[:, 0] != s[:, 0]) < 0.05


@pytest.mark.parametrize("scheme", ["binned", "two-layer", "paper", "uncoded"])
def test_the_sensor_never_reaches_node_1(scheme):
    size = 1 if scheme == "paper" else 8
    settings = {"n": 256, "k": 2, "list_size": size, "source_length": 512}
    design = design_of(SENSED, scheme=scheme, **settings)
    s = noisy(np.zeros(512, np.uint8), 0.5, 0)
    first, second = (run_design(design, 1, s, side=z).trace for z in (s, 1 - s))
    assert np.array_equal(first.x, second.x)
    assert not np.array_equal(first.z, second.z)


@pytest.mark.parametrize("spoil", [lambda z: 1 - z, np.zeros_like, np.flip])
def test_node_2_knows_when_its_sensor_has_failed_it(spoil):
    plan = (design := design_of(SENSED, scheme="binned", **SMALL)).plan
    trace = run_design(design, 1).trace
    steps = hear_all(plan, key_of(plan, 1), plan.heard(trace.y, spoil(trace.z)))
    assert [b for step in steps if isinstance(step, Acted) for b in step.distrusted] == [1, 2, 3, 4]


def test_no_coding_acts_by_the_better_of_sensor_and_channel():
    problem = polarcoord.load_problem("second-sensor").with_channel("bsc:0.4")
    trace = simulate(replace(problem, settings={"scheme": "uncoded"}), symbols=999, seed=1).trace
    assert np.array_equal(trace.shat, trace.z)


@pytest.mark.parametrize("scenario", [SENSED, PAST], ids=["all", "past"])
def test_a_link_takes_y_and_z_in_any_pushes_and_ends_without_readings_of_the_padding(scenario):
    link = live(scenario, scheme="binned" if scenario is SENSED else "")
    node1, node2, s = (
        Encoder(link, KEY, 1),
        Decoder(link, KEY, 2),
        noisy(np.zeros(2300, int), 0.5, 0),
    )
    y, z = noisy(np.append(node1.push(s), node1.flush()), 0.03, 1), noisy(s, 0.15, 2)
    steps = [(y[:1500], z[:7]), ([], z[7:2200]), (y[1500:], None), ([], z[2200:])]
    acted = [(node2.push(*step), node2.trusted) for step in steps] + [
        (node2.flush(), node2.trusted)
    ]
    shat, trusted = map(np.concatenate, zip(*acted, strict=True))
    assert (len(shat), trusted.all()) == (3072, True)
    assert np.mean(shat[:2300] != s) < 0.07


def test_readings_are_refused_where_they_do_not_fit():
    with pytest.raises(InputError, match="no sensor"):
        Decoder(live(PRESENT), KEY).push([0], z=[0])
    with pytest.raises(InputError, match="readings must be integers from 0 to 1"):
        Decoder(live(PAST), KEY).push([0], z=[2])


@TIMED
@pytest.mark.parametrize("step", [0, 1, 700, 1023, 1024, 2500])
def test_no_signal_depends_on_a_source_symbol_that_is_yet_to_be_seen(scenario, step):
    s = noisy(np.zeros(3000, np.uint8), 0.5, 0)
    other = np.append(s[:step], 1 - s[step:])
    design = design_of(scenario, **SMALL | {"k": 3}, source_length=3000)
    first, second = (run_design(design, 1, each).trace.signals for each in (s, other))
    same = step + (scenario.node1_sees == "past")
    assert np.array_equal(first[:same], second[:same])
    assert step > 2048 or not np.array_equal(first, second)


@TIMED
def test_a_link_in_real_time_answers_each_symbol_at_once(scenario):
    link, s = live(scenario, n=256), noisy(np.zeros(600, int), 0.5, 0)
    node1 = Encoder(link, KEY, 1)
    singly = [node1.push(symbol) for symbol in s]
    assert {len(x) for x in singly} == {1}
    assert np.array_equal(np.concatenate(singly), Encoder(link, KEY, 1).push(s))


def test_a_lost_window_is_noticed_in_the_actions_that_it_described():
    link, s = live(PRESENT), noisy(np.zeros(4096, int), 0.5, 0)
    node1, node2 = Encoder(link, KEY, 1), Decoder(link, KEY, 2)
    y = node1.push(s) ^ s
    y[2048:3072] ^= 1
    wrong = (node2.push(y) != s[:3072]).reshape(3, -1).mean(axis=1)
    assert node2.trusted[::1024].tolist() == [True, False, True]
    assert (wrong < 0.15).tolist() == [True, False, True]


def test_a_node_1_that_starts_anew_describes_nothing_that_it_has_not_seen():
    link, s = live(PRESENT), noisy(np.zeros(3072, int), 0.5, 0)
    x = np.append(Encoder(link, KEY, 1).push(s[:1024]), Encoder(link, KEY, start=1).push(s[1024:]))
    node2 = Decoder(link, KEY, 2)
    node2.push(x ^ s)
    assert node2.trusted[::1024].tolist() == [False, True]


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (cancelling(node1_sees="past"), r"p_x_given_us\[.\] depends on S"),
        (
            paired([0.5, 0.5], [[[0.6, 0.4]], [[0.4, 0.6]]], np.eye(2), node1_sees="present"),
            "same sum for every S",
        ),
        (replace(PAST, settings={"scheme": "two-layer"}), 'node1_sees = "past"'),
    ],
)
def test_tables_that_see_too_much_are_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        simulate(scenario, n=64, k=2)


def test_no_coding_does_not_see_the_present_either():
    problem = {"p_s": [0.5, 0.5], "channel": "bsc:0", "distortion": HAMMING}
    problem["settings"] = {"scheme": "uncoded"}
    past, present = (
        simulate(problem | {"node1_sees": sees}, seed=1).goals["distortion"]
        for sees in ("past", "present")
    )
    assert (past, present) == pytest.approx((0.5, 0), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [SENSED, PAST], ids=["binned", "real-time"])
def test_the_error_budget_and_the_promise_are_kept(scenario):
    scheme = "binned" if scenario is SENSED else ""
    design = design_of(scenario, **SMALL, scheme=scheme, error_budget=0.2)
    results = list(runs(design, 150))
    assert 2 <= sum(run.block_errors > 0 for run in results) <= most_failures(150, 0.2)
    scores = [run.goals["distortion"] for run in results]
    promise = scenario.goal_values(design.forecast.law)["distortion"]
    assert np.mean(scores) == pytest.approx(promise, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("errors", "flips", "most"), [(0.25, 0.11, 0.1), (0.1, 0.1, 0.012), (0.05, 0.05, 0)]
)
def test_a_sensor_is_used_with_no_option(errors, flips, most):
    problem = polarcoord.load_problem("second-sensor").with_sensor(symmetric(2, errors))
    assert simulate(problem.with_channel(f"bsc:{flips}"), seed=1).goals["distortion"] <= most


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sees", "bound", "most"), [("past", 0.0592, 0.085), ("present", 0.0486, 0.07)]
)
def test_real_time_beats_no_coding_with_no_option(sees, bound, most):
    problem = replace(polarcoord.load_problem("real-time"), node1_sees=sees)
    result = simulate(problem, seed=1)
    assert bound < result.goals["distortion"] <= most
    promise = result.design.plan.scenario.goal_values(result.design.forecast.law)
    assert promise["distortion"] <= most  # the mean over runs, with their failures
