"""A result or a design as a notebook shows it: the verdict, one picture, and the figures."""

import base64
import io
from collections.abc import Callable, Iterable, Sequence

from matplotlib.figure import Figure

from polarcoord.construction.design import Design
from polarcoord.report import design_summary as outlook
from polarcoord.report import summary
from polarcoord.report.outcome import Outcome
from polarcoord.report.phrases import heading
from polarcoord.report.pictures import distance, goal, style
from polarcoord.report.pictures.page import uncoded_distance
from polarcoord.report.pictures.shell import TEMPLATES, load_template
from polarcoord.report.scheme_views import view_of
from polarcoord.report.verdict import Verdict


def html(shown: Outcome | Design) -> str:
    return _design_html(shown) if isinstance(shown, Design) else _outcome_html(shown)


def _outcome_html(outcome: Outcome) -> str:
    """Return the summary of a run or a stream."""
    title = f"{heading(outcome.design.plan)}, seed {outcome.seed}"
    if not outcome.whole.symbols:
        return _card(title, [summary.NO_SYMBOLS], None, [])
    verdict = Verdict(outcome)

    def draw() -> Figure:
        if verdict.score:
            return goal.draw_scale(verdict.score, "this run")
        return distance.draw_verdict(verdict.tally, uncoded_distance(verdict) or 0)

    lines = [*verdict.headline(), *verdict.warnings(advised=False), *verdict.notes()]
    return _card(title, lines, draw, summary.figures(verdict))


def _design_html(design: Design) -> str:
    """Return what to expect of a design."""
    view, score = view_of(design), outlook.promised_score(design)
    draw = (lambda: goal.draw_scale(score, "promised")) if score else None
    lines = list(outlook.expectations(view))
    return _card(heading(design.plan), lines, draw, outlook.figures(view))


def _card(
    title: str,
    lines: Sequence[str],
    draw: Callable[[], Figure] | None,
    rows: Iterable[tuple[str, str]],
) -> str:
    file, label = io.BytesIO(), ""
    if draw:
        with style.house_style():
            figure = draw()
            figure.savefig(file, format="png", dpi=144)  # a PNG survives every viewer's filter
        label = str(figure.get_label())
    picture = base64.b64encode(file.getvalue()).decode()
    template = load_template(TEMPLATES / "card.html")
    return template.render(title=title, lines=lines, picture=picture, label=label, rows=rows)
