from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from polarcoord.files.channels import load_channel
from polarcoord.files.models import load_scenario


def test_a_log_becomes_a_channel_file_and_a_picture(cli):
    rng = np.random.default_rng(0)
    x = rng.integers(2, size=20_000)
    np.savetxt("log.txt", np.c_[x, 1 - 2 * x + rng.normal(0, 0.7, len(x))], header="x y")
    done = cli("measure", "log.txt", "--out", "link.toml", "--json")
    assert (done.status, done.json["samples"], done.json["memory"]) == (0, 20_000, False)
    channel = load_channel("link.toml")
    assert channel.table.tolist() == done.json["p_y_given_x"]
    assert len(channel.thresholds) == channel.table.shape[1] - 1
    assert channel.counts.sum(axis=1).tolist() == np.bincount(x).tolist()
    with Image.open("link.toml.png") as picture:
        assert picture.width > picture.height
    text = Path("link.toml").read_text()
    assert "never overwritten" in cli("measure", "log.txt", "--out", "link.toml").err
    assert Path("link.toml").read_text() == text


@pytest.mark.usefixtures("no_drawing")
def test_the_trace_of_a_run_shows_its_channel(cli):
    cli("simulate", "skewed", "--n", 1024, "--k", 32, "--list-size", 1, "--seed", 1, "--out", "run")
    found = cli("measure", "run", "--json").json
    assert found == cli("measure", "run/trace.npz", "--json").json
    assert "p_y_given_xs" not in found
    table = load_scenario("skewed").p_y_given_x
    assert found["p_y_given_x"] == pytest.approx(table, abs=0.02)  # four standard errors, or more
    assert "none found" in cli("measure", "run").out


def test_a_picture_of_the_same_name_is_kept(cli):
    Path("log.csv").write_text("x,y\n" + "0,0\n1,1\n" * 50)
    Path("a.toml.png").write_text("mine")
    assert "a.toml.2.png" in cli("measure", "log.csv", "--out", "a.toml").out
    assert Path("a.toml.png").read_text() == "mine"
    assert Path("a.toml.2.png").read_bytes().startswith(b"\x89PNG")
