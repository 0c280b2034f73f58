"""Every scheme has a summary, a report, a design in words and a place in a notebook."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from polarcoord import simulate
from polarcoord.common.codes.registry import SCHEMES
from polarcoord.report.design_summary import outlook_in_words, outlook_to_dict
from polarcoord.report.pictures.page import render_report
from polarcoord.report.summary import summary
from polarcoord.study.simulation import run_design
from support import outcomes
from support.experiments import design_of
from support.scenarios import follow, symmetric
from support.toy_scheme import TOY

RELEASED_KEYS = """n k i_us i_uy sizes check_bits parity_bits extra_symbols common_randomness_bits
    payload_capacity error_chance expected_tv tv_floor tv_bias tv_extra_block advice a1 a2 a3 a4
    a3_prime h_given_s h_given_y"""


def unchained():
    return run_design(design_of("lanes", n=1024, k=1, scheme="unchained"), 1)


def toy():
    scenario = follow([0.5, 0.5], symmetric(2, 0.3), symmetric(2, 0.1))
    return run_design(design_of(scenario, n=256, k=2, scheme="toy"), 1)


@pytest.mark.parametrize(
    ("make", "scheme", "figures"),
    [
        (outcomes.photograph, "two-layer", {"layers", "given-s", "given-y"}),
        (outcomes.causal, "causal", {"layers", "given-s", "given-y", "shift"}),
        (outcomes.uncoded, "uncoded", set()),
        (unchained, "unchained", {"given-s", "given-y"}),
        (toy, "toy", set()),
    ],
)
def test_a_scheme_gets_its_own_parts_and_no_others(make, scheme, figures, monkeypatch):
    monkeypatch.setitem(SCHEMES, "toy", TOY)
    result = make()
    design = json.loads(json.dumps(outlook_to_dict(result.design), allow_nan=False))
    drawn = set(re.findall(r'<svg id="([^"]*)"', render_report(result, "")))
    picked = [line for line in outlook_in_words(result.design) if line.startswith("  scheme")]

    assert drawn & {"layers", "given-s", "given-y", "shift", "chain"} == figures
    assert design.keys() >= set(RELEASED_KEYS.split())
    assert design["scheme"] == result.to_dict()["scheme"] == scheme
    assert design["sizes"] == {name: len(design[name]) for name in design["sizes"]}
    assert picked[0] in summary(result, Path())


def test_a_notebook_shows_results_and_designs_and_keeps_titles_as_text():
    scenario = replace(simulate("lanes", seed=1).scenario, title="<i>mine</i>")
    result = simulate(scenario, seed=1)
    shown, promised = result._repr_html_(), outcomes.erasure_design()._repr_html_()

    assert "&lt;i&gt;mine" in shown
    assert "<i>" not in shown
    assert "The nodes coordinated." in shown
    assert f"{result.tv:.4f}" in shown
    assert "from no coding (0.2500)" in promised
    assert all("data:image/png" in html and "<style" not in html for html in (shown, promised))
