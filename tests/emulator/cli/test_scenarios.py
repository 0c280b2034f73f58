from polarcoord.files.models import load_scenario


def test_the_list_shows_each_scenario_with_its_informations(cli):
    rows = [line.split()[:3] for line in cli("scenarios").out.splitlines()]
    assert ["lanes", "0.4000", "0.6726"] in rows
    assert ["three-bands", "0.5589", "1.1760"] in rows


def test_a_printed_scenario_is_a_file_that_loads(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(cli("scenarios", "skewed").out)
    assert load_scenario("mine.toml") == load_scenario("skewed")


def test_an_unknown_name_is_refused_with_the_nearest(cli):
    status, _, err = cli("scenarios", "tihgt")
    assert status == 2
    assert "did you mean 'tight'?" in err
