import numpy as np
import pytest

from polarcoord.common.errors import InputError
from polarcoord.common.model.scenario import Scenario
from polarcoord.files.models import SCENARIOS, dump_scenario, load_scenario
from support.documents import LANES, save_lanes

every_format = pytest.mark.parametrize("suffix", [".toml", ".yaml", ".json"])


def test_five_scenarios_are_bundled():
    assert list(SCENARIOS.files()) == ["binary", "lanes", "skewed", "three-bands", "tight"]


@every_format
@pytest.mark.parametrize(
    ("typed", "p_s"),
    [
        ("[1/3, 1/3, 1/3]", [1 / 3] * 3),
        ('["1/3", "1/3", "1/3"]', [1 / 3] * 3),
        ("[0.333, 0.333, 0.333]", [1 / 3] * 3),
        ("[0.33, 0.33, 0.33]", [1 / 3] * 3),
        ("[0.666, 0.333, 0]", [2 / 3, 1 / 3, 0]),
        ("[0.167, 0.667, 0.167]", [167 / 1001, 667 / 1001, 167 / 1001]),
        ("[20, 60, 20]", [0.2, 0.6, 0.2]),
        ("[33.3, 33.3, 33.3]", [1 / 3] * 3),
        ("[150, 65, 150]", [150 / 365, 65 / 365, 150 / 365]),
        (f"[0.8, 0.2, {1 - 0.8 - 0.2}]", [0.8, 0.2, 0]),
        ('[0.8, "0.3 - 1e-1", "1 - 0.8 - 0.2"]', [0.8, 0.2, 0]),
        ("[1e-3, .5, 49.9%]", [0.001, 0.5, 0.499]),
    ],
)
def test_rows_are_read_as_people_type_them(tmp_path, suffix, typed, p_s):
    assert load_scenario(save_lanes(tmp_path, suffix, p_s=typed)).p_s == pytest.approx(p_s, 1e-12)


