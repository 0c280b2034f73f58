"""The commands that need no broker: `simulate`, `design` and `report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from polarcoord.cli.options import ChannelOption, ExperimentOptions, grouped, option, repeat_command
from polarcoord.cli.output import notice, show, show_json, show_result
from polarcoord.common.paths import user_path
from polarcoord.common.settings import DEFAULT_LATENCY
from polarcoord.files.atomic import write_atomically

_LINK = "A live link"
LinkOption = Annotated[
    int | None,
    option("--latency", "N", _LINK, "Design a link that acts before N more symbols have gone in."),
]
FileOption = Annotated[
    Path | None,
    option("--out", "FILE", _LINK, "Save the link for load_design; the latency is then 16,384."),
]
Folder = Annotated[Path, Argument(metavar="DIR", help="The results of a run or of a sweep.")]
Figures = Annotated[
    bool, Option("--figures", help="Also save each figure of a run as SVG and PDF, in DIR/figures.")
]


@grouped(ExperimentOptions)
def simulate(options: ExperimentOptions, channel: ChannelOption = None) -> None:
    """Run the experiment in one process, with no broker. The same seed gives the trace of run."""
    from polarcoord.cli.inputs import prepare, real_noise
    from polarcoord.report.folder import check_folder, claim_folder
    from polarcoord.report.store import save_result

    experiment = prepare(options)
    noise_for = real_noise(channel)
    check_folder(options.out)
    design = experiment.design()
    noise = noise_for(design.plan.scenario)

    from polarcoord.study.simulation import run_design  # imports numba, so only after the checks

    data = experiment.source, experiment.payload, noise, experiment.side
    result = run_design(design, experiment.seed, *data)
    result = replace(result, source_shape=experiment.source_shape)
    folder = claim_folder(options.out)
    command = repeat_command("simulate", options, experiment.seed, channel=channel)
    save_result(result, folder, command)
    show_result(result, folder, options.json)


@grouped(ExperimentOptions, without=["out"])
def design(options: ExperimentOptions, latency: LinkOption = None, out: FileOption = None) -> None:
    """Show the informations, the sets and what to expect, with nothing run."""
    from polarcoord.cli.inputs import prepare
    from polarcoord.files.designs import design_destination
    from polarcoord.link import design_link
    from polarcoord.report.design_summary import latency_in_words, outlook_in_words, outlook_to_dict

    if out is not None:
        design_destination(out)
        latency = DEFAULT_LATENCY if latency is None else latency
    experiment = prepare(options, source_follows=latency is not None)
    if latency is None:
        made, words = experiment.design(), []
    else:  # a source gives its frequencies, and no length
        constraints = replace(experiment.constraints, latency=latency, source_length=None)
        made = design_link(experiment.subject, constraints)
        words = latency_in_words(made, latency)
    if options.json:
        link = {"latency": made.latency, "latency_cost": " ".join(words)} if words else {}
        show_json(outlook_to_dict(made) | link)
    else:
        show([*outlook_in_words(made, experiment.mismatch), *[""] * bool(words), *words])
    if out is not None:
        made.save(out)
        notice(f"The design is in {out}.")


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
    from polarcoord.study.sweep.figures import save_page
    from polarcoord.study.sweep.folder import read_ledger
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
