"""The command `design`."""

from polarcoord.cli.declaring import grouped
from polarcoord.cli.options import ExperimentOptions
from polarcoord.cli.output import show, show_json


@grouped(ExperimentOptions, without=["out"])
def design(options: ExperimentOptions) -> None:
    """Show the informations, the sets and what to expect, with nothing run."""
    from polarcoord.cli.experiment import prepare
    from polarcoord.cli.outlook import outlook_in_words, outlook_to_dict
    from polarcoord.common.scheme.inputs import source_mismatch
    from polarcoord.construction.build import make_design

    experiment = prepare(options)
    made = make_design(experiment.scenario, experiment.settings)
    if options.json:
        show_json(outlook_to_dict(made))
    else:
        source = experiment.source
        forced = None if source is None else source_mismatch(experiment.scenario, source)
        show(outlook_in_words(made, forced))
