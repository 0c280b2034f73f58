"""A payoff or a distortion, between no coding and the bound."""

from matplotlib.figure import Figure

from polarcoord.report.outcome import Outcome
from polarcoord.report.pictures import style
from polarcoord.report.tally import Score

_ROW = 40  # points
_COLOURS = {"no coding": style.ORANGE, "zip, ideal code": style.GREEN}
_COLOURS |= {
    "the bound": style.GREY,
    "a perfect link": style.GREY,
    "best at this length": "#aab3bd",
}


def draw_scale(score: Score, name: str) -> Figure:
    """Draw each point of the scale as a dot on a line, on which greater lies to the right."""
    marks, (low, high) = score.marks(name), score.extent(name)
    figure, axes = style.drawing(score.title, 52 + _ROW * len(marks))
    for row, (label, value) in enumerate(marks):
        y, place = 42 + _ROW * row, 10 + (style.WIDTH - 20) * (value - low) / (high - low)
        colour = _COLOURS.get(label, style.RED if score.is_worse else style.BLUE)
        axes.text(2, y, label)
        axes.text(style.WIDTH - 2, y, f"{value:#.4g}", weight="bold", ha="right")
        axes.plot([10, style.WIDTH - 10], [y + 12] * 2, style.PALE, lw=2)
        axes.plot([place], [y + 12], "o", color=colour, ms=12)
    ends = ("← better", "worse →") if score.goal == "distortion" else ("← worse", "better →")
    for x, text, side in zip((2, style.WIDTH - 2), ends, ("left", "right"), strict=True):
        axes.text(x, 42 + _ROW * len(marks), text, ha=side, color=style.GREY, size=style.SMALL)
    return figure


def draw_running_goal(outcome: Outcome, score: Score) -> Figure:
    """Draw the mean over the first symbols, between no coding and the bound."""
    figure, axes = style.panel(f"The {score.goal} as symbols add up", left=64)
    symbols, _, values = zip(*outcome.history, strict=True)
    axes.plot(symbols, values, "o-", color=style.BLUE, ms=3, label="this run")
    axes.axhline(score.scale.uncoded, color=style.ORANGE, ls=":", label="no coding")
    if score.bounded:
        axes.axhline(score.scale.bound, color=style.GREY, ls="--", label="the bound")
    axes.set(ylabel=f"mean {score.goal}")
    axes.grid()
    style.symbols_axis(axes)
    style.legend(figure, 3)
    return figure
