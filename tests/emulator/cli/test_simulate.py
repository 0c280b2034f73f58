import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from polarcoord.report.store import load_run
from support.documents import save_lanes

SMALL = ("--n", 256, "--seed", 1)


def test_json_is_alone_on_standard_output_and_equals_the_file(cli):
    outcome = cli("simulate", *SMALL, "--json", "--out", "a/b")
    assert outcome.status == 0
    assert outcome.json == json.loads(Path("a/b/result.json").read_text())
    assert "a/b" in outcome.err
    assert "<svg" in Path("a/b/report.html").read_text(encoding="utf-8")


@pytest.mark.usefixtures("no_drawing")
class TestWithoutTheReport:
    def test_each_run_gets_a_folder_of_its_own(self, cli):
        summaries = [cli("simulate", *SMALL).out for _ in range(2)]
        folders = sorted(Path("results").iterdir())
        assert len(folders) == 2
        assert all(str(f) in text for f, text in zip(folders, summaries, strict=True))

    def test_earlier_results_are_refused_and_kept(self, cli):
        cli("simulate", *SMALL, "--out", "kept")
        before = {path: path.read_bytes() for path in Path("kept").iterdir()}
        status, _, err = cli("simulate", "--out", "kept")
        assert status == 2
        assert "already holds results" in err
        assert {path: path.read_bytes() for path in Path("kept").iterdir()} == before

    def test_the_stored_command_repeats_a_run_that_had_no_seed(self, cli, tmp_path):
        scenario = save_lanes(tmp_path).rename("it's $mine.json")
        Path("my source.csv").write_text("t,free lane\n" + "7,0\n7,1\n7,2\n7,1\n" * 100)
        own = "--source", "my source.csv", "--column", "free lane", "--fit-source"
        cli("simulate", scenario, "--n", 256, "--error-budget", 0.05, *own, "--out", "first")
        first, command = load_run("first")
        assert cli(*shlex.split(command)[1:], "--out", "again").status == 0
        again, _ = load_run("again")
        assert again.to_dict() == first.to_dict()
        assert np.array_equal(again.trace.y, first.trace.y)

    def test_a_sorted_source_gets_one_fitting_action_a_line(self, cli):
        source = ["left"] * 2000 + ["either"] * 6001 + ["right"] * 2000
        Path("mine.txt").write_text("\n".join(source))
        outcome = cli("simulate", "--source", "mine.txt", "--seed", 1, "--out", "out", "--json")
        header, *actions = Path("out/actions.csv").read_text().splitlines()
        assert (header, len(actions), outcome.json["k"]) == ("action", len(source), 3)
        assert actions[:2000].count("left") > 1960
        assert actions[-2000:].count("right") > 1960
        assert "frequencies" not in outcome.err

    def test_other_frequencies_are_said_with_their_distance_until_they_are_fitted(self, cli):
        Path("mine.txt").write_text("left\nright\neither\neither\neither\neither\neither\n" * 3000)
        plain = cli("simulate", "--source", "mine.txt", "--seed", 1)
        assert f"{5 / 7 - 0.6:.4f}" in plain.err
        assert "--fit-source" in plain.err
        assert "NOT COORDINATED" in plain.out
        assert "frequencies differ" in plain.out
        fitted = cli("simulate", "--source", "mine.txt", "--seed", 1, "--fit-source")
        assert "frequencies" not in fitted.err
        assert "The nodes coordinated" in fitted.out

    def test_a_k_that_the_source_contradicts_is_refused(self, cli):
        Path("mine.txt").write_text("left\n" * 257)
        status, _, err = cli("simulate", *SMALL, "--source", "mine.txt", "--k", 1)
        assert status == 2
        assert "257 symbols make k = 2" in err

    def test_a_payload_arrives_byte_for_byte(self, cli):
        Path("mine.bin").write_bytes(bytes(range(256)))
        outcome = cli("simulate", "binary", "--seed", 1, "--payload", "mine.bin", "--out", "out")
        assert Path("out/payload.bin").read_bytes() == bytes(range(256))
        assert "256 bytes, intact" in outcome.out
