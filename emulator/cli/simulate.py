"""The command `simulate`."""

from dataclasses import replace

from polarcoord.cli.noise import ChannelOption, channel_words
from polarcoord.cli.option_groups import grouped
from polarcoord.cli.options import ExperimentOptions, repeat_command
from polarcoord.cli.output import show_result


@grouped(ExperimentOptions)
def simulate(options: ExperimentOptions, channel: ChannelOption = None) -> None:
    """Run the experiment in one process, with no broker. The same seed gives the trace of run."""
    from polarcoord.cli.experiment import prepare
    from polarcoord.report.folder import check_folder, claim_folder
    from polarcoord.report.store import save_result
    from polarcoord.study.noise import read_noise

    experiment = prepare(options)
    noise_for = read_noise(channel)
    check_folder(options.out)
    design = experiment.design()
    noise = noise_for(design.plan.scenario)

    from polarcoord.study.simulation import run_design  # imports numba, so only after the checks

    result = run_design(design, experiment.seed, experiment.source, experiment.payload, noise)
    result = replace(result, source_shape=experiment.source_shape)
    folder = claim_folder(options.out)
    command = repeat_command("simulate", options, experiment.seed, channel_words(channel))
    save_result(result, folder, command)
    show_result(result, folder, options.json)
