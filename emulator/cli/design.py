"""The command `design`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from polarcoord.cli.option_groups import grouped, option
from polarcoord.cli.options import ExperimentOptions
from polarcoord.cli.output import notice, show, show_json
from polarcoord.common.settings import DEFAULT_LATENCY

_LINK = "A live link"
LinkOption = Annotated[
    int | None,
    option("--latency", "N", _LINK, "Design a link that acts before N more symbols have gone in."),
]
FileOption = Annotated[
    Path | None,
    option("--out", "FILE", _LINK, "Save the link for load_design; the latency is then 16,384."),
]


@grouped(ExperimentOptions, without=["out"])
def design(options: ExperimentOptions, latency: LinkOption = None, out: FileOption = None) -> None:
    """Show the informations, the sets and what to expect, with nothing run."""
    from polarcoord.cli.experiment import prepare
    from polarcoord.files.designs import design_destination
    from polarcoord.link import design_link
    from polarcoord.report.design_summary import outlook_in_words, outlook_to_dict
    from polarcoord.report.latency import latency_in_words

    if out is not None:
        design_destination(out)
        latency = DEFAULT_LATENCY if latency is None else latency
    experiment = prepare(options)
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
