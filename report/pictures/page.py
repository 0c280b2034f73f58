"""The report on one run: which figures it has, and the facts that its text needs."""

from pathlib import Path

from matplotlib.figure import Figure

from polarcoord.common.chain.paper import PaperPlan
from polarcoord.construction.uncoded import nearest_uncoded
from polarcoord.report.phrases import name_blocks
from polarcoord.report.pictures import chain, distance, histogram, polarisation, style, timeline
from polarcoord.report.pictures.export import save_figures
from polarcoord.report.pictures.histogram import Histogram
from polarcoord.report.pictures.shell import TEMPLATES, load_template, render_page
from polarcoord.report.result import Result

_TEMPLATE = TEMPLATES / "report.html"


def preload() -> None:
    """Do the slow work that needs no result. Import this module and call it in a spare thread."""
    load_template(_TEMPLATE)
    with style.house_style():
        figure, _ = style.panel("Loads the fonts")
        render_page(TEMPLATES / "base.html", {"first": figure}, title="")


def render_report(result: Result, command: str) -> str:
    """Return the report as one self-contained HTML page."""
    scenario = result.scenario
    uncoded = _uncoded_distance(result)
    pair, joint = _histograms(result)
    with style.house_style():
        return render_page(
            _TEMPLATE,
            _draw(result, uncoded),
            title=histogram.shorten(scenario.title or scenario.name or "A run", 200),
            result=result,
            plan=result.design.plan,
            command=command,
            uncoded=uncoded,
            goals=_goals(result),
            occupied={"pair": pair.occupied, "joint": joint.occupied},
            drawn=histogram.MAX_DRAWN,
            messages_drawn=timeline.MAX_MESSAGES,
            cells=joint.cells(histogram.MAX_LISTED),
            polarised_share=polarisation.polarised_share,
            name_blocks=name_blocks,
        )


def save_report_figures(result: Result, folder: Path) -> None:
    """Write the report's figures into the folder, each as SVG and PDF."""
    with style.house_style():
        save_figures(_draw(result, _uncoded_distance(result)), folder)


def _draw(result: Result, uncoded: float) -> dict[str, Figure]:
    design, plan = result.design, result.design.plan
    assert isinstance(plan, PaperPlan)
    pair, joint = _histograms(result)
    figures = {
        "verdict": distance.draw_verdict(result, uncoded),
        "actions": histogram.draw_shares(pair, "Source and action"),
        "action-misses": histogram.draw_misses(pair, "Source and action: the misses"),
        "histogram": histogram.draw_shares(joint, "All four symbols"),
        "histogram-misses": histogram.draw_misses(joint, "All four symbols: the misses"),
        "given-s": polarisation.draw_entropies(
            plan, design.h_given_s, "S", "What the source leaves open"
        ),
        "given-y": polarisation.draw_entropies(
            plan, design.h_given_y, "Y", "What Node 2 cannot tell from Y"
        ),
        "chain": chain.draw_chain(plan),
        "blocks": chain.draw_outcomes(result.k, result.wrong_blocks),
        "distance": distance.draw_running_distance(result),
        "randomness": distance.draw_running_rate(result),
    }
    if result.events:
        times = timeline.index_events(result.events)
        figures["messages"] = timeline.draw_messages(times, result.k)
        figures["order"] = timeline.draw_order(times, result.k)
    return figures


def _uncoded_distance(result: Result) -> float:
    return round(nearest_uncoded(result.scenario).distance, 9)  # rounding noise is not a distance


def _histograms(result: Result) -> tuple[Histogram, Histogram]:
    """Return the histograms of (S, Ŝ) and of (S, X, Y, Ŝ)."""
    labels, symbols = result.scenario.labels, result.design.plan.total_symbols
    laws = result.scenario.target, result.histogram
    target, achieved = (law.sum(axis=(1, 2)) for law in laws)
    return (
        Histogram({"S": labels.s, "Ŝ": labels.shat}, target, achieved, symbols),
        Histogram({"S": labels.s, "X": labels.x, "Y": labels.y, "Ŝ": labels.shat}, *laws, symbols),
    )


def _goals(result: Result) -> dict[str, list[float]]:
    """Return each goal's value as promised, in the data blocks, and over all symbols."""
    laws = result.scenario.target, result.data_histogram, result.histogram
    values = [result.scenario.goal_values(law) for law in laws]
    return {goal: [value[goal] for value in values] for goal in values[0]}
