"""The command `design`."""

from polarcoord.cli.declaring import grouped
from polarcoord.cli.options import ExperimentOptions
from polarcoord.cli.output import show, show_json


@grouped(ExperimentOptions, without=["out"])
def design(options: ExperimentOptions) -> None:
    """Show the informations, the sets and what to expect, with nothing run."""
    from polarcoord.cli.experiment import prepare
    from polarcoord.report.outlook import outlook_in_words, outlook_to_dict

    experiment = prepare(options)
    made = experiment.design()
    if options.json:
        show_json(outlook_to_dict(made))
    else:
        show(outlook_in_words(made, experiment.mismatch))
