"""The command `report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from polarcoord.cli.output import show
from polarcoord.common.paths import user_path
from polarcoord.files.atomic import write_atomically

Folder = Annotated[Path, Argument(metavar="DIR", help="The results of a run or of a sweep.")]
Figures = Annotated[
    bool, Option("--figures", help="Also save each figure of a run as SVG and PDF, in DIR/figures.")
]


def report(folder: Folder, figures: Figures = False) -> None:
    """Draw report.html again from saved results."""
    from polarcoord.study.sweep.folder import PAGE, SETTINGS

    folder = user_path(folder)
    if (folder / SETTINGS).exists():
        _redraw_sweep(folder)
    else:
        _redraw_run(folder, folder / PAGE, figures)
    show([f"The report is in {folder / PAGE}"])


def _redraw_sweep(folder: Path) -> None:
    from polarcoord.study.sweep.folder import read_ledger
    from polarcoord.study.sweep.page import save_page
    from polarcoord.study.sweep.summary import Sweep

    save_page(Sweep.of(read_ledger(folder), folder), folder)


def _redraw_run(folder: Path, page: Path, figures: bool) -> None:
    from polarcoord.report.store import load_outcome

    result, command = load_outcome(folder)

    from polarcoord.report.pictures.page import render_report, save_report_figures

    write_atomically(page, render_report(result, command))
    if figures:
        (folder / "figures").mkdir(exist_ok=True)
        save_report_figures(result, folder / "figures")
        show([f"The figures are in {folder / 'figures'}"])