@every_format
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("[0.5, 0.4]", "it sums to 0.9, not 1"),
        ("[0.5, 0.49]", "it sums to 0.99, not 1"),
        ("[0.49, 0.49]", "it sums to 0.98, not 1"),
        ("[0.5, 0.499]", "it sums to 0.999, not 1"),
        ("[0.505, 0.505]", "it sums to 1.01, not 1"),
        ("[1, 1]", "it sums to 2, not 1; if these are weights.*1/2"),
        ("[0.94, 6]", "it sums to 6.94, not 1"),
        ("[0, 0]", "it sums to 0, not 1"),
        ("[1e308, 1e308]", "it sums to inf, not 1"),
        ("[1e-99999999999999999999999, 0.5]", "it sums to 0.5, not 1"),
        ("[1.1, -0.1]", "-0.1 is negative"),
        ('[1, "nan"]', "NaN"),
        ("[1, 1e999]", "'1e999' is not a finite number"),
        ('[1, "half"]', "'half' is not a number"),
        ("[1, [0]]", "expected a number, not a list"),
        ("[0.5, 0.25, 0.25]", r"it has 3 entries, but U has 2 symbols in p_u_given_s\[0\]"),
        ("1", "expected a list"),
        ("[]", "the list is empty"),
    ],
)
def test_a_bad_row_is_named_with_its_file_table_and_cause(tmp_path, suffix, row, cause):
    path = save_lanes(tmp_path, suffix, p_u_given_s=f"[[1, 0], {row}, [0, 1]]")
    place = rf"mine\{suffix}: p_u_given_s\[1\], the row for S = 1: "
    with pytest.raises(InputError, match=place + cause):
        load_scenario(path)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"p_s": "[0.94, 0.03, 0.02]"}, "p_s: it sums to 0.99"),
        ({"p_s": "[0.3, 0.3, 0.3]"}, "write 1/3"),
        ({"p_s": "[0,2, 0,6, 0,2]"}, "write decimals with a point"),
        ({"p_y_given_x": "[[0.9, 0.3], [0.1, 0.7]]"}, "transposed"),
        ({"p_y_given_x": "[[0.4, 0.1], [0.1, 0.4]]"}, "joint law"),
        ({"payoff": "[[[0, 1]], [[0, 1]], [[0, 1]]]"}, r"X has 2.*payoff\[s\]\[x\]\[shat\]"),
        ({"p_s": "[0.5, 0.5]"}, "p_u_given_s: it has 3 entries, but S has 2 symbols in p_s"),
        ({"p_s": str([0.01] * 100)}, "the limit is 64"),
        ({"p_s": None}, "p_s is missing"),
        ({"p_y_given_x": None, "p_y_givn_x": "[]"}, "'p_y_givn_x'; did you mean 'p_y_given_x'"),
        ({"P_S": "[1, 0, 0]"}, "p_s is given twice"),
        ({"labels": '{"s": ["a", "b"]}'}, "labels.s has 2 labels, but S has 3 symbols"),
        ({"labels": '{"x": ["a", "a"]}'}, "labels.x: the label 'a' is given twice"),
        ({"labels": '{"x": ["a", "b\\u001b"]}'}, "labels.x: .*control character"),
        ({"labels": '{"x": ["a", " "]}'}, "labels.x: a label is empty"),
        ({"labels": '{"s_hat": ["a", "b"]}'}, "labels: .*did you mean 'shat'"),
        ({"labels": '{"p_s": [1]}'}, "move the labels below"),
        ({"max_cost": "1"}, "cost is missing"),
        ({"distortion": "[[0, 1]]"}, "distortion: it has 1 entry, but S has 3"),
        ({"p_u_given_s": None, "p_x_given_us": None, "payoff": "[]"}, "polarcoord solve"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(tmp_path, typed, cause):
    with pytest.raises(InputError, match=rf"mine\.json: .*{cause}"):
        load_scenario(save_lanes(tmp_path, **typed))


def test_a_payoff_may_leave_out_the_axes_that_it_does_not_depend_on():
    payoff = np.arange(12).reshape(3, 2, 2)
    assert (Scenario(**LANES, payoff=payoff).payoff == np.stack([payoff] * 2, axis=2)).all()
    full = Scenario(**LANES, payoff=payoff[:, 0].tolist()).payoff
    assert full.shape == (3, 2, 2, 2)
    assert (full == payoff[:, 0, None, None]).all()


def test_keys_may_have_any_letter_case(tmp_path):
    assert load_scenario(save_lanes(tmp_path, p_s=None, P_S="[0.2, 0.6, 0.2]")) == Scenario(**LANES)


def test_labels_stay_text_where_yaml_or_toml_would_see_something_else(tmp_path):
    path = save_lanes(tmp_path, ".yaml", labels="{s: [no, on, null], x: [010, 1.10], y: [~, 1:30]}")
    labels = load_scenario(path).labels
    assert (labels.s, labels.x, labels.y) == (("no", "on", "null"), ("010", "1.10"), ("~", "1:30"))
    path = save_lanes(tmp_path, ".toml", labels="{s = [true, 1.10, 2024-03-01]}")
    assert load_scenario(path).labels.s == ("true", "1.10", "2024-03-01")


def test_yaml_aliases_work_and_are_never_expanded(tmp_path):
    shared = "[[&a [1, 0], *a, *a], [&b [0, 1], *b, *b]]"
    assert load_scenario(save_lanes(tmp_path, ".yaml", p_x_given_us=shared)) == Scenario(**LANES)
    levels = [f"&l{i} [{', '.join([f'*l{i - 1}'] * 9)}]" for i in range(1, 40)]
    bomb = f"[&l0 [1], {', '.join(levels)}]"
    for key in ("p_s", "title", "labels"):
        with pytest.raises(InputError, match=key):
            load_scenario(save_lanes(tmp_path, ".yaml", **{key: bomb}))


@every_format
def test_a_dumped_scenario_loads_to_the_bit(tmp_path, suffix):
    scenario = Scenario(
        **LANES | {"p_s": [1e-300, 0.333, 0.666]},
        title='null: "a" \\ # 1/3 👩',
        labels={"s": ["no", "=1+1", "a,\xa0b"], "shat": ["1", "0"]},
        payoff=[[[[0.1 / 3, -1e20]] * 2] * 2] * 3,
        cost=[0, 1],
        max_cost=0.5,
    )
    path = tmp_path / f"out{suffix}"
    path.write_text(dump_scenario(scenario, suffix), encoding="utf-8")
    assert load_scenario(path).to_document() == scenario.to_document()


def test_a_file_goes_before_a_bundled_name_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_lanes(tmp_path, title='"Mine"').rename("tight")
    (tmp_path / "binary").mkdir()
    assert load_scenario("tight").title == "Mine"
    assert len(load_scenario("binary").p_s) == 2


def test_an_unknown_name_gets_the_nearest_bundled_one():
    with pytest.raises(InputError, match=r"lane: there is no such file.*did you mean 'lanes'"):
        load_scenario("lane")
