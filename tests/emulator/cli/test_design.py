import pytest

from support.documents import save_lanes


def test_the_json_holds_sets_that_divide_the_block(cli, tmp_path):
    design = cli("design", "--n", 256, "--json").json
    sets = {name: design[name] for name in ("a1", "a2", "a3", "a4")}
    assert sorted(index for indices in sets.values() for index in indices) == list(range(256))
    assert design["sizes"] == {name: len(indices) for name, indices in sets.items()}
    assert len(design["a3_prime"]) == len(design["a3"]) > 0
    assert set(design["a3_prime"]) <= set(design["a2"])
    # The chain rule: the bits of V share out the entropy of U, which is one bit a symbol.
    assert sum(design["h_given_s"]) / 256 == pytest.approx(1 - design["i_us"], abs=0.01)
    assert sum(design["h_given_y"]) / 256 == pytest.approx(1 - design["i_uy"], abs=0.01)
    parts = design["tv_floor"] + design["tv_bias"] + design["tv_extra_block"]
    assert design["expected_tv"] == pytest.approx(parts)
    assert not list(tmp_path.iterdir())


def test_the_words_give_the_figures_of_the_json(cli):
    design, words = cli("design", "binary", "--json").json, cli("design", "binary").out
    for figure in ("i_us", "i_uy", "expected_tv", "tv_floor"):
        assert f"{design[figure]:.4f}" in words
    assert f"{design['payload_capacity']:,} bytes" in words
    assert f"{design['common_randomness_bits']:,} bits" in words
    assert "should coordinate" in words


def test_a_target_outside_the_region_needs_force_and_is_then_said_to_miss(cli, tmp_path):
    path = save_lanes(tmp_path, p_y_given_x="[[0.75, 0.25], [0.25, 0.75]]")
    status, _, err = cli("design", path, "--n", 256)
    assert status == 2
    assert "0.4000" in err
    assert "0.1887" in err
    assert "WILL MISS" in cli("design", path, "--n", 256, "--force").out


def test_no_coordination_is_promised_for_a_source_with_other_frequencies(cli, tmp_path):
    (tmp_path / "mine.txt").write_text("left\nright\n" * 4096 * 8)
    words = cli("design", "--source", "mine.txt").out
    assert "forces a distance of 0.6000" in words
    assert "should coordinate" not in words


def test_a_link_for_readings_is_designed_with_no_data(cli):
    assert cli("design", "readings", "--latency", 500, "--json").json["latency"] == 500
    assert "give them with --source" in cli("design", "readings").err
