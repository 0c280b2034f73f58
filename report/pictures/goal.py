"""A payoff or a distortion, between no coding and the bound."""

from matplotlib.figure import Figure

from polarcoord.report.outcome import Outcome
from polarcoord.report.pictures import style
from polarcoord.report.score import Score

_ROW = 40  # points
_COLOURS = {"no coding": style.ORANGE, "the bound": "#aab3bd", "best at this length": "#c9d0d8"}


def draw_scale(score: Score, name: str) -> Figure:
    """Draw a bar for each point of the scale. They start at no coding, and gains go right."""
    marks = score.marks(name)
    title = f"{score.goal.capitalize()}, from no coding to the bound"
    figure, axes = style.drawing(title, 32 + _ROW * len(marks))
    sign = 1 if score.goal == "payoff" else -1
    gains = [sign * (value - score.scale.uncoded) for _, value in marks]
    # Where coding has nothing to gain, a difference by chance must not fill the picture.
    reach = max(max(gains) - min(gains), 8 * score.noise * (score.share is None), 1e-9)
    places = [4 + (style.WIDTH - 84) * (gain - min(gains)) / reach for gain in gains]
    for row, ((label, value), end) in enumerate(zip(marks, places, strict=True)):
        y, start = 42 + _ROW * row, places[0]
        colour = _COLOURS.get(label, style.RED if score.is_worse else style.BLUE)
        left, right = min(start, end) - 2, max(start, end) + 2
        axes.text(2, y, label)
        axes.plot([left, right], [y + 13] * 2, colour, lw=16, solid_capstyle="butt")
        axes.text(right + 6, y + 17.5, f"{value:#.4g}", weight="bold")
    return figure


def draw_running_goal(outcome: Outcome, score: Score) -> Figure:
    """Draw the mean over the first symbols, between no coding and the bound."""
    figure, axes = style.panel(f"The {score.goal} as symbols add up", left=64)
    symbols, _, values = zip(*outcome.history, strict=True)
    axes.plot(symbols, values, "o-", color=style.BLUE, ms=3, label="this run")
    axes.axhline(score.scale.uncoded, color=style.ORANGE, ls=":", label="no coding")
    axes.axhline(score.scale.bound, color=style.GREY, ls="--", label="the bound")
    axes.set(ylabel=f"mean {score.goal}")
    axes.grid()
    style.symbols_axis(axes)
    style.legend(figure, 3)
    return figure
