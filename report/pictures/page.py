"""The report on one run or stream: which figures it has, and the facts that its text needs."""

from pathlib import Path

from matplotlib.figure import Figure

from polarcoord.construction.bounds.nearest_uncoded import nearest_to
from polarcoord.construction.build import in_region
from polarcoord.report import summary
from polarcoord.report.outcome import Outcome
from polarcoord.report.photograph import photographs
from polarcoord.report.phrases import name_blocks
from polarcoord.report.pictures import (
    blocks,
    distance,
    goal,
    histogram,
    polarisation,
    series,
    style,
    timeline,
)
from polarcoord.report.pictures.export import save_figures
from polarcoord.report.pictures.histogram import Histogram
from polarcoord.report.pictures.shell import TEMPLATES, load_template, render_page
from polarcoord.report.result import Result
from polarcoord.report.verdict import MISSED, Verdict

_TEMPLATE = TEMPLATES / "report.html"


def preload() -> None:
    """Do the slow work that needs no result. Import this module and call it in a spare thread."""
    load_template(_TEMPLATE)
    with style.house_style():
        figure, _ = style.panel("Loads the fonts")
        render_page(TEMPLATES / "base.html", {"first": figure}, title="")


def render_report(result: Outcome, command: str) -> str:
    """Return the report as one self-contained HTML page."""
    scenario = result.scenario
    title = histogram.shorten(scenario.title or scenario.name or "A run", 200)
    if not result.whole.symbols:
        return render_page(TEMPLATES / "base.html", {}, title=title, text=summary.NO_SYMBOLS)
    verdict = Verdict(result)
    uncoded = uncoded_distance(verdict)
    pair, joint = _histograms(verdict)
    warnings = verdict.warnings(advised=False)  # the page's own headline tells of a miss
    with style.house_style():
        return render_page(
            _TEMPLATE,
            _draw(verdict, uncoded),
            title=title,
            result=result,
            traced=isinstance(result, Result),
            plan=result.design.plan,
            verdict=verdict,
            warnings=[line for line in warnings if not line.startswith(MISSED)],
            outside=result.settings.force and not in_region(scenario),
            rows=list(summary.figures(verdict)),
            photographs=photographs(result) if isinstance(result, Result) else [],
            command=command,
            uncoded=uncoded,
            occupied={"pair": pair.occupied, "joint": joint.occupied},
            drawn=histogram.MAX_DRAWN,
            messages_drawn=timeline.MAX_MESSAGES,
            cells=joint.cells(histogram.MAX_LISTED),
            polarised_share=polarisation.polarised_share,
            name_blocks=name_blocks,
        )


def save_report_figures(result: Outcome, folder: Path) -> None:
    """Write the report's figures into the folder, each as SVG and PDF."""
    if result.whole.symbols:
        verdict = Verdict(result)
        with style.house_style():
            save_figures(_draw(verdict, uncoded_distance(verdict)), folder)


def uncoded_distance(verdict: Verdict) -> float | None:
    """Return the least distance found without coding, if the distance is what counts."""
    if verdict.view.serves_goal:
        return None
    scenario = verdict.tally.scenario
    distance = nearest_to(verdict.tally.faced, scenario.judged(scenario.target)).distance
    return round(distance, 9)  # rounding noise is not a distance


def _draw(verdict: Verdict, uncoded: float | None) -> dict[str, Figure]:
    result, view = verdict.outcome, verdict.view
    pair, joint = _histograms(verdict)
    figures, scenario = view.figures(), result.scenario
    if not (scenario.readings or scenario.payload):
        figures["actions"] = histogram.draw_shares(pair, "Source and action")
    if not (result.design.plan.keeps_order or scenario.free_signals):
        figures["histogram"] = histogram.draw_shares(joint, "All four symbols")
    if verdict.score:
        figures["goal"] = goal.draw_scale(verdict.score, "this run")
    if verdict.score and "actions" in figures:
        score = result.whole.score or verdict.score
        figures["running-goal"] = goal.draw_running_goal(result, score)
    if scenario.readings and (sample := verdict.tally.sample) and not sample.width:
        pairs = (result.trace.s, result.trace.shat) if isinstance(result, Result) else sample.pairs
        figures |= series.draw_series(*(each.astype(float) for each in pairs))
    if uncoded is not None:
        figures["action-misses"] = histogram.draw_misses(pair, "Source and action: the misses")
        if "histogram" in figures:
            figures["histogram-misses"] = histogram.draw_misses(
                joint, "All four symbols: the misses"
            )
        figures["verdict"] = distance.draw_verdict(verdict.tally, uncoded)
        figures["distance"] = distance.draw_running_distance(result)
    if not isinstance(result, Result):
        return figures
    if view.codes:
        figures["blocks"] = blocks.draw_outcomes(result.k, result.wrong_blocks)
    if (
        result.common_randomness_bits
        and view.codes
        and not result.design.plan.keeps_order
        and (result.k > 1 or uncoded is not None)
    ):
        figures["randomness"] = distance.draw_running_rate(result)
    if result.events:
        times = timeline.index_events(result.events)
        figures["messages"] = timeline.draw_messages(times, result.k)
        figures["order"] = timeline.draw_order(times, result.k, view.timeline)
    return figures


def _histograms(verdict: Verdict) -> tuple[Histogram, Histogram]:
    """Return the histograms of (S, Ŝ) and (S, X, Y, Ŝ). For a goal, the target is the promise."""
    tally, promise = verdict.tally, verdict.outcome.design.forecast.law.clip(0)
    labels, symbols = tally.scenario.labels, tally.symbols
    laws = promise if verdict.view.serves_goal else tally.scenario.target, tally.histogram
    target, achieved = (law.sum(axis=(1, 2)) for law in laws)
    return (
        Histogram({"S": labels.s, "Ŝ": labels.shat}, target, achieved, symbols),
        Histogram({"S": labels.s, "X": labels.x, "Y": labels.y, "Ŝ": labels.shat}, *laws, symbols),
    )
