import json

import pytest

from polarcoord import load_problem, load_scenario

COIN = {
    "p_s": [0.5, 0.5],
    "p_y_given_x": [[0.9, 0.1], [0.1, 0.9]],
    "distortion": [[0, 1], [1, 0]],
    "labels": {"s": ["[red]", "=1+1"]},
}


@pytest.fixture
def save(tmp_path):
    def write(**change):
        (tmp_path / "problem.json").write_text(json.dumps(COIN | change))
        return "problem.json"

    return write


@pytest.mark.parametrize("out", ["a.toml", "a.yaml", "new/a.json"])
def test_the_scenario_is_written_in_the_format_of_its_name(cli, save, out):
    outcome = cli("solve", save(), "--out", out, "--json")
    assert outcome.status == 0
    assert outcome.json["found"] is True
    assert outcome.json["distortion"] == pytest.approx(0.1)
    scenario = load_scenario(out)
    assert scenario.labels.s == ("[red]", "=1+1")
    assert (scenario.i_us, scenario.i_uy) == (outcome.json["i_us"], outcome.json["i_uy"])


def test_the_answer_stands_between_no_coding_and_the_bound_and_a_run_shows_it(cli, no_drawing):
    words = " ".join(cli("solve", "erasure", "--out", "a.toml").out.split())
    assert "without coding 0.25000 this answer 0.12" in words
    assert "lower bound 0.1100" in words
    assert "It costs 0.01" in words
    assert "scheme two-layer blocks n = 65536, k = 1" in words
    saved, direct = (
        cli("simulate", name, "--seed", 1, "--json").json for name in ("a.toml", "erasure")
    )
    assert saved["distortion"] == direct["distortion"] < 0.13


def test_the_runs_options_and_the_source_shape_the_scenario(cli, tmp_path):
    (tmp_path / "p.toml").write_text('channel = "bec:0.6"\ndistortion = [[0, 1], [1, 0]]\n')
    (tmp_path / "s.txt").write_text("0\n0\n1\n0\n1\n" * 400)
    assert "p_s is missing" in cli("solve", "p.toml").err
    options = "--source", "s.txt", "--n", 512, "--list-size", 4, "--error-budget", 0.02
    assert cli("solve", "p.toml", *options, "--out", "a.toml").status == 0
    scenario = load_scenario(tmp_path / "a.toml")
    assert scenario.p_s.tolist() == [0.6, 0.4]
    stored = {"scheme": "two-layer", "n": 512, "k": 4, "list_size": 4, "error_budget": 0.02}
    assert scenario.settings == stored


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("problem.json", "never overwritten"),
        ("a.txt", "ends in .toml, .yaml or .json"),
        ("toml", "ends in .toml, .yaml or .json"),
        (".", "this is a folder"),
        ("~no-such-user/a.txt", "ends in .toml, .yaml or .json"),
        ("problem.json/a.toml", "cannot write here"),
    ],
)
def test_a_bad_destination_is_refused_before_the_search(cli, save, monkeypatch, out, message):
    monkeypatch.delattr("polarcoord.study.solve.solve")
    status, _, err = cli("solve", save(), "--out", out)
    assert status == 2
    assert message in err
    assert load_problem("problem.json").goal == "distortion"


def test_impossible_constraints_write_nothing(cli, save, tmp_path):
    outcome = cli("solve", save(margin=0.9), "--out", "a.toml", "--json")
    assert (outcome.status, outcome.json["found"], outcome.json["i_us"]) == (1, False, None)
    assert "capacity" in outcome.json["impossible"]
    assert not (tmp_path / "a.toml").exists()


def test_a_missed_target_fails_and_leaves_the_nearest_law(cli, tmp_path):
    text = cli("solve", "--example", "discreet").out
    (tmp_path / "mine.toml").write_text("u_size = 1\n" + text, encoding="utf-8")
    status, out, _ = cli("solve", "mine.toml", "--out", "a.toml")
    assert status == 1
    assert "Not found" in out
    assert "mpossible" not in out
    assert load_scenario("a.toml").title.startswith("The nearest law found")


def test_the_worked_problems_are_listed(cli):
    rows = [line.split()[:2] for line in cli("solve").out.splitlines()]
    assert ["power-control", "payoff"] in rows
    assert "did you mean 'erasure'" in cli("solve", "--example", "erasur").err
