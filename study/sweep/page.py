"""A sweep's page, and its figures as files."""

from pathlib import Path

from polarcoord.files.atomic import write_atomically
from polarcoord.report.pictures.export import save_figures
from polarcoord.report.pictures.histogram import shorten
from polarcoord.report.pictures.shell import render_page
from polarcoord.report.pictures.style import house_style
from polarcoord.study.sweep.figures import draw_sweep
from polarcoord.study.sweep.folder import PAGE
from polarcoord.study.sweep.summary import Sweep

_TEMPLATE = Path(__file__).parent / "templates" / "sweep.html"


def save_page(result: Sweep, folder: Path) -> None:
    """Write the page into the folder, and each of its figures as SVG and PDF."""
    scenario = result.grid.scenario
    with house_style():
        figures, crowded = draw_sweep(result)
        save_figures(figures, folder)
        title = shorten(scenario.title or scenario.name or "A sweep", 200)
        page = render_page(_TEMPLATE, figures, title=title, sweep=result, crowded=crowded)
    write_atomically(folder / PAGE, page)
