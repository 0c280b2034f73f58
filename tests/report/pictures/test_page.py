import re
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import matplotlib
import pytest

import polarcoord
from polarcoord.report.pictures.page import preload, render_report, save_report_figures


def words(page, section):
    markup = re.search(rf'<(\w+) id="{section}".*?</\1>', page, re.S)[0]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def test_the_verdict_sets_the_distance_beside_the_floor_and_no_coding(run, html):
    result = run("lanes")

    numbers = re.findall(r"0\.\d+", words(html("lanes"), "summary"))

    assert words(html("lanes"), "summary").startswith("Coordinated:")
    # Without coding, Node 2 errs whenever the channel does: 6 times in 100.
    assert numbers[:3] == [f"{result.tv:.4f}", f"{result.tv_floor:.4f}", "0.0600"]


def test_the_sections_come_in_order_and_only_real_messages_have_a_timeline(html):
    order = ["summary", "histograms", "polarisation", "chaining", "channel", "timeline"]
    order += ["growth", "repeat"]

    assert re.findall(r'<section id="(\w+)"', html("lanes")) == order
    assert '<section id="timeline"' not in html("awkward")


def test_the_command_is_there_to_be_copied(html):
    assert words(html("lanes"), "repeat").endswith("polarcoord run 'a <b>.toml' --seed 1")


def test_wrong_blocks_are_said_first_and_then_named(html):
    summary = words(html("long chain"), "summary")

    assert summary.startswith("Not coordinated:")
    assert "4 of 5,000 wrongly" in summary
    assert "blocks 1–3, 4321" in words(html("long chain"), "channel")


def test_a_forced_run_says_that_it_is_outside_the_region(html):
    assert "outside the region" in words(html("forced"), "summary")


def test_a_chain_that_carries_nothing_has_no_extra_block(html):
    assert "A3 is empty. No extra block" in words(html("certain"), "chaining")


def test_the_achieved_distortion_stands_beside_the_promised_one(run, html):
    trace = run("one block").trace
    differs = trace.s != trace.shat

    figures = words(html("one block"), "figures")

    assert words(html("one block"), "summary").startswith(f"Distortion {differs.mean():#.4g}:")
    promised = run("one block").design.forecast.law.sum(axis=(1, 2))[[0, 1], [1, 0]].sum()
    assert f"distortion {differs.mean():#.4g} achieved, {promised:#.4g} promised" in figures
    assert f"data blocks alone {differs[:256].mean():#.4g}" in figures


def test_seeds_that_the_command_cannot_carry_are_named(run):
    page = render_report(replace(run("certain"), role_seeds={"channel": 77}), "")

    assert "channel 77" in words(page, "repeat")


def test_every_page_is_small_and_has_no_missing_number(html, name):
    text = re.sub(r"base64,[^\"]*", "", html(name))

    assert len(html(name).encode()) < 300_000
    assert not re.search(r"\b(nan|inf)\b", text)


@pytest.mark.slow
def test_the_page_is_small_at_the_longest_block():
    page = render_report(polarcoord.simulate("lanes", n=2**20, k=1, seed=1), "")

    assert len(page.encode()) < 400_000


def test_the_page_is_the_same_every_time_whatever_the_users_own_style(run, html):
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "axes.facecolor": "black"}):
        preload()
        page = render_report(run("one block"), "polarcoord run 'a <b>.toml' --seed 1")
        assert matplotlib.rcParams["font.size"] == 30

    assert page == html("one block")


@pytest.mark.slow
def test_saved_figures_are_sound_files_with_real_text(run, tmp_path):
    save_report_figures(run("awkward"), tmp_path)

    texts = {
        text.text for text in ElementTree.parse(tmp_path / "histogram.svg").iterfind(".//{*}text")
    }
    assert {"=1+1", "$x$", "[red]"} <= texts
    assert all(
        svg.with_suffix(".pdf").read_bytes()[:4] == b"%PDF" for svg in tmp_path.glob("*.svg")
    )
